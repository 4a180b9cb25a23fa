//! Transfer over libp2p: keys, links, encrypted streams, and the client with its cache.

pub mod cache;
pub mod client;
pub mod endpoint;
pub mod errand;
pub mod frame;
pub mod home;
pub mod key;
pub mod link;
pub mod meeting;
pub mod peers;
pub mod talk;

mod chopped;
mod fused;
mod streams;

use lod_core::FormatError;
use lod_core::message::Refusal;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("this is not a whole Switchface link: {0}; copy it again from the invitation")]
    Link(&'static str),
    #[error("{0:?} is not an address like example.com:7340")]
    Address(String),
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
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("{0}: {1}")]
    Disk(PathBuf, std::io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

/// From the operating system.
pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the operating system has no source of randomness");
    bytes
}
