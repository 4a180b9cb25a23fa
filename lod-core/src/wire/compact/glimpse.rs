//! Something to look at before the manifest is in: the bases of the large parts in their places.
//!
//! Each glimpse is a tiny view of its own, with its runs inside its manifest. `glimpse_maker` makes them from the view alone.

use super::manifest::decode_manifest;
use crate::error::FormatError;
use crate::view::{Node, Packed, View, ViewPart};
use crate::wire::codec;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const DAMAGED: FormatError = FormatError::Damaged("glimpse");

/// Adds some parts to the glimpses before it, or gives them finer shapes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct CompactGlimpse {
    /// For each of its parts, the position in the view, and whether its run is one of the view's own.
    pub(super) parts: Vec<(u32, bool)>,
    pub(super) coded: Vec<u8>,
}

impl CompactGlimpse {
    /// What it costs to send, but for the message around it.
    pub fn bytes(&self) -> usize {
        self.parts.len() * 2 + self.coded.len()
    }
}

/// All that a client has been sent of glimpses.
#[derive(Default)]
pub struct Glimpses {
    /// By the part's position in the view.
    parts: BTreeMap<u32, (ViewPart, Vec<Node>)>,
}

impl Glimpses {
    /// Takes a glimpse, and returns those of its runs that are the view's own. Safe on any glimpse.
    pub fn add(&mut self, glimpse: &CompactGlimpse) -> Result<Vec<Vec<u8>>, FormatError> {
        let (manifest, inlined) = decode_manifest(&glimpse.coded)?;
        let is_flat = manifest.nodes.iter().all(|node| node.parent.is_none());
        if glimpse.parts.len() != manifest.parts.len() || manifest.runs.len() != manifest.parts.len() || !is_flat {
            return Err(DAMAGED);
        }
        let by_digest: BTreeMap<_, _> =
            inlined.iter().map(|(run, bytes)| (manifest.runs[*run].digest, bytes)).collect();
        let mut own_runs = Vec::new();
        for run in &manifest.runs {
            let bytes = *by_digest.get(&run.digest).ok_or(DAMAGED)?;
            let (position, is_own) = glimpse.parts[run.part as usize];
            let mut part = ViewPart {
                about: manifest.parts[run.part as usize].clone(),
                faces: codec::decode(bytes, run.features.len())?,
            };
            part.about.features[0].id = position.to_string();
            let nodes = manifest.nodes.iter().filter(|node| node.part == Some(run.part)).cloned().collect();
            self.parts.insert(position, (part, nodes));
            if is_own && !own_runs.contains(bytes) {
                own_runs.push(bytes.clone());
            }
        }
        Ok(own_runs)
    }

    /// Them all as one view, of one level. Names may repeat, so the id of each base is its part's position in the
    /// whole view.
    pub fn view(&self) -> Result<Packed, FormatError> {
        joined(self.parts.values()).pack()
    }
}

/// A view of some parts, each with the nodes that place it.
pub(super) fn joined<'a>(parts: impl Iterator<Item = &'a (ViewPart, Vec<Node>)>) -> View {
    let mut view = View { levels: vec!["base".into()], ..View::default() };
    for (number, (part, nodes)) in (0..).zip(parts) {
        view.parts.push(part.clone());
        view.nodes.extend(nodes.iter().map(|node| Node { part: Some(number), ..node.clone() }));
    }
    view
}
