//! What client and server say beyond version 1.
//!
//! A client offers version 2 inside a request of version 1, where a released server passes over it. So it costs no round
//! trip to agree. Either end skips what it does not know, which is the room for what later versions add.

use super::glimpse::CompactGlimpse;
use crate::digest::Digest;
use crate::encoding::{from_bytes, to_bytes};
use crate::error::FormatError;
use crate::wire::holdings::Holdings;
use crate::wire::message::{FromServer, Request};
use serde::{Deserialize, Serialize};

/// An offer is the holdings of a view of this name, which no manifest has.
const OFFER: Digest = Digest(*b"switchface wire format version 2");
/// The first byte of a message is the number of its kind. Those of version 2 count from here.
const FIRST_KIND: u8 = 64;
const KINDS: u8 = 4;

/// What a client of version 2 adds to its request.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offer {
    /// Somebody is looking, so each run comes by itself. Otherwise short runs come inside the manifest.
    pub is_watched: bool,
    /// There is nothing to look at yet.
    pub wants_glimpses: bool,
    /// The parts that are on the screen, largest first. The runs of all others come last.
    pub ranking: Vec<u32>,
    /// What is held of a manifest's body that was cut short.
    pub manifest: Option<Beginning>,
    /// The same for the bodies of runs, by their index.
    pub runs: Vec<(u32, Beginning)>,
    /// How fast runs have come in version 1, once enough have. On a fast link, coding a long view would not pay.
    pub bytes_per_second: Option<u32>,
}

impl Offer {
    /// It comes after the holdings, since a released server looks at the first two only.
    pub fn add_to(&self, request: &mut Request) {
        request.held.push(Holdings { view: OFFER, runs: to_bytes(self), begun: Vec::new() });
    }

    /// Leaves the request as one of version 1. None if it was that already.
    pub fn take_from(request: &mut Request) -> Option<Self> {
        let offer = request.held.pop_if(|holdings| holdings.view == OFFER)?;
        postcard::take_from_bytes(&offer.runs).ok().map(|(offer, _later_fields)| offer)
    }
}

/// The first bytes of a body. One piece has several bodies, so the server goes on only with one that begins so.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Beginning {
    bytes: u32,
    check: [u8; 4],
}

impl Beginning {
    /// Stands for these bytes.
    pub fn of(held: &[u8]) -> Self {
        let Digest([a, b, c, d, ..]) = Digest::of(held);
        Self { bytes: held.len() as u32, check: [a, b, c, d] }
    }

    /// How many bytes of `body` are held: all of this beginning, or none.
    pub fn within(self, body: &[u8]) -> u32 {
        if body.get(..self.bytes as usize).is_some_and(|start| Self::of(start) == self) { self.bytes } else { 0 }
    }
}

/// What a body makes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Content {
    /// The manifest of this view, by [`decode_manifest`](super::decode_manifest).
    Manifest(Digest),
    /// A run, by [`decode_run`](super::decode_run). It stands for all that have its hash.
    Run(u32),
    /// A run, as a delta against the faces of the runs `from` of the view `base`.
    Delta { index: u32, base: Digest, from: Vec<u32> },
    /// Only a beginning of a run in version 1, by which to measure the link.
    Sample(u32),
}

/// What a link leads to, for the header of a window or a page.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct About {
    /// Empty for a role that is not told the real names.
    pub model: String,
    pub role: String,
    /// The names of the work packages that are out with the link's user.
    pub packages: Vec<String>,
}

/// What the server says to a client that has offered version 2.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    Version1(FromServer),
    Glimpse(CompactGlimpse),
    /// The bytes of a body from `offset` to `bytes` follow.
    Body {
        content: Content,
        bytes: u32,
        offset: u32,
    },
    /// A sign of life while the server codes what comes next.
    Working,
    /// For a client that somebody is looking at: once on a stream, and again when it changes.
    About(About),
    /// A message of a later version, which has no body.
    Unknown,
}

impl From<FromServer> for Answer {
    fn from(message: FromServer) -> Self {
        Self::Version1(message)
    }
}

impl Answer {
    /// Without the length that frames it on a stream.
    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Version1(message) => to_bytes(message),
            Self::Glimpse(glimpse) => to_bytes(&(FIRST_KIND, glimpse)),
            Self::Body { content, bytes, offset } => to_bytes(&(FIRST_KIND + 1, content, bytes, offset)),
            Self::Working => vec![FIRST_KIND + 2],
            Self::About(about) => to_bytes(&(FIRST_KIND + 3, about)),
            Self::Unknown => vec![FIRST_KIND + KINDS],
        }
    }

    /// The inverse of [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        match bytes.first().and_then(|kind| kind.checked_sub(FIRST_KIND)) {
            None => from_bytes(bytes).map(Self::Version1),
            Some(0) => from_bytes(&bytes[1..]).map(Self::Glimpse),
            Some(1) => from_bytes(&bytes[1..]).map(|(content, bytes, offset)| Self::Body { content, bytes, offset }),
            Some(2) => Ok(Self::Working),
            Some(3) => from_bytes(&bytes[1..]).map(Self::About),
            Some(KINDS..) => Ok(Self::Unknown),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::view::Want;
    use crate::wire::message::Secret;

    fn request() -> Request {
        let held = vec![Holdings { view: Digest::of(b"view"), runs: vec![5], begun: Vec::new() }];
        let want = Want::default();
        Request {
            secret: Secret([0; 16]),
            back: 0,
            want,
            first: Vec::new(),
            held,
            unfinished: None,
            cold: false,
            peers: false,
        }
    }

    #[test]
    fn an_offer_comes_out_of_a_request_as_it_went_in_whatever_a_later_version_adds() {
        let offer = Offer { ranking: vec![3, 1], manifest: Some(Beginning::of(b"abc")), ..Offer::default() };
        let mut offering = request();
        assert_eq!(Offer::take_from(&mut offering), None);
        offer.add_to(&mut offering);
        offering.held[1].runs.extend(b"a later field");
        assert_eq!((Offer::take_from(&mut offering), offering), (Some(offer), request()));
    }

    #[test]
    fn only_a_body_that_begins_the_same_goes_on() {
        let held = Beginning::of(b"hous");
        assert_eq!([&b"housing"[..], b"hous", b"hose clip", b"ho"].map(|body| held.within(body)), [4, 4, 0, 0]);
    }

    #[test]
    fn messages_of_both_versions_are_told_apart_and_later_ones_are_skipped() {
        let body = Answer::Body { content: Content::Run(7), bytes: 300, offset: 0 };
        assert_eq!(body.to_bytes(), [65, 1, 7, 0xac, 0x02, 0]);
        let about = Answer::About(About { model: "pump".into(), role: "foundry".into(), packages: Vec::new() });
        for answer in [body, about, FromServer::Done(1).into(), Answer::Working, Answer::Unknown] {
            assert_eq!(Answer::from_bytes(&answer.to_bytes()), Ok(answer));
        }
        assert_eq!(Answer::from_bytes(&[99, 1, 2, 3]), Ok(Answer::Unknown));
        assert!(Answer::from_bytes(&[65, 1]).is_err() && Answer::from_bytes(&[]).is_err());
    }
}
