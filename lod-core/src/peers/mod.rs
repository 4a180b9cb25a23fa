//! What peers say to each other, and the plan by which an asker gets a view from them.

pub mod plan;

use crate::Digest;
use crate::message::{Holdings, to_bytes};
use serde::{Deserialize, Serialize};

/// An Ed25519 public key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key(pub [u8; 32]);

impl Key {
    /// What users see of a peer. Its user's name is none of the other suppliers' business.
    pub fn name(&self) -> String {
        format!("peer-{}", data_encoding::HEXLOWER.encode(&self.0[..4]))
    }
}

/// What the server says of a ticket's bearer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Terms {
    pub bearer: Key,
    /// Stands for the model, and tells nothing of it.
    pub model: Digest,
    /// Only those who have the same view's seal can tell which view this stands for.
    pub view: Digest,
    /// Stands for the invitation, so that it can be revoked.
    pub serial: u64,
    /// Seconds since 1970.
    pub expires: i64,
}

impl Terms {
    pub fn view_of(seal: &[u8], bearer: Key, expires: i64) -> Digest {
        Digest::of(&to_bytes(&(seal, bearer, expires)))
    }

    pub fn signed_bytes(&self) -> Vec<u8> {
        to_bytes(&("switchface ticket 1", self))
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket {
    pub terms: Terms,
    pub signature: Vec<u8>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contact {
    pub key: Key,
    pub addresses: Vec<std::net::SocketAddr>,
    /// It comes to the server from the same address, and so over the same slow link.
    pub near: bool,
}

/// All that a client needs to deal with peers, also while the server is down.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pass {
    pub view: Digest,
    /// The server's signature of the view. It is never shown to a peer.
    pub seal: Vec<u8>,
    pub ticket: Ticket,
    pub contacts: Vec<Contact>,
}

impl Pass {
    pub fn sealed_bytes(view: Digest) -> Vec<u8> {
        to_bytes(&("switchface view 1", view))
    }
}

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
    pub neighbours: Vec<(Contact, plan::Link)>,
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
