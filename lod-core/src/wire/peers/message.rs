//! What peers say to each other.

use super::plan::Link;
use super::ticket::{Contact, Key, Ticket};
use crate::wire::holdings::Holdings;
use serde::{Deserialize, Serialize};

/// What can be fetched from a peer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Piece {
    Manifest,
    Run(u32),
}

/// What an asker says to a peer, or to the server once it has been referred to its peers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ToPeer {
    /// With the addresses at which the asker shares, if it does.
    Hello(Ticket, Vec<std::net::SocketAddr>),
    /// Join this stream to the first of these peers, and through it to the rest.
    Forward(Ticket, Vec<Key>),
    /// The rest of this stream is encrypted once more, from end to end.
    Tunnel,
    /// Asks for some bytes by which to measure the link.
    Probe,
    Get(Piece),
    /// These runs have been verified and kept. Only the server cares.
    Got(Vec<u32>),
}

/// Marks a number in [`ToPeer::Got`] that is no run's.
const OFFSET_MARK: u32 = 1 << 31;

impl ToPeer {
    /// Asks that the answer to the next `Get` leave out so many bytes at its start, which the asker holds.
    ///
    /// It is a `Got` of no run, which version 1 passes over. The answer's length tells whether it was heeded.
    pub fn skip(bytes: u32) -> Self {
        Self::Got(vec![bytes | OFFSET_MARK])
    }

    /// The inverse of [`Self::skip`].
    pub fn bytes_to_skip(&self) -> Option<usize> {
        match self {
            Self::Got(numbers) if numbers.len() == 1 => numbers[0].checked_sub(OFFSET_MARK).map(|bytes| bytes as usize),
            _ => None,
        }
    }
}

/// A peer's answer to [`ToPeer::Hello`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Greeting {
    /// None unless the ticket is for the view that this peer has.
    pub holdings: Option<Holdings>,
    pub has_manifest: bool,
    /// The server is sending it the rest at this moment.
    pub expects: bool,
    /// The peers that it can forward from, each with the link that it has measured.
    pub neighbours: Vec<(Contact, Link)>,
}

/// What a peer answers.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FromPeer {
    Greeting(Greeting),
    /// The answer to [`ToPeer::Forward`].
    Joined,
    /// So many bytes follow: a run, a manifest as a delta from nothing, or a probe.
    Bytes(u32),
    /// The piece is on its way to this peer.
    Awaited,
    /// This peer does not have the piece.
    Lacking,
    Refused,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoding::{from_bytes, to_bytes};

    #[test]
    fn asking_for_a_run_and_the_answer_keep_their_bytes() {
        assert_eq!(to_bytes(&ToPeer::Get(Piece::Run(7))), [4, 1, 7]);
        assert_eq!(from_bytes(&[2, 100]), Ok(FromPeer::Bytes(100)));
        assert!(from_bytes::<FromPeer>(&[6]).is_err());
    }

    #[test]
    fn bytes_to_skip_are_told_from_runs_that_were_kept() {
        assert_eq!([ToPeer::skip(300), ToPeer::Got(vec![300])].map(|it| it.bytes_to_skip()), [Some(300), None]);
    }
}
