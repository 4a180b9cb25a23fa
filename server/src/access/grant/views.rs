//! Each role's view, from its effective grant.

use super::prepared::{Prepared, RoleView};
use super::review::{Memories, compile_for, review};
use crate::access::policy::Policy;
use crate::error::{Error, Result, refuse};
use crate::store::{FULL, FeatureKey, SourceNames};
use cad::compile::{Compiled, Granted, Reviewed};
use cad::kernel::Workers;
use cad::secrets::{Occasion, Report};
use cad::source::Source;
use cad::{Warning, WarningKind};
use std::collections::{BTreeMap, BTreeSet};

/// The view of each role in the revision with this number. What is uncertain is withheld, and is in the view's report.
pub(crate) fn prepare_roles(
    compiled: &mut Compiled,
    source: &Source,
    policy: &Policy,
    memories: &Memories,
    occasion: Occasion,
    revision: u32,
    workers: &Workers,
) -> Result<Prepared> {
    let is_by_owner = matches!(occasion, Occasion::Owner { .. });
    let mut warnings = compiled.warnings.clone();
    let mut roles = BTreeMap::new();
    let mut faults = Vec::new();
    for (name, role) in &policy.roles {
        let Reviewed { grant, memory, report } = review(compiled, policy, name, memories, occasion, revision, workers);
        let mut granted = match compiled.granted(&grant) {
            Ok(granted) => granted,
            Err(cause) if is_by_owner => {
                faults.extend(unremovable(name, &cause, &report));
                continue;
            }
            Err(cause) => return Err(Error::Cad(cause)),
        };
        if is_by_owner && granted.view.parts.is_empty() && name != FULL {
            warnings.push(Warning::new(WarningKind::Role, format!("role {name:?} sees nothing")));
        }
        let shown = role.grant.show.iter().flatten().filter(|selector| is_by_owner && compiled.only_hides(selector));
        for pattern in shown.filter_map(|selector| selector.part.as_ref()) {
            let text = format!(
                "role {name:?}: {pattern:?} shows nothing; write a body's name, a placement's name or a part number in full"
            );
            warnings.push(Warning::new(WarningKind::Policy, text));
        }
        let source_names = source_names(source, &granted, memory.secret_features());
        let packed = std::mem::take(&mut granted.view).pack()?;
        roles.insert(name.clone(), RoleView { packed, granted, report, source_names, memory });
    }
    if !faults.is_empty() {
        return refuse(format!(
            "{}\n  nothing was published; give the role otherwise = \"withhold\" or \"envelope\" to go on without this part",
            faults.join("\n  ")
        ));
    }
    Ok(Prepared { roles, ticket_seconds: policy.ticket_seconds, warnings })
}

fn source_names(source: &Source, granted: &Granted, secrets: BTreeSet<FeatureKey>) -> SourceNames {
    let labels = source.labels();
    let nodes = granted.node_origins.iter().map(|&node| labels[node].clone()).collect();
    let mut parts = Vec::new();
    for (part, features) in granted.origins.iter().zip(&granted.facts) {
        let ids = features.iter().map(|facts| facts.subject.id.clone()).collect();
        parts.push((part.name.clone(), ids));
    }
    SourceNames { nodes, parts, secrets }
}

/// A line for each part from which something hidden cannot be removed, and for each secret that no rule hides.
fn unremovable(role: &str, cause: &cad::Error, report: &Report) -> Vec<String> {
    let parts = cause.each().iter().map(|in_one_part| format!("role {role:?}: {in_one_part}"));
    let kept = report.kept.iter().map(|secret| format!("{secret} is to stay hidden, unless you give --reveal"));
    parts.chain(kept).collect()
}

/// The views of a file that is not published, so that no role has a memory of it. Touches no store.
pub fn prepare_unpublished(
    model: &str,
    source: &Source,
    policy: &Policy,
    tolerance_mm: Option<f64>,
    workers: &Workers,
) -> Result<Prepared> {
    let options = policy.options(tolerance_mm);
    let mut compiled = compile_for(source, &options, policy, workers)?;
    let unmatched = policy.check(model, &compiled)?;
    let occasion = Occasion::Owner { reveal: None };
    let mut prepared = prepare_roles(&mut compiled, source, policy, &Memories::default(), occasion, 1, workers)?;
    prepared.warnings.extend(Warning::all(WarningKind::Policy, policy.warnings.iter().chain(&unmatched)));
    Ok(prepared)
}
