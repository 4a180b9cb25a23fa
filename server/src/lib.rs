//! The owner's side: policies, publishing, the store, invitations, the audit log and serving.

pub mod draft;
pub mod packages;
pub mod policy;
pub mod publish;
pub mod serve;
pub mod store;
pub mod studio;
pub mod workbook;

mod follow;
mod grants;
mod logbook;
mod prepared;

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

fn refuse<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Refused(cause.into()))
}
