//! What a log makes of its model, as of the owner's last file.

use crate::order::{Act, Log, Sequence};
use crate::script::{Script, Table};
use lod_core::Digest;
use lod_core::manifest::Placement;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Clone, Default)]
pub struct Design {
    /// With the name for a part that has none. None where the owner's file is no script.
    pub script: Option<(String, Script)>,
    /// By part: the stored source that stands for it.
    pub uploads: BTreeMap<String, Digest>,
    /// By a node's label.
    pub placements: BTreeMap<String, Placement>,
    /// Who has changed any of it since.
    pub authors: BTreeSet<String>,
}

impl Design {
    pub fn of(log: &Log, sequence: &Sequence) -> Self {
        let mut design = Self::default();
        for operation in sequence.applied().iter().filter(|it| it.withdrawn.is_none()).map(|it| &it.operation) {
            // Whichever has placed a part last holds: the leader or the script.
            for name in operation.changes.iter().map(|change| change.name()).filter(|name| name.table == Table::Place) {
                design.placements.remove(&name.id);
            }
            match operation.act.as_ref().map(|(_, act)| act) {
                Some(Act::Publish(name)) => {
                    design =
                        Self { script: name.clone().map(|name| (name, sequence.script().clone())), ..Self::default() };
                    continue;
                }
                Some(Act::Upload(part, source)) => _ = design.uploads.insert(part.clone(), *source),
                Some(Act::Place(node, placement)) => _ = design.placements.insert(node.clone(), *placement),
                _ if operation.changes.is_empty() => continue,
                _ => {}
            }
            design.authors.insert(log.author(operation).into());
        }
        design
    }

    pub fn digest(&self) -> Digest {
        let script = self.script.as_ref().map(|(name, script)| (name, script.digest()));
        Digest::of(&lod_core::message::to_bytes(&(script, &self.uploads, &self.placements)))
    }
}
