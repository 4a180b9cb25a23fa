//! A peer's address as the user gives it.

use crate::error::{Error, Result};
use crate::identity::{Address, PublicKey};

/// `HOST:PORT` for one more peer to ask, or `NAME=HOST:PORT` to replace the address that a peer announces.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hint {
    pub name: Option<String>,
    pub address: Address,
}

impl Hint {
    /// Whether it is for the peer with this key.
    pub(crate) fn names(&self, key: PublicKey) -> bool {
        self.name == Some(key.name())
    }
}

impl std::str::FromStr for Hint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.split_once('=') {
            Some((name, address)) => Self { name: Some(name.into()), address: address.parse()? },
            None => Self { name: None, address: text.parse()? },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hint_is_an_address_that_may_have_a_peers_name() {
        let key = PublicKey([0xab; 32]);
        assert!("peer-abababab=example.com:1".parse::<Hint>().unwrap().names(key));
        assert!(!"example.com:1".parse::<Hint>().unwrap().names(key));
        assert!("peer-abababab=".parse::<Hint>().is_err());
    }
}
