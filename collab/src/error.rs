//! What can go wrong.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Something that the user can put right.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Cad(#[from] cad::Error),
    #[error(transparent)]
    Net(#[from] net::Error),
    #[error(transparent)]
    Format(#[from] lod_core::FormatError),
}

pub type Result<T> = std::result::Result<T, Error>;

pub(crate) fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Refused(cause.into()))
}
