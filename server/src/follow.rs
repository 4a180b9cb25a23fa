//! Keeps a policy's ids pointing at the same features when a revision moves or resizes them.

use crate::policy::Policy;
use crate::{Result, refuse};
use lod_core::manifest::{Feature, Manifest, Part};
use lod_core::view::View;
use std::collections::BTreeMap;

/// From an id that a policy has to the id that its feature has now.
pub type Followed = BTreeMap<String, String>;

fn local(feature: &Feature) -> &str {
    feature.id.rsplit('/').next().unwrap_or_default()
}

/// The successors of the features that `policy` names by id and that `new` no longer has.
/// A successor is the only new feature of its kind in its part, where only one of that kind has gone.
pub(crate) fn successors(policy: &Policy, old: &Manifest, new: &View) -> Result<Followed> {
    let mut followed = Followed::new();
    for id in policy.ids() {
        let named = |feature: &&Feature| feature.id == id || local(feature) == id;
        let Some((before, gone)) = old.parts.iter().find_map(|part| Some((part, part.features.iter().find(named)?)))
        else {
            continue;
        };
        let Some(after) = new
            .parts
            .iter()
            .map(|part| &part.about)
            .find(|part| part.name == before.name || old.parts.len() + new.parts.len() == 2)
        else {
            continue;
        };
        let only_in = |one: &Part, other: &Part| -> Vec<Feature> {
            one.features
                .iter()
                .filter(|feature| other.features.iter().all(|known| local(known) != local(feature)))
                .cloned()
                .collect()
        };
        let (vanished, fresh) = (only_in(before, after), only_in(after, before));
        let alike = |features: &[Feature]| {
            Vec::from_iter(
                features.iter().filter(|feature| feature.kind == gone.kind).map(|feature| feature.id.clone()),
            )
        };
        match (&alike(&vanished)[..], &alike(&fresh)[..]) {
            _ if !vanished.contains(gone) || fresh.is_empty() => {}
            ([_], [successor]) => _ = followed.insert(id.clone(), successor.clone()),
            // Even an optional selector stops here: the secret may be any of these.
            _ => {
                let candidates =
                    Vec::from_iter(fresh.iter().take(6).map(|feature| format!("{} ({})", feature.id, feature.name)))
                        .join(", ");
                return refuse(format!(
                    "{}: {:?} ({id}) is gone from this revision, and may have become one of {candidates}\n  put its new id in the policy, or take the old one out",
                    policy.file, gone.name
                ));
            }
        }
    }
    Ok(followed)
}
