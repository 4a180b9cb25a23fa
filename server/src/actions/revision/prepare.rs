//! Compiles each role's view of a new revision, in the light of the revision before it.

use super::publishing::{Change, Publishing, REVEAL_ALL};
use crate::access::retarget::{self, IfAmbiguous};
use crate::access::{Memories, Policy, Prepared, Retargeted, compile_for, prepare_roles};
use crate::error::{Error, Result};
use crate::store::{FULL, Revision, Scratch, Store};
use cad::compile::Compiled;
use cad::kernel::Workers;
use cad::secrets::Occasion;
use cad::source::Source;
use cad::{Warning, WarningKind};

/// The revision that a new one is made on top of, and the store that has it.
#[derive(Clone, Copy)]
pub(super) struct Previous<'a> {
    pub store: &'a Store,
    pub revision: &'a Revision,
}

pub(super) struct Compilation {
    pub prepared: Prepared,
    /// What the policy's references point at in this revision.
    pub retargeted: Retargeted,
    /// How many parts were not compiled again.
    pub parts_reused: usize,
}

impl Publishing<'_> {
    /// A feature's new id is known only once the source is compiled. So where the policy has to be retargeted to one,
    /// the source is compiled a second time.
    pub(super) fn prepare(
        &self,
        source: &Source,
        policy: &Policy,
        tolerance_mm: Option<f64>,
        previous: Option<Previous>,
        workers: &Workers,
    ) -> Result<Compilation> {
        let mut about_policy = policy.warnings.clone();
        let mut memories = Memories::default();
        let mut retargeted = Retargeted::new();
        if let Some(Previous { store, revision }) = previous {
            memories = match self.reveal {
                Some(REVEAL_ALL) => Memories::forgetting_damaged(store, revision, workers)?,
                _ => Memories::of(store, revision, workers)?,
            };
            retargeted = retarget::still_used(policy, &revision.origin.retargeted);
            if matches!(self.change, Change::File { .. }) {
                about_policy.extend(retarget::bodies(
                    policy,
                    &mut retargeted,
                    || store.source(revision.source),
                    source,
                ));
            }
            workers.load_cache(&store.scratch(Scratch::Compiled, self.model));
        }

        let mut applied = policy.clone().retargeted(&retargeted);
        let first_options = applied.options(tolerance_mm);
        let second_options;
        let mut compiled = compile_for(source, &first_options, &applied, workers)?;
        let parts_reused = workers.cache_hits();
        if let Some(Previous { store, revision }) = previous {
            let old = store.manifest(revision.view(FULL)?)?;
            let if_ambiguous = if self.reveal.is_some() { IfAmbiguous::GoOn } else { IfAmbiguous::Refuse };
            let moved = retarget::features(policy, &mut retargeted, &old, &compiled, if_ambiguous)?;
            if !moved.is_empty() {
                applied = policy.clone().retargeted(&retargeted);
                second_options = applied.options(tolerance_mm);
                compiled = compile_for(source, &second_options, &applied, workers)?;
                about_policy.extend(moved);
            }
        }
        about_policy.extend(self.check_policy(&applied, &compiled)?);

        let occasion = Occasion::Owner { reveal: self.reveal };
        let number = previous.map_or(0, |previous| previous.revision.number) + 1;
        let mut prepared = prepare_roles(&mut compiled, source, &applied, &memories, occasion, number, workers)?;
        prepared.warnings.extend(Warning::all(WarningKind::Policy, about_policy));
        prepared.warnings.extend(Warning::all(WarningKind::KeptHidden, kept_hidden(&prepared)));
        if let Some(previous) = previous {
            prepared.warnings.extend(Warning::all(WarningKind::Role, dropped_roles(previous.revision, policy)));
        }
        Ok(Compilation { prepared, retargeted, parts_reused })
    }

    /// Returns the warnings.
    fn check_policy(&self, policy: &Policy, compiled: &Compiled) -> Result<Vec<String>> {
        let brings_nothing_new = self.policy.is_none() && matches!(self.change, Change::Policy);
        match policy.check(self.model, compiled) {
            // A selector that co-editing has left unmatched must not keep --reveal from working.
            Err(Error::Refused(unmatched)) if brings_nothing_new => Ok(vec![unmatched]),
            checked => checked,
        }
    }
}

/// A warning for each secret that only a role's memory hides.
fn kept_hidden(prepared: &Prepared) -> Vec<String> {
    let mut warnings = Vec::new();
    for (role, view) in &prepared.roles {
        for secret in &view.report.kept {
            warnings.push(format!(
                "role {role:?}: {secret} stays hidden, although the rules alone would now show it\n  give --reveal if the role may see it"
            ));
        }
    }
    warnings
}

/// A warning for each role that the policy no longer has.
fn dropped_roles(previous: &Revision, policy: &Policy) -> Vec<String> {
    let dropped = previous.views.keys().filter(|role| !policy.roles.contains_key(*role));
    dropped.map(|role| format!("the role {role:?} is gone, so its links are refused")).collect()
}
