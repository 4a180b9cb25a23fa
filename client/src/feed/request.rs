//! What a client asks of whatever supplies its model.

use lod_core::view::{FeatureRef, Want};
use lod_core::wire::meeting::ToHost;

#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    /// What the client wants, and what of it should come first.
    Features(Want, Vec<FeatureRef>),
    /// The parts that are on the screen, largest first. The others can wait.
    Ranking(Vec<u32>),
    /// Show the owner's file as this role sees it.
    Role(String),
    /// Hide a feature of the current view, or its whole part, from a role, which may be new.
    Hide {
        role: String,
        feature: FeatureRef,
        whole_part: bool,
    },
    /// Take back the last change to the policy.
    Undo,
    SavePolicy,
    /// A message for the host of the model's meeting.
    Host(ToHost),
}
