//! Reads the roles' memories from the store, and makes them for a revision from before there were any.

use super::review::{Memories, compile_for, review};
use crate::access::policy::Policy;
use crate::error::{Error, Result};
use crate::store::{FULL, FeatureKey, Revision, SourceNames, Store};
use cad::compile::{Compiled, Granted};
use cad::grant::Subject;
use cad::kernel::Workers;
use cad::secrets::{Memory, Occasion};
use cad::source::{Body, Source};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq)]
enum IfDamaged {
    Refuse,
    StartAfresh,
}

impl Memories {
    /// As they stand after `latest`. Fails if one is damaged.
    pub fn of(store: &Store, latest: &Revision, workers: &Workers) -> Result<Self> {
        Self::read(store, latest, IfDamaged::Refuse, workers)
    }

    /// The same, but a damaged one is started afresh. Only for an owner who is revealing every secret.
    pub fn forgetting_damaged(store: &Store, latest: &Revision, workers: &Workers) -> Result<Self> {
        Self::read(store, latest, IfDamaged::StartAfresh, workers)
    }

    fn read(store: &Store, latest: &Revision, if_damaged: IfDamaged, workers: &Workers) -> Result<Self> {
        if latest.format == 1 {
            return Self::of_version_1(store, latest, workers);
        }
        let mut memories = Self::default();
        for (role, memory) in store.memories(&latest.model)? {
            let memory = match memory {
                Err(Error::Refused(_)) if if_damaged == IfDamaged::StartAfresh => Memory::starting_after(latest.number),
                memory => memory?,
            };
            memories.by_role.insert(role, memory);
        }
        Ok(memories)
    }

    /// Version 1 kept only some ids, so the shapes are found by compiling the revision again.
    fn of_version_1(store: &Store, latest: &Revision, workers: &Workers) -> Result<Self> {
        let policy = Policy::of_revision(latest)?;
        let everything = store.source_names(latest, FULL)?;
        let options = policy.options(latest.origin.tolerance_mm);
        let has_rules = policy.roles.values().any(|role| !role.wording.hides_nothing());
        // A damaged source is mended by the next publish, which must then make do with the ids.
        let source = store.source(latest.source).ok().filter(|_| has_rules);
        let mut compiled = source.as_ref().map(|source| compile_for(source, &options, &policy, workers)).transpose()?;
        let full = compiled.as_ref().map(Compiled::full).transpose()?.unwrap_or_default();
        let mut memories = Self::default();
        for (name, role) in &policy.roles {
            let shown = store.source_names(latest, name)?;
            let mut secrets = secrets_to_keep_by_id(&shown, &everything, source.as_ref());
            if !role.grant.envelope {
                secrets.extend(unshown_and_described_anew(&full, &shown));
            }
            let by_ids = Memory::of_version_1(&role.wording, latest.number, &shown.parts, &secrets);
            memories.by_role.insert(name.clone(), by_ids);
            if let Some(compiled) = &mut compiled {
                let reviewed = review(compiled, &policy, name, &memories, Occasion::Automatic, latest.number, workers);
                memories.by_role.insert(name.clone(), reviewed.memory);
            }
        }
        Ok(memories)
    }
}

/// Version 1's secrets, less those that the rules find again by themselves: a part that is withheld whole, and
/// recognised features, whose ids also differ between views when they only cross a hidden one.
fn secrets_to_keep_by_id(
    shown: &SourceNames,
    everything: &SourceNames,
    source: Option<&Source>,
) -> BTreeSet<FeatureKey> {
    let mut secrets = shown.secrets.clone();
    for (part, ids) in &everything.parts {
        let is_withheld = ids.first().is_some_and(|base| secrets.contains(&(part.clone(), base.clone())));
        let is_recognised = source.is_some_and(|source| !has_history(source, part));
        if is_withheld || is_recognised {
            secrets.retain(|(holder, id)| holder != part || !ids.contains(id));
        }
    }
    secrets
}

fn has_history(source: &Source, name: &str) -> bool {
    source.parts.iter().any(|part| part.name == name && matches!(part.body, Body::History(_)))
}

/// The features that version 1 described otherwise, and did not show. A list by kind, name or size might show them now.
fn unshown_and_described_anew(full: &Granted, shown: &SourceNames) -> Vec<FeatureKey> {
    let mut found = Vec::new();
    for (part, facts) in full.origins.iter().zip(&full.facts) {
        let Some((_, ids)) = shown.parts.iter().find(|(name, _)| *name == part.name) else { continue };
        for subject in facts.iter().map(|facts| &facts.subject) {
            let was_shown = subject.former.iter().chain([subject]).any(|it| ids.contains(&it.id));
            if !was_shown && is_described_anew(subject) {
                found.push((part.name.clone(), subject.id.clone()));
            }
        }
    }
    found
}

fn is_described_anew(subject: &Subject) -> bool {
    let is_remeasured = |former: &Subject| {
        former.id == subject.id && (former.name != subject.name || former.size_mm != subject.size_mm)
    };
    subject.former.iter().any(|former| former.kind != subject.kind || is_remeasured(former))
}

#[cfg(test)]
mod tests {
    use super::*;
    use cad::source::SourcePart;

    /// Of a part "P" that has a base and a bore.
    fn kept(secret_ids: &[&str], body: Option<Body>) -> Vec<String> {
        let parts = vec![("P".into(), vec!["base".into(), "bore".into()])];
        let everything = SourceNames { parts, ..SourceNames::default() };
        let secrets = secret_ids.iter().map(|&id| ("P".into(), id.into())).collect();
        let shown = SourceNames { secrets, ..SourceNames::default() };
        let source = body.map(|body| Source::of_part(SourcePart::new("P", None, body)));
        secrets_to_keep_by_id(&shown, &everything, source.as_ref()).into_iter().map(|(_, id)| id).collect()
    }

    #[test]
    fn a_step_of_a_history_stays_a_secret_and_so_does_anything_without_a_source() {
        assert_eq!(kept(&["bore"], Some(Body::History(Vec::new()))), ["bore"]);
        assert_eq!(kept(&["bore"], None), ["bore"]);
    }

    #[test]
    fn of_a_withheld_or_recognised_part_only_the_ids_that_it_no_longer_has_are_kept() {
        assert_eq!(kept(&["base", "bore", "deleted"], None), ["deleted"]);
        assert_eq!(kept(&["bore", "deleted"], Some(Body::Triangles(Vec::new()))), ["deleted"]);
    }

    #[test]
    fn a_feature_with_another_size_than_it_had_is_described_anew() {
        let chamfer = |size_mm| Subject { id: "chamfer-1".into(), size_mm: [size_mm; 2], ..Subject::default() };
        assert!(is_described_anew(&Subject { former: vec![chamfer(0.0)], ..chamfer(0.5) }));
        assert!(!is_described_anew(&chamfer(0.5)));
    }
}
