//! What the server gives a client so that peers will deal with it.

use crate::digest::Digest;
use crate::encoding::to_bytes;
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
