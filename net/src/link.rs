//! `switchface://HOST:PORT/1/KEY/SECRET`, in which the secret begins with a checksum.

use crate::key::PublicKey;
use crate::{Error, Result};
use data_encoding::BASE32_NOPAD;
use lod_core::message::Secret;
use lod_core::{Digest, FormatError};
use std::fmt;
use std::str::FromStr;

const SCHEME: &str = "switchface://";
const VERSION: u8 = 1;

/// `HOST:PORT`, with an IPv6 host in brackets.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address(String);

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_name =
            |host: &str| !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        let named = text.rsplit_once(':').is_some_and(|(host, port)| is_name(host) && port.parse::<u16>().is_ok());
        if named || text.parse::<std::net::SocketAddr>().is_ok() {
            Ok(Self(text.into()))
        } else {
            Err(Error::Address(text.into()))
        }
    }
}

impl From<std::net::SocketAddr> for Address {
    fn from(address: std::net::SocketAddr) -> Self {
        Self(address.to_string())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Link {
    pub address: Address,
    pub server: PublicKey,
    pub secret: Secret,
}

impl Link {
    /// Names the link without giving it away. The address is left out, because a server can move.
    pub fn digest(&self) -> Digest {
        Digest::of(&[&self.server.0[..], &self.secret.0].concat())
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [key, secret] = [&self.server.0[..], &[&self.digest().0[..4], &self.secret.0].concat()]
            .map(|bytes| BASE32_NOPAD.encode(bytes).to_lowercase());
        write!(f, "{SCHEME}{}/{VERSION}/{key}/{secret}", self.address)
    }
}

impl FromStr for Link {
    type Err = Error;

    /// Mail programs wrap a link in brackets and break its line, so both are forgiven.
    fn from_str(text: &str) -> Result<Self> {
        let text: String = text.split_whitespace().collect();
        let text = text.trim_matches(['<', '>', '"', '\'', '.', '/']);
        let pieces: Vec<_> =
            text.strip_prefix(SCHEME).ok_or(Error::Link("it does not begin with switchface://"))?.split('/').collect();
        if let Some(found) =
            pieces.get(1).and_then(|version| version.parse().ok()).filter(|&version| version != VERSION)
        {
            return Err(FormatError::Version { what: "link", found }.into());
        }
        let [address, "1", key, secret] = pieces[..] else { return Err(Error::Link("a piece of it is missing")) };
        let bytes = |text: &str| BASE32_NOPAD.decode(text.to_uppercase().as_bytes()).ok();
        let parse = || {
            let secret = bytes(secret)?;
            let (checksum, secret) = secret.split_at_checked(4)?;
            let link = Self {
                address: address.parse().ok()?,
                server: PublicKey(bytes(key)?.try_into().ok()?),
                secret: Secret(secret.try_into().ok()?),
            };
            (link.digest().0[..4] == *checksum && crate::key::peer_of(link.server).is_some()).then_some(link)
        };
        parse().ok_or(Error::Link("it is cut short or altered"))
    }
}
