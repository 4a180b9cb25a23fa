//! What a transfer tells its caller.

use lod_core::view::{Decoded, Manifest, Packed};
use lod_core::wire::compact::About;
use lod_core::wire::decode_run;
use lod_core::wire::peers::plan;
use lod_core::{Digest, FormatError};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The server's name in [`Progress::sources`] and in routes.
pub const SERVER_NAME: &str = "server";

#[derive(Debug, Clone)]
pub enum Event {
    /// Something to look at until the view is in.
    Glimpse(Arc<Packed>),
    /// The runs that come after this belong to this view.
    View(Digest, Arc<Manifest>),
    /// A verified run, from the store or the network.
    Run(usize, VerifiedRun),
    /// The way by which the next run has come, from its holder on. Only where peers are involved.
    Route(usize, Vec<String>),
    Progress(Progress),
    About(About),
}

/// A run's bytes, and its faces if they had to be decoded on the way.
#[derive(Debug, Clone)]
pub struct VerifiedRun {
    pub bytes: Vec<u8>,
    pub(super) faces: Option<Decoded>,
}

impl From<Vec<u8>> for VerifiedRun {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, faces: None }
    }
}

impl VerifiedRun {
    /// `index` is its position in `manifest`.
    pub fn decoded(self, manifest: &Manifest, index: usize) -> Result<Decoded, FormatError> {
        self.faces.map_or_else(|| decode_run(manifest, index, &self.bytes), Ok)
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Progress {
    pub state: TransferState,
    /// Of the runs that the wish needs.
    pub held_bytes: u64,
    pub needed_bytes: u64,
    pub packets_received: u64,
    /// The bytes of manifests and runs that each source has sent.
    pub sources: BTreeMap<String, u64>,
    /// The tree of the last peer plan, then the other links that carried something.
    pub tree: Vec<Hop>,
}

/// One link of the peer plan, between nodes as users see them named.
#[derive(Debug, Clone, PartialEq)]
pub struct Hop {
    pub from: String,
    pub to: String,
    /// None once it has failed.
    pub link: Option<plan::Link>,
    pub bytes: u64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum TransferState {
    #[default]
    Connecting,
    Receiving,
    /// With the reason.
    Reconnecting(String),
    Complete,
}
