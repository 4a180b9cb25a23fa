//! Getting a view from peers, and serving one to them. docs/peers.md describes how.

pub mod share;
pub mod ticket;
pub mod tunnel;

pub(crate) mod dial;
mod holder;

pub use holder::send_bytes;

use crate::link::Address;
use crate::{Error, Result};

/// A peer's address from the user: `HOST:PORT`, or `NAME=HOST:PORT` to replace the one that it announces.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hint {
    pub name: Option<String>,
    pub address: Address,
}

impl std::str::FromStr for Hint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, address) = text.split_once('=').map_or((None, text), |(name, address)| (Some(name.into()), address));
        Ok(Self { name, address: address.parse()? })
    }
}
