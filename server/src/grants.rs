//! The one way from a policy to what a role gets: its rules and its memory make its effective grant.
//!
//! A role's rules are private to this crate. Views come from [`prepare_roles`] and packages from [`with_grant`]; streams,
//! previews, peers, meetings and decisions read the stored views and their legends.

use crate::policy::{FULL, Policy};
use crate::prepared::{FeatureKey, Legend, Prepared, RoleView};
use crate::store::{Revision, Scratch, Store};
use crate::{Error, Result};
use cad::compile::{Compiled, EffectiveGrant, Granted, Options, Reviewed, Role, compile};
use cad::secrets::{Memory, Occasion};
use cad::source::{Body, Source, SourcePart};
use cad::worker::Workers;
use std::collections::BTreeMap;

/// The memory of each role. One that has none has had no revision.
#[derive(Default)]
pub(crate) struct Memories(BTreeMap<String, Memory>);

impl Memories {
    /// As they stand after `latest`. With `may_forget`, a damaged one is started afresh.
    pub fn of(store: &Store, latest: &Revision, may_forget: bool, workers: &Workers) -> Result<Self> {
        if latest.format == 1 {
            return Self::of_version_1(store, latest, workers);
        }
        let mut memories = Self::default();
        for (role, memory) in store.memories(&latest.model)? {
            let memory = match memory {
                Err(Error::Refused(_)) if may_forget => Memory::starting_after(latest.number),
                memory => memory?,
            };
            memories.0.insert(role, memory);
        }
        Ok(memories)
    }

    /// Version 1 kept only some ids, so the shapes are found by compiling the revision again.
    fn of_version_1(store: &Store, latest: &Revision, workers: &Workers) -> Result<Self> {
        let (policy, all, mut memories) = (latest.policy()?, store.legend(latest, FULL)?, Self::default());
        let options = policy.options(latest.origin.tolerance_mm);
        // A damaged source is mended by the next publish, which must then make do with the ids.
        let has_rules = policy.roles.values().any(|role| !role.wording.hides_nothing());
        let source = store.source(latest.source).ok().filter(|_| has_rules);
        let mut compiled = source.as_ref().map(|source| compile_for(source, &options, &policy, workers)).transpose()?;
        let full = compiled.as_ref().map(Compiled::full).transpose()?.unwrap_or_default();
        for (name, role) in &policy.roles {
            let legend = store.legend(latest, name)?;
            let mut secrets = legend.secrets.clone();
            for (part, ids) in &all.parts {
                // The rules find these again by themselves: a part that is withheld whole, and recognised features,
                // whose ids also differ between views when they only cross a hidden one.
                let is_history = |it: &SourcePart| it.name == *part && matches!(it.body, Body::History(_));
                if ids.first().is_some_and(|base| secrets.contains(&(part.clone(), base.clone())))
                    || source.as_ref().is_some_and(|source| !source.parts.iter().any(is_history))
                {
                    secrets.retain(|(holder, id)| holder != part || !ids.contains(id));
                }
            }
            if !role.grant.envelope {
                secrets.extend(unshown_of_another_kind(&full, &legend));
            }
            memories
                .0
                .insert(name.clone(), Memory::of_version_1(&role.wording, latest.number, &legend.parts, &secrets));
            if let Some(compiled) = &mut compiled {
                let reviewed = review(compiled, (&policy, name), &memories, Occasion::Live, latest.number, workers);
                memories.0.insert(name.clone(), reviewed.memory);
            }
        }
        Ok(memories)
    }
}

/// The features that version 1 took for another kind, and did not show. A list by kind might show them now.
fn unshown_of_another_kind(full: &Granted, shown: &Legend) -> Vec<FeatureKey> {
    let mut found = Vec::new();
    for (part, facts) in full.origins.iter().zip(&full.facts) {
        let Some((_, ids)) = shown.parts.iter().find(|(name, _)| *name == part.name) else { continue };
        for subject in facts.iter().map(|facts| &facts.subject) {
            let was_shown = subject.former.iter().chain([subject]).any(|it| ids.contains(&it.id));
            if !was_shown && subject.former.iter().any(|former| former.kind != subject.kind) {
                found.push((part.name.clone(), subject.id.clone()));
            }
        }
    }
    found
}

pub(crate) fn compile_for<'a>(
    source: &'a Source,
    options: &'a Options,
    policy: &Policy,
    workers: &Workers,
) -> Result<Compiled<'a>> {
    let grants: Vec<_> = policy.roles.values().map(|role| &role.grant).collect();
    Ok(compile(source, options, &grants, workers)?)
}

/// The effective grant of a role, which must be in the policy.
fn review(
    compiled: &mut Compiled,
    (policy, role): (&Policy, &str),
    memories: &Memories,
    occasion: Occasion,
    revision: u32,
    workers: &Workers,
) -> Reviewed {
    let (rules, blank) = (&policy.roles[role], Memory::default());
    // A role that is renamed or copied is meant to see the same as before.
    let memory = memories.0.get(role).or_else(|| memories.0.values().find(|memory| memory.is_of(&rules.wording)));
    let role = Role { grant: &rules.grant, wording: &rules.wording, memory: memory.unwrap_or(&blank) };
    compiled.effective_grant(role, occasion, revision, workers)
}

/// Does `work` with the stored revision's parts, and with the grant that the role's view of them was made from.
pub(crate) fn with_grant<T>(
    store: &Store,
    (latest, source): (&Revision, &Source),
    role: &str,
    workers: &Workers,
    work: impl FnOnce(&Compiled, &EffectiveGrant) -> Result<T>,
) -> Result<T> {
    latest.view(role)?;
    workers.recall(&store.scratch(Scratch::Compiled, &latest.model));
    let (policy, memories) = (latest.policy()?, Memories::of(store, latest, false, workers)?);
    let options = policy.options(latest.origin.tolerance_mm);
    let mut compiled = compile_for(source, &options, &policy, workers)?;
    let reviewed = review(&mut compiled, (&policy, role), &memories, Occasion::Live, latest.number, workers);
    work(&compiled, &reviewed.grant)
}

/// The view of each role in the revision with this number. What is in doubt is withheld, and is in the view's report.
pub(crate) fn prepare_roles(
    (compiled, source): (&mut Compiled, &Source),
    policy: &Policy,
    memories: &Memories,
    occasion: Occasion,
    revision: u32,
    workers: &Workers,
) -> Result<Prepared> {
    let (mut roles, mut warnings) = (BTreeMap::new(), compiled.warnings.clone());
    for name in policy.roles.keys() {
        let Reviewed { grant, memory, report } =
            review(compiled, (policy, name), memories, occasion, revision, workers);
        let granted = compiled.granted(&grant).map_err(|cause| match occasion {
            Occasion::Live => Error::Cad(cause),
            Occasion::Owner { .. } => {
                let kept = report.kept.iter().map(|it| format!("\n  {it} is to stay hidden, unless you give --reveal"));
                Error::Refused(format!(
                    "role {name:?}: {cause}{}\n  nothing was published; give the role otherwise = \"withhold\" or \"envelope\" to go on without this part",
                    kept.collect::<String>()
                ))
            }
        })?;
        if granted.view.parts.is_empty() && name != FULL && matches!(occasion, Occasion::Owner { .. }) {
            warnings.push(format!("role {name:?} sees nothing"));
        }
        let legend = Legend { secrets: memory.secret_features(), ..Legend::new(source, &granted) };
        roles.insert(name.clone(), RoleView { packed: granted.view.pack()?, granted, report, legend, memory });
    }
    Ok(Prepared { roles, ticket_seconds: policy.ticket_seconds, warnings })
}
