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

/// Asks for what the client lacks of a link's view. A new request replaces the last.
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
    /// A view whose manifest was cut short, and how many bytes of its delta are held.
    pub unfinished: Option<(Digest, u32)>,
    /// The cache is empty, so runs may follow the manifest without waiting for its holdings.
    pub cold: bool,
    /// The client can be referred to its peers.
    pub peers: bool,
}

/// Tells the server where a client that shares can be reached, and what it holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registration {
    pub secret: Secret,
    pub addresses: Vec<std::net::SocketAddr>,
    pub holdings: Option<Holdings>,
}

/// Opens a file transfer: a work package's, or an uploaded part's.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PackageRequest {
    pub secret: Secret,
    /// The package, which may be left out if the link has only one, or the part to upload.
    pub name: Option<String>,
    /// What is to pass, and which way.
    pub errand: FileAction,
}

/// A whole file that passes between client and server.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileAction {
    /// The client fetches a package. With the file that was cut short, and how many of its bytes are held.
    Download(Option<(Digest, u32)>),
    /// The client sends a package back, as a file of this hash and length.
    Return(Digest, u32),
    /// The client sends a file of this hash and length, for the part that the request names.
    Upload(Digest, u32),
}

/// What a client says to the server. The first message decides what a stream is for.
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

/// What the server says to a client.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum FromServer {
    Glimpse(Glimpse),
    /// A delta follows, from `offset` to `bytes`, which makes the manifest from that of `base` or from nothing.
    /// It is empty if the client holds the manifest.
    View {
        digest: Digest,
        base: Option<Digest>,
        bytes: u32,
        offset: u32,
    },
    /// A delta follows, which makes the run from the faces of the runs `from` of the view `base`.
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
    /// A package's file passes from `offset` to `bytes`, in the direction of its [`FileAction`].
    File {
        digest: Digest,
        bytes: u32,
        offset: u32,
    },
}

/// Why the server ends a stream, in words for the user.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::FormatError;
    use crate::fixtures::config;
    use proptest::prelude::*;

    #[test]
    fn a_message_is_the_number_of_its_variant_and_then_its_fields() {
        assert_eq!(to_bytes(&FromClient::Acknowledge(5)), [1, 5]);
        assert_eq!(to_bytes(&FromServer::Run { index: 2, offset: 300 }), [3, 2, 0xac, 0x02]);
        assert_eq!(to_bytes(&FromServer::Refused(Refusal::Store)), [7, 2]);
    }

    #[test]
    fn a_secret_stays_out_of_the_log() {
        assert_eq!(format!("{:?}", FromClient::Meet(Secret([7; 16]))), "Meet(Secret(..))");
    }

    #[test]
    fn a_refusal_cannot_steer_the_terminal() {
        assert_eq!(Refusal::Because("no\x1b[2J".into()).to_string(), "no [2J");
        assert!(Refusal::Package(vec!["a\n".into(), "b".into()]).to_string().ends_with("--name: a , b"));
        assert!(Refusal::Package(Vec::new()).to_string().starts_with("this link has no package"));
    }

    prop_compose! {
        fn any_request()(secret: [u8; 16], back: u32, level: Option<String>, runs: Vec<u8>, cold: bool) -> Request {
            Request {
                secret: Secret(secret),
                back,
                want: Want { level, features: vec!["bore".into()] },
                first: vec![FeatureRef { part: back, index: 1 }],
                held: vec![Holdings { view: Digest::of(&secret), runs, begun: vec![(1, back)] }],
                unfinished: None,
                cold,
                peers: !cold,
            }
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_request_comes_back_from_its_bytes_and_from_no_prefix(request in any_request(), cut: prop::sample::Index) {
            let message = FromClient::Request(request);
            let bytes = to_bytes(&message);
            prop_assert_eq!(from_bytes(&bytes), Ok(message));
            let prefix = &bytes[..cut.index(bytes.len())];
            prop_assert_eq!(from_bytes::<FromClient>(prefix), Err(FormatError::Damaged("message")));
        }
    }
}
