//! From a source and a policy to the view of each role.

pub use crate::prepared::{Prepared, RoleView};

use crate::follow::{Followed, successors};
use crate::policy::{FULL, Policy};
use crate::store::{Origin, Revision, Store};
use crate::{Error, Result, refuse};
use cad::compile::{Granted, Options, compile};
use cad::grant::Grant;
use cad::source::Source;
use cad::worker::Workers;
use lod_core::manifest::Manifest;
use lod_core::text::tally;
use std::collections::{BTreeMap, HashSet};
use std::path::Path;

/// A revision to be made.
pub struct Publishing<'a> {
    pub model: &'a str,
    pub previous: Option<Revision>,
    /// For messages, and for the list of revisions.
    pub file: String,
    pub tolerance_mm: Option<f64>,
    pub source: &'a Source,
    pub policy: Policy,
    /// The source before someone else changed it. No role may lose a secret to that change.
    pub guarded: Option<&'a Source>,
}

pub struct Published {
    pub number: u32,
    pub prepared: Prepared,
    pub parts_reused: usize,
}

impl Publishing<'_> {
    /// A failure changes nothing, and makes no store.
    pub fn run(self, home: &Path, workers: &Workers) -> Result<Published> {
        let lineage = self.previous.as_ref().map(|previous| {
            let store = Store::open(home)?;
            workers.recall(&store.compiled(self.model));
            Ok::<_, Error>((store.manifest(previous.view(FULL)?)?, previous.origin.followed.clone()))
        });
        let (prepared, followed) = self.prepare(lineage.transpose()?, workers).map_err(|error| match error {
            Error::Cad(cause) => Error::Refused(format!("{}: {cause}", self.file)),
            other => other,
        })?;
        let ((compiled, parts_reused), store) = (workers.remembered(), Store::open(home)?);
        let origin = Origin { file: self.file, policy: self.policy.text, tolerance_mm: self.tolerance_mm, followed };
        let number = store.add_revision(self.model, &origin, self.source, &prepared)?;
        store.keep_compiled(self.model, &compiled);
        Ok(Published { number, prepared, parts_reused })
    }

    fn prepare(&self, lineage: Option<(Manifest, Followed)>, workers: &Workers) -> Result<(Prepared, Followed)> {
        let (old, mut followed) = lineage.unwrap_or_default();
        followed.retain(|id, _| self.policy.ids().contains(id));
        let (before, mut warnings) = (self.policy.clone().following(&followed), Vec::new());
        if !before.ids().is_empty() && !old.parts.is_empty() {
            // The workers remember this, so it is compiled twice only where an id has changed.
            let options = Options { tolerance_mm: self.tolerance_mm, levels: before.levels.clone() };
            let full = compile(self.source, &options, &grants(&before), workers)?.granted(&Grant::default())?;
            let successors = successors(&before, &old, &full.view)?;
            for id in self.policy.ids() {
                let Some(now) = successors.get(followed.get(&id).unwrap_or(&id)) else { continue };
                warnings.push(format!(
                    "the feature {id:?} has moved or changed size, and the policy follows it to {now:?}"
                ));
                followed.insert(id, now.clone());
            }
        }
        let mut prepared =
            prepare(self.model, self.source, &self.policy.clone().following(&followed), self.tolerance_mm, workers)?;
        prepared.warnings.extend(warnings);
        if let Some(earlier) = self.guarded {
            prepared.hides_as_much_as(&prepare(self.model, earlier, &before, self.tolerance_mm, workers)?)?;
        }
        Ok((prepared, followed))
    }
}

impl Prepared {
    fn hides_as_much_as(&self, earlier: &Self) -> Result<()> {
        let count = |it: &Granted| it.hidden.len() + it.taken_along.len();
        for ((role, old), new) in earlier.roles.iter().zip(self.roles.values()) {
            if count(&new.granted) < count(&old.granted) && new.granted.withheld.len() <= old.granted.withheld.len() {
                let lost = old
                    .granted
                    .hidden
                    .iter()
                    .chain(&old.granted.taken_along)
                    .filter(|name| !new.granted.hidden.contains(name));
                return refuse(format!(
                    "the policy would hide less from the role {role:?}, which has not seen {}\n  nothing was published; go on with a --policy that is written for the changed part",
                    tally(lost)
                ));
            }
        }
        Ok(())
    }
}

fn grants(policy: &Policy) -> Vec<&Grant> {
    policy.roles.values().map(|role| &role.grant).collect()
}

/// Touches no store.
pub fn prepare(
    model: &str,
    source: &Source,
    policy: &Policy,
    tolerance_mm: Option<f64>,
    workers: &Workers,
) -> Result<Prepared> {
    let options = Options { tolerance_mm, levels: policy.levels.clone() };
    let compiled = compile(source, &options, &grants(policy), workers)?;
    let mut warnings = compiled.warnings.clone();
    warnings.extend(policy.check(model, &compiled, &compiled.granted(&Grant::default())?)?);
    let mut roles = BTreeMap::new();
    for (name, role) in &policy.roles {
        let granted = compiled.granted(&role.grant).map_err(|cause| {
            Error::Refused(format!("role {name:?}: {cause}\n  nothing was published; give the role otherwise = \"withhold\" or \"envelope\" to go on without this part"))
        })?;
        if granted.view.parts.is_empty() && name != FULL {
            warnings.push(format!("role {name:?} sees nothing"));
        }
        roles.insert(name.clone(), RoleView { packed: granted.view.pack()?, granted });
    }
    Ok(Prepared { roles, ticket_seconds: policy.ticket_seconds, warnings })
}

/// The names of the features that `new` has and `old` did not.
pub fn newly_visible(old: &Manifest, new: &Manifest) -> Vec<String> {
    let key = |manifest: &Manifest, at| {
        let (feature, part): (&lod_core::manifest::Feature, _) =
            (manifest.feature(at), &manifest.parts[at.part as usize].name);
        (
            if old.parts.len().max(new.parts.len()) > 1 { format!("{part}: ") } else { String::new() },
            feature.id.rsplit('/').next().map(String::from),
        )
    };
    let known: HashSet<_> = old.features().map(|at| key(old, at)).collect();
    new.features()
        .filter(|&at| !known.contains(&key(new, at)))
        .map(|at| key(new, at).0 + &new.feature(at).name)
        .collect()
}
