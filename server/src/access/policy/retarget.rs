//! Keeps a policy's references pointing at the same things in a new revision.
//!
//! Two kinds of name are not the designer's, and change by themselves. A body's number, as in "Pump #2", changes when
//! the file lists the bodies in another order. A recognised feature's id comes from its shape, and changes when it
//! moves or is resized. So a new revision starts from what is [`still_used`] of the last one's table, retargets the
//! [`bodies`] before it is compiled, and retargets the [`features`] afterwards.
//!
//! A feature is retargeted only where there is no choice: one of its kind has gone from its part, and one has come.
//! Whether that is really the same feature is for the role's memory to judge.

use super::definition::Policy;
use super::references::{Reference, Retargeted};
use crate::error::{Error, Result};
use cad::compile::{Compiled, Granted, prefixes};
use cad::grant::{Selector, fits};
use cad::secrets::same_bodies;
use cad::source::Source;
use lod_core::view::{Feature, Manifest, Part};

/// A refusal lists no more candidates than this.
const CANDIDATES_TOLD: usize = 6;

/// The entries of an earlier revision's table that `policy` has a reference for.
pub(crate) fn still_used(policy: &Policy, earlier: &Retargeted) -> Retargeted {
    let mut used = Retargeted::new();
    for key in policy.references().iter().map(Reference::key) {
        if let Some(target) = earlier.get(&key) {
            used.insert(key, target.clone());
        }
    }
    used
}

/// Retargets "Pump #2", and ids such as `pump-2/hole-3f2a1c`, to the same body in `new`. Returns a warning for each.
/// The old source is read only if there may be something to do.
pub(crate) fn bodies(
    policy: &Policy,
    retargeted: &mut Retargeted,
    read_old: impl FnOnce() -> Result<Source>,
    new: &Source,
) -> Vec<String> {
    let references = policy.references();
    if references.is_empty() || new.parts.iter().all(|part| part.alias.is_none()) {
        return Vec::new();
    }
    // With a damaged source, the role's memory still holds its secrets.
    let Ok(old) = read_old() else { return Vec::new() };
    let old_prefixes = alias_prefixes(&old);
    let new_prefixes = alias_prefixes(new);
    let mut warnings = Vec::new();
    for reference in &references {
        let target = reference.target(retargeted);
        let (prefix, local_id) = target.rsplit_once('/').unwrap_or_default();
        let is_meant = |&body: &usize| match (reference, &old.parts[body].alias) {
            (Reference::Part(_), Some(alias)) => !target.contains(['*', '?']) && fits(target, alias),
            (Reference::Id(_), Some(_)) => old_prefixes[body] == prefix,
            (_, None) => false,
        };
        let Some(old_body) = (0..old.parts.len()).find(is_meant) else { continue };
        let pairs = same_bodies(&old, old_body, new);
        let Some(&(_, new_body)) = pairs.iter().find(|(before, _)| *before == old_body) else { continue };
        let part = &new.parts[new_body];
        let Some(alias) = &part.alias else { continue };
        if part.alias == old.parts[old_body].alias {
            continue;
        }
        let new_target = match reference {
            Reference::Part(_) => alias.clone(),
            Reference::Id(_) => format!("{}/{local_id}", new_prefixes[new_body]),
        };
        warnings.push(format!(
            "the bodies have changed their order, and the policy follows {:?} to {:?}",
            reference.text(),
            part.name
        ));
        retargeted.insert(reference.key(), new_target);
    }
    warnings
}

/// What each part's feature ids begin with when the part goes by its number.
fn alias_prefixes(source: &Source) -> Vec<String> {
    prefixes(source).into_iter().map(|[_, by_alias]| by_alias).collect()
}

/// What is done about a feature that is gone, and may have become one of several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfAmbiguous {
    /// Even for an optional selector, since the secret may be any of them.
    Refuse,
    /// The owner is revealing secrets.
    GoOn,
}

