//! What a transfer tells its caller.

use lod_core::Digest;
use lod_core::view::{Manifest, Packed};
use lod_core::wire::peers::plan;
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
    Run(usize, Vec<u8>),
    /// The way by which the next run has come, from its holder on. Only where peers are involved.
    Route(usize, Vec<String>),
    Progress(Progress),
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
