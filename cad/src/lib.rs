//! From a CAD file to the parts of a view: import, recognition, redaction and decomposition.

pub mod compile;
pub mod grant;
pub mod import;
pub mod live;
pub mod matching;
pub mod package;
pub mod reference;
pub mod secrets;
pub mod settings;
pub mod source;
pub mod track;
pub mod worker;

mod build;
mod doubt;
mod job;
mod kernel;
mod names;
mod redact;

use serde::{Deserialize, Serialize};

/// One line for the user. Errors cross from child processes, so they are plain text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    fn about(self, subject: impl std::fmt::Display) -> Self {
        Self(format!("{subject}: {}", self.0))
    }
}

impl From<exchange::Error> for Error {
    fn from(error: exchange::Error) -> Self {
        Self(error.to_string())
    }
}

impl From<brep::Error> for Error {
    fn from(error: brep::Error) -> Self {
        Self(error.to_string())
    }
}

fn fail<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error(cause.into()))
}
