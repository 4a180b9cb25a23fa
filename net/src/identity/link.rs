//! `switchface://HOST:PORT/1/KEY/SECRET`, or `https://HOST/PATH/#2/KEY/SECRET` for the web.

use super::address::Address;
use super::key::{PublicKey, peer_of};
use super::pasted::{SCHEME, after_each_scheme, around_each_hash};
use super::web_address::WebAddress;
use crate::error::{Error, Result};
use client::transfer::Credentials;
use lod_core::wire::message::Secret;
use lod_core::{Digest, FormatError};
use std::fmt;
use std::str::FromStr;

const VERSION: u8 = 1;
const WEB_VERSION: u8 = 2;
const ALTERED: &str = "it is cut short or altered";
const INCOMPLETE: &str = "a piece of it is missing";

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
        self.credentials().digest()
    }

    fn credentials(&self) -> Credentials {
        Credentials { server: self.server, secret: self.secret }
    }

    /// Whether `text` is meant as a link, whole or not, and so is no name of a file, a model or a user.
    pub fn is_meant_by(text: &str) -> bool {
        !after_each_scheme(text).is_empty() || !around_each_hash(text).is_empty()
    }

    /// A web link also says when it expires, in seconds since 1970. The server tells nobody why it refuses a link, and
    /// by this the page can.
    pub fn text_with_expiry(&self, expires: Option<i64>) -> String {
        match expires.filter(|_| self.address.web().is_some()) {
            Some(seconds) => format!("{self}/{seconds}"),
            None => self.to_string(),
        }
    }

    /// `rest` is `VERSION/KEY/SECRET`, which ends with the last letter or digit of its secret.
    fn from_pieces(address: Option<Address>, version: u8, rest: &str) -> Result<Self> {
        let pieces: Vec<_> = rest.splitn(3, '/').collect();
        if let Some(found) = pieces[0].parse().ok().filter(|&found| found != version) {
            return Err(FormatError::Version { what: "link", found }.into());
        }
        let [written, key, last] = pieces[..] else { return Err(Error::Link(INCOMPLETE)) };
        let secret = last.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
        let credentials = Credentials::from_pieces(key, secret).filter(|read| peer_of(read.server).is_some());
        match address.zip(credentials).filter(|_| written == version.to_string()) {
            Some((address, Credentials { server, secret })) => Ok(Self { address, server, secret }),
            None => Err(Error::Link(ALTERED)),
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.address.web() {
            Some(page) => write!(f, "{page}#{WEB_VERSION}/{}", self.credentials()),
            None => write!(f, "{SCHEME}{}/{VERSION}/{}", self.address, self.credentials()),
        }
    }
}

impl FromStr for Link {
    type Err = Error;

    /// Forgives what mail programs do: capitals, broken lines, and brackets, quotes or punctuation around it. They
    /// may also give it twice, as a label that may be shortened and as its target.
    fn from_str(text: &str) -> Result<Self> {
        let direct = after_each_scheme(text).into_iter().map(|rest| {
            let (address, rest) = rest.split_once('/').ok_or(Error::Link(INCOMPLETE))?;
            Self::from_pieces(address.parse().ok(), VERSION, rest)
        });
        let web = around_each_hash(text).into_iter().map(|(page, rest)| {
            // Mail programs add queries, and escape slashes.
            let page = page.split('?').next().unwrap_or_default();
            let rest = rest.to_ascii_lowercase().replace("%2f", "/");
            Self::from_pieces(page.parse::<WebAddress>().ok().map(Address::from), WEB_VERSION, &rest)
        });
        let mut outcome = Err(Error::Link("it does not begin with switchface://, and is no web address with a #"));
        for next in web.chain(direct) {
            match (&outcome, next) {
                (Ok(first), Ok(next)) if *first != next => {
                    return Err(Error::Link("it holds two different links"));
                }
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
    fn a_web_link_has_its_secret_after_the_hash_and_is_forgiven_as_much() {
        let at = |page: &str| Link { address: page.parse::<WebAddress>().unwrap().into(), ..link() };
        let text = at("https://example.com/Cad").text_with_expiry(Some(1_800_000_000));
        assert_eq!(text, format!("https://example.com/Cad/#2/{}/1800000000", link().credentials()));
        for pasted in [
            format!("<{}\r\n> {}>.", &text[..20], &text[20..]),
            format!("[{text}]({text})"),
            text.replace("#2/", "?from=mail#2%2F"),
        ] {
            assert!(Link::is_meant_by(&pasted));
            assert_eq!(pasted.parse::<Link>().unwrap(), at("https://example.com/Cad"));
        }
        assert_eq!(text.to_uppercase().parse::<Link>().unwrap(), at("https://example.com/cad"));
        for length in 0..text.rfind('/').unwrap() {
            assert!(text[..length].parse::<Link>().is_err(), "{}", &text[..length]);
        }
    }

    #[test]
    fn of_two_different_links_neither_is_taken() {
        let other = Link { secret: Secret([8; 16]), ..link() };
        assert!(format!("<{}> <{other}>", link()).parse::<Link>().is_err());
    }
}
