//! Why a file cannot be used.

use serde::{Deserialize, Serialize};
use std::fmt::Display;

/// The result of reading a file.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a file cannot be used, without the file's name.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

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
    pub(crate) fn unreadable(_cause: DiskFault, message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn empty(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn wrong_format(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn damaged(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn not_in_archive(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn bad_number(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn too_large(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn too_deep(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn out_of_memory(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// The same error, with where it is in front of its message.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self(format!("{subject}: {self}"))
    }
}
