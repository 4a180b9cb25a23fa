//! What passes between the window and whatever supplies its model.

use lod_core::manifest::Manifest;
use lod_core::meeting::{Question, Sight, ToHost};
use lod_core::plan::{FeatureRef, Want};
use lod_core::story::Story;
use std::sync::Arc;

pub enum Update {
    /// To show until the view is in.
    Glimpse(Arc<lod_core::view::Packed>),
    View(Arc<Manifest>),
    Run(usize, lod_core::scene::Decoded),
    /// The way by which a run has come, from its holder on.
    Route(usize, Vec<String>),
    Status(Status),
    Owner(Owner),
    /// Whether the role leads. None while the server is away.
    Seat(Option<bool>),
    /// The leader's.
    Sight(Sight),
    Answer(Question, Result<Story, String>),
    /// For the status line.
    Notice(String),
    /// The window closes with this error.
    Fatal(String),
}

impl Update {
    /// Decodes a run, which is too slow for the window's thread.
    pub fn run(manifest: &Manifest, index: usize, bytes: &[u8]) -> Self {
        let decoded = lod_core::scene::decode(manifest, index, bytes);
        decoded.map_or_else(|error| Self::Fatal(error.to_string()), |decoded| Self::Run(index, decoded))
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Status {
    pub link: Link,
    pub held_bytes: u64,
    pub needed_bytes: u64,
    /// The bytes that each source has sent.
    pub sources: Vec<(String, u64)>,
    /// A line for each link among the peers.
    pub tree: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Link {
    #[default]
    Connecting,
    Receiving,
    /// With the reason.
    Reconnecting(String),
    Complete,
    /// The owner's own file is being compiled.
    Working,
}

/// The owner's window on a local file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Owner {
    pub roles: Vec<String>,
    pub role: String,
    pub policy_file: String,
    pub unsaved: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Ask {
    /// What the window wants, and what of it should come first.
    Features(Want, Vec<FeatureRef>),
    Role(String),
    /// Hide a feature of the current view, or its whole part, from a role, which may be new.
    Hide {
        role: String,
        feature: FeatureRef,
        whole_part: bool,
    },
    Undo,
    SavePolicy,
    Host(ToHost),
}
