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
    /// What [`Self::view`] must be for the view that has this seal.
    pub fn view_of(seal: &[u8], bearer: Key, expires: i64) -> Digest {
        Digest::of(&to_bytes(&(seal, bearer, expires)))
    }

    /// What the server signs to make a ticket.
    pub fn signed_bytes(&self) -> Vec<u8> {
        to_bytes(&("switchface ticket 1", self))
    }
}

/// Terms with the server's signature, which a client shows to its peers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket {
    pub terms: Terms,
    pub signature: Vec<u8>,
}

/// A peer, and where it can be dialled.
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
    /// What the server signs to make a view's seal.
    pub fn sealed_bytes(view: Digest) -> Vec<u8> {
        to_bytes(&("switchface view 1", view))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_peer_is_named_by_the_start_of_its_key() {
        assert_eq!(Key([0xab; 32]).name(), "peer-abababab");
    }

    #[test]
    fn tickets_for_one_view_cannot_be_matched_without_its_seal() {
        let [ann, bob] = [Key([1; 32]), Key([2; 32])];
        let view = Terms::view_of(b"seal", ann, 100);
        for other in
            [Terms::view_of(b"seal", bob, 100), Terms::view_of(b"seal", ann, 101), Terms::view_of(b"?", ann, 100)]
        {
            assert_ne!(other, view);
        }
    }

    #[test]
    fn what_is_signed_says_first_what_it_is() {
        let view = Digest([9; 32]);
        assert_eq!(Pass::sealed_bytes(view), [&b"\x11switchface view 1"[..], &[9; 32]].concat());
        let terms = Terms { bearer: Key([1; 32]), model: view, view, serial: 1, expires: 0 };
        assert!(terms.signed_bytes().starts_with(b"\x13switchface ticket 1"));
    }
}
