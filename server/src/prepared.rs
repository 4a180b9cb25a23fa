//! A revision that has been compiled, and not yet stored.

use cad::compile::Granted;
use cad::secrets::{Memory, Report};
use cad::source::Source;
use lod_core::view::Packed;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A feature's part and id, as the source has them.
pub(crate) type FeatureKey = (String, String);

/// What the things in a role's view are called in the source. It stays on the server.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Legend {
    /// Each node's label.
    pub nodes: Vec<String>,
    /// Each part's name, and its features' ids.
    pub parts: Vec<(String, Vec<String>)>,
    /// The features that are secrets for the role.
    pub secrets: BTreeSet<FeatureKey>,
}

impl Legend {
    pub fn new(source: &Source, granted: &Granted) -> Self {
        let (labels, parts) = (source.labels(), granted.origins.iter().zip(&granted.facts));
        Self {
            nodes: granted.node_origins.iter().map(|&node| labels[node].clone()).collect(),
            parts: parts
                .map(|(part, facts)| (part.name.clone(), facts.iter().map(|it| it.subject.id.clone()).collect()))
                .collect(),
            secrets: BTreeSet::new(),
        }
    }

    pub fn features(&self) -> BTreeSet<FeatureKey> {
        self.parts.iter().flat_map(|(part, ids)| ids.iter().map(|id| (part.clone(), id.clone()))).collect()
    }
}

pub struct RoleView {
    pub granted: Granted,
    pub packed: Packed,
    /// What the role's memory has found.
    pub report: Report,
    pub(crate) legend: Legend,
    pub(crate) memory: Memory,
}

pub struct Prepared {
    pub roles: BTreeMap<String, RoleView>,
    pub ticket_seconds: Option<i64>,
    pub warnings: Vec<String>,
}
