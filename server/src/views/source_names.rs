//! The way back from a role's view, whose names and ids may be neutral ones, to those of the source.

use cad::compile::Granted;
use cad::source::Source;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A feature's part and id, as the source has them.
pub(crate) type FeatureKey = (String, String);

/// What the things in a role's view are called in the source. It stays on the server, stored in the order of its fields.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct SourceNames {
    /// Each node's label, in the view's order.
    pub nodes: Vec<String>,
    /// Each part's name and its features' ids, in the view's order.
    pub parts: Vec<(String, Vec<String>)>,
    /// The features that are secrets for the role.
    pub secrets: BTreeSet<FeatureKey>,
}

impl SourceNames {
    pub fn new(source: &Source, granted: &Granted, secrets: BTreeSet<FeatureKey>) -> Self {
        let labels = source.labels();
        let nodes = granted.node_origins.iter().map(|&node| labels[node].clone()).collect();
        let mut parts = Vec::new();
        for (part, features) in granted.origins.iter().zip(&granted.facts) {
            let ids = features.iter().map(|facts| facts.subject.id.clone()).collect();
            parts.push((part.name.clone(), ids));
        }
        Self { nodes, parts, secrets }
    }

    /// All that the view has.
    pub fn features(&self) -> BTreeSet<FeatureKey> {
        self.parts.iter().flat_map(|(part, ids)| ids.iter().map(|id| (part.clone(), id.clone()))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn example() -> SourceNames {
        SourceNames {
            nodes: vec!["N".into()],
            parts: vec![("P".into(), vec!["a".into(), "b".into()])],
            secrets: [("P".into(), "c".into())].into(),
        }
    }

    #[test]
    fn the_features_are_those_that_are_shown() {
        assert_eq!(example().features(), [("P".into(), "a".into()), ("P".into(), "b".into())].into());
    }

    #[test]
    fn the_stored_bytes_are_nodes_then_parts_then_secrets() {
        assert_eq!(lod_core::message::to_bytes(&example()), b"\x01\x01N\x01\x01P\x02\x01a\x01b\x01\x01P\x01c");
    }
}
