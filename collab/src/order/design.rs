//! What a log makes of its model, as of the owner's last file.

use super::applied::Applied;
use super::sequence::Sequence;
use crate::log::{Act, Log};
use crate::script::{Change, Script, Table};
use lod_core::Digest;
use lod_core::view::Placement;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Clone, Default)]
pub struct Design {
    /// With the name for a part that has none. None where the owner's file is no script.
    pub script: Option<(String, Script)>,
    /// By part: the stored source that stands for it.
    pub uploads: BTreeMap<String, Digest>,
    /// By a node's label.
    pub placements: BTreeMap<String, Placement>,
    /// Who has changed any of it since the owner's last file.
    pub authors: BTreeSet<String>,
}

impl Design {
    pub fn of(log: &Log, sequence: &Sequence) -> Self {
        let mut design = Self::default();
        for Applied { operation, .. } in sequence.standing() {
            // Whichever has placed a part last holds: the leader or the script.
            for name in operation.changes.iter().map(Change::name).filter(|name| name.table == Table::Place) {
                design.placements.remove(&name.id);
            }
            match operation.act.as_ref().map(|(_, act)| act) {
                Some(Act::Publish(name)) => {
                    let script = name.clone().map(|name| (name, sequence.script().clone()));
                    design = Self { script, ..Self::default() };
                    continue;
                }
                Some(Act::Upload(part, source)) => {
                    design.uploads.insert(part.clone(), *source);
                }
                Some(Act::Place(node, placement)) => {
                    design.placements.insert(node.clone(), *placement);
                }
                _ if operation.changes.is_empty() => continue,
                _ => {}
            }
            design.authors.insert(log.author(operation).into());
        }
        design
    }

    /// Of all that shows in the model, so not of the authors.
    pub fn digest(&self) -> Digest {
        let script = self.script.as_ref().map(|(name, script)| (name, script.digest()));
        Digest::of(&lod_core::wire::message::to_bytes(&(script, &self.uploads, &self.placements)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::QuickJudge;
    use crate::simulation::{Site, feature, meet, sites};

    fn design(site: &Site<QuickJudge>) -> Design {
        Design::of(&site.log, &site.sequence)
    }

    #[test]
    fn a_new_file_from_the_owner_replaces_all_uploads() {
        let mut server = sites(0, &feature("a", ""), || QuickJudge).remove(0);
        let published = design(&server).digest();
        server.make(Vec::new(), Some(Act::Upload("part".into(), Digest([1; 32]))));
        assert_ne!(design(&server).digest(), published);
        server.make(Vec::new(), Some(Act::Publish(Some("part".into()))));
        assert_eq!(design(&server).digest(), published);
        assert!(design(&server).authors.is_empty());
    }

    #[test]
    fn a_placement_in_the_script_overrides_an_earlier_one_by_the_leader() {
        let mut sites = sites(1, &feature("a", ""), || QuickJudge);
        sites[1].make(Vec::new(), Some(Act::Place("Pin".into(), Placement::new(Default::default()))));
        meet(&mut sites);
        assert_eq!(design(&sites[0]).placements.len(), 1);
        sites[0].save(|text| text + "[[part]]\nname = \"Pin\"\n[[place]]\npart = \"Pin\"\n");
        assert!(design(&sites[0]).placements.is_empty());
        assert_eq!(Vec::from_iter(design(&sites[0]).authors), ["site 0", "the owner"]);
    }
}
