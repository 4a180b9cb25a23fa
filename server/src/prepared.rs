//! A revision that has been compiled, and not yet stored.

use crate::Result;
use cad::compile::Granted;
use cad::grant::Grant;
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
    /// What `hide` has kept from the role since the owner last published.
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

    /// What a grant that comes to this hides of `all`. A list of what to show fails safe, so it needs no such memory.
    pub fn hidden(&self, grant: &Grant, all: &Self) -> BTreeSet<FeatureKey> {
        if grant.hide.is_empty() { BTreeSet::new() } else { &all.features() - &self.features() }
    }
}

pub struct RoleView {
    pub granted: Granted,
    pub packed: Packed,
    pub(crate) legend: Legend,
}

impl RoleView {
    pub(crate) fn new(granted: Granted, legend: Legend) -> Result<Self> {
        Ok(Self { packed: granted.view.pack()?, granted, legend })
    }
}

pub struct Prepared {
    pub roles: BTreeMap<String, RoleView>,
    pub ticket_seconds: Option<i64>,
    pub warnings: Vec<String>,
}
