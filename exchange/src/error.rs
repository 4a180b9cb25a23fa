//! Why a file cannot be used.

use serde::{Deserialize, Serialize};
use std::fmt::Display;

/// The result of reading a file.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a file cannot be used. Each variant holds the whole message for the user, which lacks only the file's name.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Error {
    /// It cannot be read from disk.
    #[error("{message}")]
    Unreadable { cause: DiskFault, message: String },
    /// It has nothing in it.
    #[error("{0}")]
    Empty(String),
    /// It is not in the format that it was read as.
    #[error("{0}")]
    WrongFormat(String),
    /// It is cut short, or breaks the rules of its format.
    #[error("{0}")]
    Damaged(String),
    /// It may be sound, but has a version, unit, encoding or feature that this Switchface does not know.
    #[error("{0}")]
    Unsupported(String),
    /// An archive lacks a file that was asked for.
    #[error("{0}")]
    NotInArchive(String),
    /// A word that should be a number is none, or is out of all range.
    #[error("{0}")]
    BadNumber(String),
    /// It has more bytes than [`MAX_BYTES`](crate::MAX_BYTES), or more placements than [`MAX_NODES`](crate::MAX_NODES).
    #[error("{0}")]
    TooLarge(String),
    /// It nests deeper than [`MAX_DEPTH`](crate::MAX_DEPTH), as it does if it contains itself.
    #[error("{0}")]
    TooDeep(String),
    /// It is within the limits, but this computer has no memory for it.
    #[error("{0}")]
    OutOfMemory(String),
}

/// Why a file cannot be read from disk. It stands in for `io::ErrorKind`, which cannot be sent between processes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum DiskFault {
    NotFound,
    PermissionDenied,
    /// A folder, a pipe or a device.
    NotAFile,
    Other,
}

impl Error {
    pub(crate) fn unreadable(cause: DiskFault, message: impl Into<String>) -> Self {
        Self::Unreadable { cause, message: message.into() }
    }

    pub(crate) fn empty(message: impl Into<String>) -> Self {
        Self::Empty(message.into())
    }

    pub(crate) fn wrong_format(message: impl Into<String>) -> Self {
        Self::WrongFormat(message.into())
    }

    pub(crate) fn damaged(message: impl Into<String>) -> Self {
        Self::Damaged(message.into())
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::Unsupported(message.into())
    }

    pub(crate) fn not_in_archive(message: impl Into<String>) -> Self {
        Self::NotInArchive(message.into())
    }

    pub(crate) fn bad_number(message: impl Into<String>) -> Self {
        Self::BadNumber(message.into())
    }

    pub(crate) fn too_large(message: impl Into<String>) -> Self {
        Self::TooLarge(message.into())
    }

    pub(crate) fn too_deep(message: impl Into<String>) -> Self {
        Self::TooDeep(message.into())
    }

    pub(crate) fn out_of_memory(message: impl Into<String>) -> Self {
        Self::OutOfMemory(message.into())
    }

    /// The same error, with where it is in front of its message.
    pub(crate) fn about(mut self, subject: impl Display) -> Self {
        let (Self::Unreadable { message, .. }
        | Self::Empty(message)
        | Self::WrongFormat(message)
        | Self::Damaged(message)
        | Self::Unsupported(message)
        | Self::NotInArchive(message)
        | Self::BadNumber(message)
        | Self::TooLarge(message)
        | Self::TooDeep(message)
        | Self::OutOfMemory(message)) = &mut self;
        *message = format!("{subject}: {message}");
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lod_core::wire::message::{from_bytes, to_bytes};

    #[test]
    fn saying_where_an_error_is_keeps_its_cause() {
        let error = Error::too_deep("it nests").about("line 3");
        assert_eq!(error, Error::TooDeep("line 3: it nests".into()));
        assert_eq!(error.to_string(), "line 3: it nests");
        assert_ne!(error, Error::damaged("line 3: it nests"));
    }

    #[test]
    fn an_error_keeps_its_cause_between_processes() {
        let error = Error::unreadable(DiskFault::NotFound, "there is no such file");
        assert_eq!(error.to_string(), "there is no such file");
        assert_eq!(from_bytes(&to_bytes(&error)), Ok(error));
    }
}