/// Retargets each id that `old` had and `new` lacks to its successor. Returns a warning for each.
pub(crate) fn features(
    policy: &Policy,
    retargeted: &mut Retargeted,
    old: &Manifest,
    new: &Compiled,
    if_ambiguous: IfAmbiguous,
) -> Result<Vec<String>> {
    let mut lost = policy.references();
    lost.retain(|it| matches!(it, Reference::Id(_)) && !new.is_matched(&by_id(it.target(retargeted))));
    if lost.is_empty() {
        return Ok(Vec::new());
    }
    let full = new.full()?;
    let mut warnings = Vec::new();
    let mut ambiguities = Vec::new();
    for reference in lost {
        let id = reference.target(retargeted);
        let Some((before, gone)) = find_feature(old, id) else { continue };
        let Some(after) = same_part(old, before, id, new, &full) else { continue };
        match successor(gone, before, after) {
            Successor::One(successor) => {
                warnings.push(format!(
                    "the feature {:?} has moved or changed size, and the policy follows it to {:?}",
                    reference.text(),
                    successor.id
                ));
                retargeted.insert(reference.key(), successor.id.clone());
            }
            Successor::AnyOf(candidates) if if_ambiguous == IfAmbiguous::Refuse => {
                ambiguities.push(ambiguity(policy, id, gone, &candidates).to_string());
            }
            Successor::AnyOf(_) | Successor::None => {}
        }
    }
    if ambiguities.is_empty() { Ok(warnings) } else { Err(Error::Refused(ambiguities.join("\n  "))) }
}

fn by_id(id: &str) -> Selector {
    Selector { id: Some(id.into()), ..Selector::default() }
}

/// An id without its part's prefix.
fn local(id: &str) -> &str {
    id.rsplit('/').next().unwrap_or_default()
}

/// The first feature with this id, and its part. The prefix counts only where several parts have the id.
fn find_feature<'a>(manifest: &'a Manifest, id: &str) -> Option<(&'a Part, &'a Feature)> {
    let mut found = Vec::new();
    for part in &manifest.parts {
        if let Some(feature) = part.features.iter().find(|feature| local(&feature.id) == local(id)) {
            found.push((part, feature));
        }
    }
    if found.len() > 1 && id.contains('/') {
        found.retain(|(_, feature)| feature.id == id);
    }
    found.first().copied()
}

/// What `before` has become: the first part that has the id's prefix or its name, or is the only one as it was.
fn same_part<'a>(old: &Manifest, before: &Part, id: &str, new: &Compiled, full: &'a Granted) -> Option<&'a Part> {
    let is_only_part = old.parts.len() + full.origins.len() == 2;
    let position = full.origins.iter().position(|origin| {
        let has_prefix = id.contains('/') && new.applies(&by_id(id), origin.index);
        has_prefix || origin.name == before.name || is_only_part
    })?;
    Some(&full.view.parts[position].about)
}

/// What a feature has become.
#[derive(Debug, PartialEq)]
enum Successor<'a> {
    /// It is still there, or nothing new has come.
    None,
    One(&'a Feature),
    /// All the new features, of any kind.
    AnyOf(Vec<&'a Feature>),
}

fn successor<'a>(feature: &Feature, before: &Part, after: &'a Part) -> Successor<'a> {
    let vanished = only_in(before, after);
    let fresh = only_in(after, before);
    if !vanished.contains(&feature) || fresh.is_empty() {
        return Successor::None;
    }
    let vanished_alike = vanished.iter().filter(|other| other.kind == feature.kind).count();
    let fresh_alike: Vec<_> = fresh.iter().copied().filter(|other| other.kind == feature.kind).collect();
    match fresh_alike[..] {
        [only] if vanished_alike == 1 => Successor::One(only),
        _ => Successor::AnyOf(fresh),
    }
}

/// The features of `one` whose ids `other` does not have.
fn only_in<'a>(one: &'a Part, other: &Part) -> Vec<&'a Feature> {
    let is_known = |feature: &Feature| other.features.iter().any(|known| local(&known.id) == local(&feature.id));
    one.features.iter().filter(|feature| !is_known(feature)).collect()
}

