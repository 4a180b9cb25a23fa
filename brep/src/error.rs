//! Why a shape cannot be used.

#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

pub type Result<T> = std::result::Result<T, Error>;

pub(crate) fn fail<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error(cause.into()))
}
