//! What each role gets in a new revision, and how that differs from the one before.

use super::pending::PendingRevision;
use super::prepare::Compilation;
use super::publishing::{Publishing, REVEAL_ALL};
use crate::access::RoleView;
use crate::store::{Revision, Store};
use cad::secrets::Finding;
use cad::{Warning, WarningKind};
use lod_core::Digest;
use lod_core::view::{FeatureRef, Manifest, Packed};
use std::collections::{BTreeMap, HashSet};

pub struct Published {
    pub model: String,
    /// The revision's. After a dry run, the one that it would have had.
    pub number: u32,
    pub dry_run: bool,
    /// How many parts were not compiled again.
    pub parts_reused: usize,
    pub roles: BTreeMap<String, PublishedRole>,
    pub warnings: Vec<Warning>,
}

pub struct PublishedRole {
    /// The very bytes that the role is sent.
    pub view: Packed,
    /// It had the same view in the revision before.
    pub is_unchanged: bool,
    /// The names of the features that it does not get.
    pub hidden: Vec<String>,
    /// What was built on something hidden.
    pub taken_along: Vec<String>,
    /// The parts that it does not get, or gets as an envelope, and why.
    pub withheld: Vec<String>,
    /// The secrets that no rule hides any more, and that its memory does.
    pub kept: Vec<Finding>,
    pub revealed: Vec<Finding>,
    /// The names of the features that it did not have in the revision before. Empty for a new role.
    pub newly_visible: Vec<String>,
}

pub(super) struct EarlierView {
    digest: Digest,
    manifest: Manifest,
}

/// By role.
pub(super) type EarlierViews = BTreeMap<String, EarlierView>;

/// A damaged view is left out, since publishing is how it is mended.
pub(super) fn earlier_views(store: &Store, previous: Option<&Revision>) -> EarlierViews {
    let mut views = EarlierViews::new();
    for (role, &digest) in previous.iter().flat_map(|previous| &previous.views) {
        if let Ok(manifest) = store.manifest(digest) {
            views.insert(role.clone(), EarlierView { digest, manifest });
        }
    }
    views
}

impl Publishing<'_> {
    pub(super) fn report(&self, pending: PendingRevision, earlier: &EarlierViews) -> Published {
        let Compilation { prepared, parts_reused, .. } = pending.compilation;
        let mut roles = BTreeMap::new();
        for (role, view) in prepared.roles {
            let published = PublishedRole::new(view, earlier.get(&role));
            roles.insert(role, published);
        }
        let mut warnings = prepared.warnings;
        if let Some(pattern) = self.reveal
            && roles.values().all(|role| role.revealed.is_empty())
        {
            let named = if pattern == REVEAL_ALL { String::new() } else { format!(" named {pattern:?}") };
            let text = format!("--reveal has revealed nothing: no secret{named} has escaped the rules");
            warnings.push(Warning::new(WarningKind::Revision, text));
        }
        let number = pending.previous.map_or(0, |previous| previous.number) + 1;
        Published { model: self.model.into(), number, dry_run: self.dry_run, parts_reused, roles, warnings }
    }
}

impl PublishedRole {
    fn new(RoleView { packed, granted, report, .. }: RoleView, earlier: Option<&EarlierView>) -> Self {
        Self {
            is_unchanged: earlier.is_some_and(|earlier| earlier.digest == packed.digest()),
            newly_visible: earlier.map_or(Vec::new(), |earlier| newly_visible(&earlier.manifest, &packed.manifest)),
            view: packed,
            hidden: granted.hidden,
            taken_along: granted.taken_along,
            withheld: granted.withheld.iter().map(ToString::to_string).collect(),
            kept: report.kept,
            revealed: report.revealed,
        }
    }
}

/// The names of the features that `new` has and `old` did not. Where either has several parts, the part's name counts
/// too.
fn newly_visible(old: &Manifest, new: &Manifest) -> Vec<String> {
    let has_several_parts = old.parts.len().max(new.parts.len()) > 1;
    let label_and_id = |manifest: &Manifest, at: FeatureRef| {
        let part = &manifest.parts[at.part as usize].name;
        let label = if has_several_parts { format!("{part}: ") } else { String::new() };
        let local_id = manifest.feature(at).id.rsplit('/').next().unwrap_or_default();
        (label, local_id.to_owned())
    };
    let known: HashSet<_> = old.features().map(|at| label_and_id(old, at)).collect();
    let mut names = Vec::new();
    for at in new.features() {
        let key = label_and_id(new, at);
        if !known.contains(&key) {
            let (label, _) = key;
            names.push(label + &new.feature(at).name);
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{manifest, part};

    #[test]
    fn a_renamed_only_part_has_nothing_new_but_its_new_features() {
        let old = manifest([part("Plate", &["hole-a", "rib-b"])]);
        let new = manifest([part("Plate v2", &["hole-a", "slot-c"])]);
        assert_eq!(newly_visible(&old, &new), ["SLOT-C"]);
    }

    #[test]
    fn among_several_parts_a_feature_is_new_in_its_part_and_a_prefix_changes_nothing() {
        let old = manifest([part("Plate", &["hole-a"])]);
        let new = manifest([part("Plate", &["plate/hole-a"]), part("Lid", &["lid/hole-a"])]);
        assert_eq!(newly_visible(&old, &new), ["Lid: HOLE-A"]);
    }
}
