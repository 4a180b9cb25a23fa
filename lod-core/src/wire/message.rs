//! What client and server say to each other. docs/protocol.md describes the conversation.

pub use super::holdings::Holdings;
pub use crate::encoding::{from_bytes, to_bytes};

use super::glimpse::Glimpse;
use super::peers::{Key, Pass, Ticket};
use crate::digest::Digest;
use crate::view::{FeatureRef, Unknown, Want};
use serde::{Deserialize, Serialize};

/// The most bytes in one message. Manifests and runs follow their message unframed.
pub const MAX_MESSAGE_BYTES: usize = 256 << 10;

/// The secret at the end of a link.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Secret(pub [u8; 16]);

impl std::fmt::Debug for Secret {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Secret(..)")
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    pub secret: Secret,
    /// How many of the role's views before the latest.
    pub back: u32,
    pub want: Want,
    /// Features to send before the others.
    pub first: Vec<FeatureRef>,
    /// Of the last view that the client knows, and perhaps of the one before.
    pub held: Vec<Holdings>,
    /// A view whose manifest was cut short, and how many bytes of its patch are held.
    pub unfinished: Option<(Digest, u32)>,
    /// The cache is empty, so runs may follow the manifest without waiting for its holdings.
    pub cold: bool,
    /// The client can be referred to its peers.
    pub peers: bool,
}

/// A sharer's word on where it is and what it holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registration {
    pub secret: Secret,
    pub addresses: Vec<std::net::SocketAddr>,
    pub holdings: Option<Holdings>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PackageRequest {
    pub secret: Secret,
    pub name: Option<String>,
    pub errand: FileTransfer,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileTransfer {
    /// With the file that was cut short, and how many of its bytes are held.
    Download(Option<(Digest, u32)>),
    /// A file of this hash and length.
    Return(Digest, u32),
    /// The same, for the part that the request names.
    Upload(Digest, u32),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum FromClient {
    Request(Request),
    /// This run has been verified and kept.
    Acknowledge(u32),
    Register(Registration),
    /// Join this stream to a registered peer.
    Relay(Ticket, Key),
    /// This stream is the answer to a call.
    Answer(u64),
    Package(PackageRequest),
    /// The stream goes on as a meeting.
    Meet(Secret),
    /// The stream goes on as one between two sites of the model's log.
    Edit(Secret),
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum FromServer {
    Glimpse(Glimpse),
    /// A patch follows, from `offset` to `bytes`, which makes the manifest from that of `base` or from nothing.
    /// It is empty if the client holds the manifest.
    View {
        digest: Digest,
        base: Option<Digest>,
        bytes: u32,
        offset: u32,
    },
    /// A patch follows, which makes the run from the faces of the runs `from` of the view `base`.
    Patch {
        index: u32,
        base: Digest,
        from: Vec<u32>,
        bytes: u32,
    },
    /// The run's bytes from `offset` to its end follow.
    Run {
        index: u32,
        offset: u32,
    },
    /// Nothing more follows for the requests so far, of which there were this many.
    Done(u32),
    /// The link now leads to another view.
    Changed,
    /// A sign of life.
    Idle,
    Refused(Refusal),
    /// With `true`, the client is referred to its peers, and this stream goes on as one to a peer.
    Pass(Box<Pass>, bool),
    /// The serials of tickets that have been revoked and have not yet expired.
    Revoked(std::collections::BTreeSet<u64>),
    /// A peer wants to be relayed here.
    Call(u64),
    /// A package's file passes from `offset` to `bytes`, in the direction that the errand has.
    File {
        digest: Digest,
        bytes: u32,
        offset: u32,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Refusal {
    #[error(
        "the server does not accept this link: it is unknown, expired, revoked or in use on another computer; ask the owner for a new one"
    )]
    Link,
    #[error(transparent)]
    Unknown(Unknown),
    #[error("the server cannot use its store; tell its owner")]
    Store,
    #[error("this model may not be shared with peers; its owner can allow that with peers = true")]
    NoPeers,
    /// With the packages that the link does have.
    #[error("{}", choice_of(.0))]
    Package(Vec<String>),
    #[error("{}", crate::text::plain_lines(.0))]
    Because(String),
}

fn choice_of(packages: &[String]) -> String {
    if packages.is_empty() {
        "this link has no package that is still out; its owner makes one with `switchface package checkout`".into()
    } else {
        format!("choose one of this link's packages with --name: {}", crate::text::plain(&packages.join(", ")))
    }
}
