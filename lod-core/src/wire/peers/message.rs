//! What peers say to each other.

use super::plan::Link;
use super::ticket::{Contact, Key, Ticket};
use crate::wire::holdings::Holdings;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Piece {
    Manifest,
    Run(u32),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ToPeer {
    /// With the addresses at which the asker shares, if it does.
    Hello(Ticket, Vec<std::net::SocketAddr>),
    /// Join this stream to the first of these peers, and through it to the rest.
    Forward(Ticket, Vec<Key>),
    /// The rest of this stream is encrypted once more, from end to end.
    Tunnel,
    Probe,
    Get(Piece),
    /// These runs have been verified and kept. Only the server cares.
    Got(Vec<u32>),
}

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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FromPeer {
    Greeting(Greeting),
    Joined,
    /// So many bytes follow: a run, a manifest as a patch from nothing, or a probe.
    Bytes(u32),
    /// The piece is on its way to this peer.
    Awaited,
    Lacking,
    Refused,
}
