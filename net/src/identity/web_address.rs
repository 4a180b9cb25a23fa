//! Where a server's page is, as a browser is given it.

use crate::error::{Error, Result};
use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

/// `https://HOST[:PORT]/[PATH/]`, or the same with `http`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct WebAddress {
    is_https: bool,
    /// In lower case. An IPv6 address has its brackets.
    host: String,
    port: u16,
    /// It begins and ends with a slash, so that the page's own files are found beside it.
    path: String,
}

fn usual_port(is_https: bool) -> u16 {
    if is_https { 443 } else { 80 }
}

impl WebAddress {
    pub fn is_https(&self) -> bool {
        self.is_https
    }

    /// Without brackets.
    pub(crate) fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    pub fn host_and_port(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }

    pub(crate) fn path(&self) -> &str {
        &self.path
    }

    pub fn is_loopback(&self) -> bool {
        self.host == "localhost" || self.host().parse::<IpAddr>().is_ok_and(|host| host.is_loopback())
    }

    /// As in a `Host` header, which leaves out the usual port.
    pub fn authority(&self) -> String {
        if self.port == usual_port(self.is_https) { self.host.clone() } else { self.host_and_port() }
    }

    /// As in an `Origin` header.
    pub fn origin(&self) -> String {
        format!("{}://{}", if self.is_https { "https" } else { "http" }, self.authority())
    }

    fn read(text: &str) -> Option<Self> {
        let (scheme, rest) = text.split_once("://")?;
        let is_https = ["http", "https"].iter().position(|known| known.eq_ignore_ascii_case(scheme))? == 1;
        let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
        let (host, port) = match authority.rsplit_once(':').filter(|_| !authority.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok()?),
            None => (authority, usual_port(is_https)),
        };
        let is_ipv6 = |host: &str| host.parse::<std::net::Ipv6Addr>().is_ok();
        let is_host =
            is_host_name(host) || host.strip_prefix('[').and_then(|it| it.strip_suffix(']')).is_some_and(is_ipv6);
        let is_path = path.chars().all(|c| c.is_ascii_alphanumeric() || "-._~/%".contains(c));
        let path = if path.is_empty() || path.ends_with('/') { format!("/{path}") } else { format!("/{path}/") };
        (is_host && is_path).then(|| Self { is_https, host: host.to_ascii_lowercase(), port, path })
    }
}

pub(super) fn is_host_name(host: &str) -> bool {
    !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
}

impl FromStr for WebAddress {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text).ok_or_else(|| Error::WebAddress(text.into()))
    }
}

impl fmt::Display for WebAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.origin(), self.path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_written_as_a_browser_would_and_ends_in_a_slash() {
        for (given, written) in [
            ("HTTPS://Cad.Example.com:443", "https://cad.example.com/"),
            ("https://example.com/Shared/cad", "https://example.com/Shared/cad/"),
            ("http://[::1]:8080/", "http://[::1]:8080/"),
            ("http://[::1]", "http://[::1]/"),
        ] {
            assert_eq!(given.parse::<WebAddress>().unwrap().to_string(), written);
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in
            ["example.com", "ftp://a", "https://", "https://a:x", "https://ann@a", "https://a/?b", "https://a/#b"]
        {
            assert!(text.parse::<WebAddress>().is_err(), "{text}");
        }
    }
}
