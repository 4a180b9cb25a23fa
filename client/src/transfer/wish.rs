//! What a transfer is to get, and when it ends.

use lod_core::view::{FeatureRef, Want};
use std::time::Duration;

/// What a client is after. It may change while the transfer runs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Wish {
    pub want: Want,
    /// To come before the rest.
    pub first: Vec<FeatureRef>,
    /// Somebody is looking, so glimpses are of use.
    pub is_watched: bool,
    /// The parts that are on the screen, largest first.
    pub ranking: Vec<u32>,
}

/// When a transfer ends.
#[derive(Debug, Clone, Copy)]
pub enum Until {
    /// It has everything, or has made no progress for this long.
    CompleteOr(Duration),
    /// Its caller lets go of it. Until then it subscribes to new revisions.
    Dropped,
}

impl Until {
    /// Whether the client stays to keep the link's view up to date.
    pub fn subscribes(self) -> bool {
        matches!(self, Self::Dropped)
    }
}
