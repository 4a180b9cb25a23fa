//! What can go wrong on the network or on disk.

use client::transfer::Transport;
use lod_core::FormatError;
use lod_core::wire::message::Refusal;
use std::io::ErrorKind;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("this is not a whole Switchface link: {0}; copy it again from the invitation")]
    Link(&'static str),
    #[error("{0:?} is not an address like example.com:7340")]
    Address(String),
    #[error("{0:?} is not an address like https://cad.example.com or https://example.com/cad")]
    WebAddress(String),
    #[error(
        "the certificate of {0} is not trusted ({1}); if your company issues its own, name its file in SSL_CERT_FILE"
    )]
    Certificate(String, String),
    #[error("cannot listen on {0}: {1}")]
    Listen(String, String),
    #[error("the computer at {0} is not the server that made this link: it has another key")]
    WrongKey(String),
    #[error("cannot reach {0}: {1}")]
    Unreachable(String, String),
    #[error("{0}, and there is no ticket from before to share with")]
    NoPass(String),
    #[error("the connection broke: {0}")]
    Broken(std::io::Error),
    #[error("the server may or may not have done it, since its answer was lost: {0}")]
    Unanswered(Box<Error>),
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("{0}: {1}")]
    Disk(PathBuf, std::io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Why a stream is broken off whose transport brings nothing, while the other is open.
#[derive(Debug, thiserror::Error)]
#[error("nothing comes over {0}")]
pub(crate) struct Stall(pub Transport);

impl Error {
    /// Whether a new connection is worth trying at once, because it will take another transport.
    pub fn is_stall(&self) -> bool {
        matches!(self, Self::Broken(cause) if cause.get_ref().is_some_and(|cause| cause.is::<Stall>()))
    }

    /// A connection that is of no more use, for a reason of our own.
    pub(crate) fn broken(why: impl std::fmt::Display) -> Self {
        Self::Broken(std::io::Error::other(why.to_string()))
    }

    pub(crate) fn timed_out() -> Self {
        Self::Broken(ErrorKind::TimedOut.into())
    }

    pub(crate) fn ended_early() -> Self {
        Self::Broken(ErrorKind::UnexpectedEof.into())
    }
}
