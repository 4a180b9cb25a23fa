//! Where a server or a peer can be dialled, as a user writes it.

use super::web_address::{WebAddress, is_host_name};
use crate::error::{Error, Result};
use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;

/// `HOST:PORT`, with an IPv6 host in brackets. That of a web link is its page's, and is never read from text.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address(Kind);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    HostAndPort(String),
    Web(WebAddress),
}

impl Address {
    pub fn web(&self) -> Option<&WebAddress> {
        if let Kind::Web(address) = &self.0 { Some(address) } else { None }
    }
}

impl From<WebAddress> for Address {
    fn from(address: WebAddress) -> Self {
        Self(Kind::Web(address))
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = text.rsplit_once(':').is_some_and(|(host, port)| is_host_name(host) && port.parse::<u16>().is_ok());
        if named || text.parse::<SocketAddr>().is_ok() {
            Ok(Self(Kind::HostAndPort(text.into())))
        } else {
            Err(Error::Address(text.into()))
        }
    }
}

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        Self(Kind::HostAndPort(address.to_string()))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::HostAndPort(text) => f.write_str(text),
            Kind::Web(address) => address.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_a_host_and_a_port() {
        for text in ["example.com:7340", "127.0.0.1:0", "[::1]:7340"] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
        }
        for text in ["example.com", ":7340", "example.com:65536", "::1:7340", "example.com/a:7340"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
