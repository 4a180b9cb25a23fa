//! What can go wrong on the owner's side.

/// Its text is a whole message for the owner.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Something that the owner can put right.
    #[error("{0}")]
    Refused(String),
    #[error("the store cannot be used: {0}")]
    Database(rusqlite::Error),
    #[error("{0} is damaged or missing; `switchface check` says what is affected")]
    Damaged(std::path::PathBuf),
    #[error(transparent)]
    Cad(#[from] cad::Error),
    #[error(transparent)]
    Net(#[from] net::Error),
    #[error(transparent)]
    Format(#[from] lod_core::FormatError),
}

// Not `#[from]`, which would make it the source too, and so print it twice.
impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Database(error)
    }
}

impl From<collab::Error> for Error {
    fn from(error: collab::Error) -> Self {
        match error {
            collab::Error::Refused(cause) => Self::Refused(cause),
            collab::Error::Cad(error) => error.into(),
            collab::Error::Net(error) => error.into(),
            collab::Error::Format(error) => error.into(),
        }
    }
}

pub type Result<T> = std::result::Result<T, Error>;

pub(crate) fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Refused(cause.into()))
}

/// A path as a message names it.
pub(crate) fn shown(path: &std::path::Path) -> String {
    lod_core::text::plain(&path.to_string_lossy())
}

/// A refusal that begins with the name of the file that caused it.
pub(crate) fn about_file(file: &str, cause: impl std::fmt::Display) -> Error {
    Error::Refused(format!("{file}: {cause}"))
}
