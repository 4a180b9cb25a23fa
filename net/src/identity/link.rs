//! `switchface://HOST:PORT/1/KEY/SECRET`, in which the secret begins with a checksum.

use super::address::Address;
use super::key::{PublicKey, peer_of};
use super::pasted::{SCHEME, after_each_scheme};
use crate::error::{Error, Result};
use data_encoding::BASE32_NOPAD;
use lod_core::wire::message::Secret;
use lod_core::{Digest, FormatError};
use std::fmt;
use std::str::FromStr;

const VERSION: u8 = 1;
/// The first bytes of the link's digest, by which a typo is told from a link that the server does not know.
const CHECKSUM_BYTES: usize = 4;

/// An invitation to one role's view of one model.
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

    /// Whether `text` is meant as a link, whole or not, and so is no name of a file, a model or a user.
    pub fn is_meant_by(text: &str) -> bool {
        !after_each_scheme(text).is_empty()
    }

    /// `rest` is what comes after the scheme. The link ends with the last letter or digit of its secret.
    fn from_rest(rest: &str) -> Result<Self> {
        let pieces: Vec<_> = rest.splitn(4, '/').collect();
        if let Some(found) = pieces.get(1).and_then(|version| version.parse().ok())
            && found != VERSION
        {
            return Err(FormatError::Version { what: "link", found }.into());
        }
        let [address, "1", key, last] = pieces[..] else { return Err(Error::Link("a piece of it is missing")) };
        let secret = last.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
        Self::from_pieces(address, key, secret).ok_or(Error::Link("it is cut short or altered"))
    }

    /// None unless each piece is well formed and the checksum holds.
    fn from_pieces(address: &str, key: &str, secret: &str) -> Option<Self> {
        let secret = from_base32(secret)?;
        let (checksum, secret) = secret.split_at_checked(CHECKSUM_BYTES)?;
        let link = Self {
            address: address.parse().ok()?,
            server: PublicKey(from_base32(key)?.try_into().ok()?),
            secret: Secret(secret.try_into().ok()?),
        };
        (link.digest().0[..CHECKSUM_BYTES] == *checksum && peer_of(link.server).is_some()).then_some(link)
    }
}

fn to_base32(bytes: &[u8]) -> String {
    BASE32_NOPAD.encode(bytes).to_lowercase()
}

fn from_base32(text: &str) -> Option<Vec<u8>> {
    BASE32_NOPAD.decode(text.to_uppercase().as_bytes()).ok()
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = to_base32(&self.server.0);
        let secret = to_base32(&[&self.digest().0[..CHECKSUM_BYTES], &self.secret.0].concat());
        write!(f, "{SCHEME}{}/{VERSION}/{key}/{secret}", self.address)
    }
}

impl FromStr for Link {
    type Err = Error;

    /// Forgives what mail programs do: capitals, broken lines, and brackets, quotes or punctuation around it. They
    /// may also give it twice, as a label that may be shortened and as its target.
    fn from_str(text: &str) -> Result<Self> {
        let mut outcome = Err(Error::Link("it does not begin with switchface://"));
        for rest in after_each_scheme(text) {
            match (&outcome, Self::from_rest(&rest)) {
                (Ok(first), Ok(next)) if *first != next => return Err(Error::Link("it holds two different links")),
                (Ok(_), _) => {}
                (Err(_), next) => outcome = next,
            }
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::link;

    #[test]
    fn a_link_reads_back_from_its_text() {
        let text = link().to_string();
        assert!(text.starts_with("switchface://127.0.0.1:7340/1/"));
        assert_eq!(text.parse::<Link>().unwrap(), link());
    }

    #[test]
    fn brackets_and_line_breaks_are_forgiven() {
        let text = link().to_string();
        assert_eq!(format!("<{}\r\n  {}>.", &text[..50], &text[50..]).parse::<Link>().unwrap(), link());
    }

    #[test]
    fn the_address_can_be_edited() {
        let moved: Link = link().to_string().replace("127.0.0.1", "example.com").parse().unwrap();
        assert_eq!(moved.digest(), link().digest());
    }

    #[test]
    fn every_truncation_is_refused() {
        let text = link().to_string();
        for length in 0..text.len() {
            assert!(text[..length].parse::<Link>().is_err(), "{}", &text[..length]);
        }
    }

    #[test]
    fn every_typo_after_the_address_is_refused() {
        let text = link().to_string();
        for at in text.find("/1/").unwrap()..text.len() {
            let wrong = ('a'..='z').chain('0'..='9').map(String::from).filter(|wrong| *wrong != text[at..=at]);
            for typed in wrong.chain([String::new(), text[at..=at].repeat(2)]) {
                let typo = format!("{}{typed}{}", &text[..at], &text[at + 1..]);
                assert!(typo.parse::<Link>().is_err(), "{typo}");
            }
        }
    }

    #[test]
    fn a_later_version_is_named() {
        let error = link().to_string().replace("/1/", "/2/").parse::<Link>().unwrap_err();
        assert!(matches!(error, Error::Format(FormatError::Version { what: "link", found: 2 })));
    }

    #[test]
    fn a_link_is_the_same_in_capitals_and_within_any_punctuation() {
        let over_ipv6 = Link { address: "[::1]:7340".parse().unwrap(), ..link() };
        let named = Link { address: "cad.example.com:7340".parse().unwrap(), ..link() };
        let wrappings = [
            "@",
            "(@)",
            "[@]",
            "{@}",
            "\"@\",",
            "'@';",
            "`@`",
            "“@”",
            "„@“",
            "‘@’",
            "« @ »",
            "「@」。",
            "*@*",
            "_@_",
            "<URL:@>",
            "(<@>).",
            "@/",
            "@!",
            "@?",
            "@…",
            "@%3E",
            "@<@>",
            "[@](@)",
            "[switchface://cad…](@)",
            "Link: @",
        ];
        for link in [link(), over_ipv6, named] {
            let text = link.to_string();
            for written in [text.to_uppercase(), text.replacen('s', "S", 1), text] {
                for pasted in wrappings.map(|wrapping| wrapping.replace('@', &written)) {
                    assert!(Link::is_meant_by(&pasted));
                    assert_eq!(pasted.parse::<Link>().ok().as_ref(), Some(&link), "{pasted}");
                }
            }
        }
    }

    #[test]
    fn a_line_can_be_broken_anywhere() {
        let text = link().to_string();
        for at in 0..text.len() {
            for gap in ["\n", "\r\n> > ", " >> ", "=\r\n", "\u{a0}", "\u{200b}", "\u{ad}\n"] {
                let broken = format!("{}{gap}{}", &text[..at], &text[at..]);
                assert_eq!(broken.parse::<Link>().ok(), Some(link()), "{broken:?}");
            }
        }
    }

    #[test]
    fn of_two_different_links_neither_is_taken() {
        let other = Link { secret: Secret([8; 16]), ..link() };
        assert!(format!("<{}> <{other}>", link()).parse::<Link>().is_err());
    }
}
