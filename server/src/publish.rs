//! From a source and a policy to the view of each role.

use crate::policy::{FULL, Policy};
use crate::{Error, Result};
use cad::compile::{Granted, Options, compile};
use cad::grant::Grant;
use cad::source::Source;
use cad::worker::Workers;
use lod_core::manifest::Manifest;
use lod_core::view::Packed;
use std::collections::{BTreeMap, HashSet};

pub struct RoleView {
    pub granted: Granted,
    pub packed: Packed,
}

/// A revision that is ready for the store.
pub struct Prepared {
    pub roles: BTreeMap<String, RoleView>,
    pub ticket_seconds: Option<i64>,
    pub warnings: Vec<String>,
}

/// Touches no store, so a failure changes nothing.
pub fn prepare(
    model: &str,
    source: &Source,
    policy: &Policy,
    tolerance_mm: Option<f64>,
    workers: &Workers,
) -> Result<Prepared> {
    let options = Options { tolerance_mm, levels: policy.levels.clone() };
    let compiled = compile(source, &options, &Vec::from_iter(policy.roles.values().map(|role| &role.grant)), workers)?;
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