fn ambiguity(policy: &Policy, id: &str, gone: &Feature, candidates: &[&Feature]) -> Error {
    let told: Vec<_> = candidates.iter().take(CANDIDATES_TOLD).map(|it| format!("{} ({})", it.id, it.name)).collect();
    Error::Refused(format!(
        "{}: {:?} ({id}) is gone from this revision, and may have become one of {}\n  put its new id in the policy, or take the old one out",
        policy.file,
        gone.name,
        told.join(", ")
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::refuse;
    use crate::fixtures::{manifest, part};
    use cad::source::{Body, SourcePart};

    fn hiding(selector: &str) -> Policy {
        Policy::parse("p.toml", &format!("[roles.r]\nhide = [{{ {selector} }}]")).unwrap()
    }

    /// The product "Pump", with bodies of these names in this order.
    fn pump(names: [&str; 2]) -> Source {
        let mut source = Source::default();
        for (name, number) in names.into_iter().zip(1..) {
            source.parts.push(SourcePart {
                alias: Some(format!("Pump #{number}")),
                own_name: Some(name.into()),
                product: Some("Pump".into()),
                ..SourcePart::new(name, None, Body::Triangles(Vec::new()))
            });
        }
        source
    }

    fn after_reordering(selector: &str, new_order: [&str; 2]) -> Vec<String> {
        let mut retargeted = Retargeted::new();
        let warnings = bodies(&hiding(selector), &mut retargeted, || Ok(pump(["Case", "Rotor"])), &pump(new_order));
        assert_eq!(warnings.len(), retargeted.len());
        retargeted.into_values().collect()
    }

    #[test]
    fn a_number_and_a_prefix_stay_with_their_body() {
        assert_eq!(after_reordering("part = 'Pump #2'", ["Rotor", "Case"]), ["Pump #1"]);
        assert_eq!(after_reordering("id = 'pump-2/hole-a'", ["Rotor", "Case"]), ["pump-1/hole-a"]);
    }

    #[test]
    fn a_pattern_and_a_body_that_keeps_its_number_are_left_alone() {
        assert!(after_reordering("part = 'Pump #?'", ["Rotor", "Case"]).is_empty());
        assert!(after_reordering("part = 'Pump #2'", ["Case", "Rotor"]).is_empty());
    }

    #[test]
    fn a_damaged_old_source_retargets_nothing() {
        let mut retargeted = Retargeted::new();
        bodies(&hiding("part = 'Pump #2'"), &mut retargeted, || refuse("damaged"), &pump(["Rotor", "Case"]));
        assert!(retargeted.is_empty());
    }

    #[test]
    fn an_entry_is_dropped_with_its_reference() {
        let earlier = [("hole-a".into(), "hole-b".into()), ("slot-a".into(), "slot-b".into())].into();
        assert_eq!(still_used(&hiding("id = 'hole-a'"), &earlier), [("hole-a".into(), "hole-b".into())].into());
    }

    #[test]
    fn the_only_new_feature_of_its_kind_is_the_successor() {
        let before = part("Plate", &["hole-a", "hole-b"]);
        let after = part("Plate", &["hole-b", "slot-c", "hole-d"]);
        assert_eq!(successor(&before.features[0], &before, &after), Successor::One(&after.features[2]));
    }

    #[test]
    fn a_feature_that_stays_or_is_merely_deleted_has_no_successor() {
        let before = part("Plate", &["hole-a", "hole-b"]);
        for after in [part("Plate", &["hole-b"]), part("Plate", &["plate/hole-a", "hole-c"])] {
            assert_eq!(successor(&before.features[0], &before, &after), Successor::None);
        }
    }

    #[test]
    fn two_that_come_two_that_go_or_another_kind_leave_a_choice() {
        let changes: [[&[&str]; 2]; 3] =
            [[&["hole-a"], &["hole-c", "hole-d"]], [&["hole-a", "hole-b"], &["hole-c"]], [&["hole-a"], &["slot-c"]]];
        for ids in changes {
            let [before, after] = ids.map(|ids| part("Plate", ids));
            let all_new = Successor::AnyOf(after.features.iter().collect());
            assert_eq!(successor(&before.features[0], &before, &after), all_new);
        }
    }

    #[test]
    fn a_prefix_chooses_among_parts_that_have_the_same_id() {
        let model = manifest([part("Left", &["left/hole-a"]), part("Right", &["right/hole-a", "right/slot-b"])]);
        let holder = |id| find_feature(&model, id).map(|(part, _)| part.name.as_str());
        assert_eq!(holder("right/hole-a"), Some("Right"));
        assert_eq!(holder("hole-a"), Some("Left"));
        assert_eq!(holder("renamed/slot-b"), Some("Right"));
        assert_eq!(holder("renamed/hole-a"), None);
    }
}
