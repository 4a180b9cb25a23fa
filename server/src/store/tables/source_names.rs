//! What the things in a role's view are called in the source.

use super::revisions::Revision;
use crate::Result;
use crate::store::database::Store;
use lod_core::wire::message::from_bytes;
use rusqlite::params;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// A feature's part and id, as the source has them.
pub(crate) type FeatureKey = (String, String);

/// Each view numbers and names its things for itself. These names are the same for all roles, so they lead from one
/// role's view to another's. They stay on the server, as postcard in the column `views.legend`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct SourceNames {
    /// The label of each of the view's nodes.
    pub nodes: Vec<String>,
    /// For each of the view's parts, its name and its features' ids.
    pub parts: Vec<(String, Vec<String>)>,
    /// The features that are secrets for the role.
    pub secrets: BTreeSet<FeatureKey>,
}

impl SourceNames {
    /// All that the view has.
    pub fn features(&self) -> BTreeSet<FeatureKey> {
        self.parts.iter().flat_map(|(part, ids)| ids.iter().map(|id| (part.clone(), id.clone()))).collect()
    }

    /// None if the view lacks the part.
    pub fn feature_ids(&self, part: &str) -> Option<&[String]> {
        self.parts.iter().find(|(name, _)| name == part).map(|(_, ids)| &ids[..])
    }
}

impl Store {
    pub(crate) fn source_names(&self, revision: &Revision, role: &str) -> Result<SourceNames> {
        let sql = "SELECT legend FROM views WHERE model = ? AND number = ? AND role = ?";
        let bytes: Vec<u8> =
            self.db.query_row(sql, params![revision.model, revision.number, role], |row| row.get(0))?;
        Ok(from_bytes(&bytes)?)
    }

    /// Whether `part` holds a feature that is a secret for the role, or held one until an edit or upload removed it.
    pub(crate) fn has_secret_in(&self, revision: &Revision, role: &str, part: &str) -> Result<bool> {
        Ok(self.source_names(revision, role)?.secrets.iter().any(|(holder, _)| holder == part))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::FULL;
    use crate::store::fixtures::{Draft, Home, ROLE};

    #[test]
    fn the_stored_bytes_are_the_nodes_the_parts_and_the_secrets() {
        let names: SourceNames = from_bytes(b"\x01\x01n\x01\x01P\x02\x01a\x01b\x01\x01P\x01c").unwrap();
        assert_eq!(names.nodes, ["n"]);
        assert_eq!(names.feature_ids("P").unwrap(), ["a", "b"]);
        assert_eq!(names.features(), [("P".into(), "a".into()), ("P".into(), "b".into())].into());
        assert_eq!(names.secrets, [("P".into(), "c".into())].into());
    }

    #[test]
    fn a_secret_belongs_to_one_part_and_one_role() {
        let home = Home::empty();
        let revision = Draft { hidden: &["channel"], ..Draft::of(&["base"]) }.publish(&home);
        assert!(home.store.has_secret_in(&revision, ROLE, "Plate").unwrap());
        assert!(!home.store.has_secret_in(&revision, ROLE, "Lid").unwrap());
        assert!(!home.store.has_secret_in(&revision, FULL, "Plate").unwrap());
    }
}
