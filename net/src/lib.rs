//! Switchface's sockets and its client's disk. The decisions of a fetch are made in `client::transfer`, which this
//! crate drives.
//!
//! Imports only point up this list.
//!
//! - [`home`]: files in the home folder, written so that a crash cannot damage them
//! - [`identity`]: keys, links and tickets
//! - [`transport`]: encrypted streams over libp2p, and messages on them
//! - [`cache`]: what a client holds, on disk
//! - [`peers`]: reaching peers, and serving them
//! - [`fetch`], [`file_transfer`] and [`meeting`]: what a client does with a link

pub mod cache;
pub mod fetch;
pub mod file_transfer;
pub mod home;
pub mod identity;
pub mod meeting;
pub mod peers;
pub mod transport;

mod error;
mod randomness;

#[cfg(test)]
mod fixtures;

pub use error::{Error, Result};
pub use randomness::random;
