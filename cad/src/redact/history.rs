//! With a history: make the part again from the permitted steps alone.

use super::replay::{Outcome, replay};
use super::sealed::{newly_sealed, shells};
use super::search::{secrets, with_base_cleared};
use super::{Graph, Redacted};
use crate::build::History;
use crate::grant::Rules;
use crate::source::Link;
use crate::{Result, fail};
use brep::exact::Boundary;
use brep::text::Brep;
use lod_core::text::tally;
use std::collections::{BTreeMap, BTreeSet};

type Steps = BTreeSet<usize>;

pub(crate) fn redact_history(full: &mut History, rules: &Rules, keep: super::Keep) -> Result<Redacted> {
    let (graph, subjects) = (Graph::new(&full.lattice, &full.changes, &full.built_on), full.subjects());
    let mut hidden = graph.hidden(rules, &subjects);
    let secret_holes = full.holes().into_iter().filter(|hole| rules.picks_to_hide(&hole.subject));
    hidden.extend(secret_holes.flat_map(|hole| hole.within).filter(|&step| step > 0));
    if hidden.contains(&0) {
        return Ok(Redacted::default());
    }
    let mut gone = hidden.clone();
    // Only the permitted part is searched, so that nothing hidden decides what is found.
    loop {
        let mut permitted = without(full, &graph, &mut gone)?;
        let kept: Vec<_> = (0..subjects.len()).filter(|step| !gone.contains(step)).collect();
        let sealed = cuts_of_sealed_cavities(full, &permitted)?;
        if !sealed.is_empty() {
            gone.extend(sealed.into_iter().map(|step| kept[step]));
            continue;
        }
        let (mut redacted, mut found) = (Redacted::default(), secrets(&permitted, rules));
        if found.iter().any(|secret| secret.within.contains(&0))
            && let Some(cleared) = with_base_cleared(&permitted, rules, &mut redacted)
        {
            permitted = cleared;
            found = secrets(&permitted, rules);
        }
        let holders: Steps = found.iter().flat_map(|secret| &secret.within).map(|&step| kept[step]).collect();
        if holders.iter().any(|&step| step > 0) {
            hidden.extend(holders.range(1..));
            gone.extend(holders.range(1..));
            continue;
        }
        if !found.is_empty() {
            return fail(format!("{} cannot be removed", tally(found.iter().map(|secret| &secret.subject.name))));
        }
        redacted.note(&subjects, &hidden, &gone);
        let redacted = redacted.verified(permitted.build()?, rules)?;
        keep(&mut permitted.arena, &permitted.solids[permitted.solids.len() - 1]);
        return Ok(redacted);
    }
}

/// The history without the steps that are `gone`, to which it adds those that cannot stay without them.
fn without<'a>(full: &mut History<'a>, graph: &Graph, gone: &mut Steps) -> Result<History<'a>> {
    let mut permitted = loop {
        add_what_is_built_on(full, graph, gone)?;
        let reached = reaching_into(full, graph, gone);
        if reached.is_empty() {
            break summed(full, gone);
        }
        match replay(full, gone) {
            Ok(Outcome::Done(history)) => break *history,
            Ok(Outcome::Adrift(step)) => _ = gone.insert(step),
            Err(error) => {
                tracing::debug!("replay failed: {error}");
                gone.extend(reached);
            }
        }
    };
    let places: BTreeMap<_, _> = (0..full.steps.len()).filter(|step| !gone.contains(step)).zip(0..).collect();
    let moved = |links: &[Steps]| {
        places.keys().map(|&step| links[step].iter().filter_map(|on| places.get(on).copied()).collect()).collect()
    };
    (permitted.built_on, permitted.follows) = (moved(&full.built_on), moved(&full.follows));
    Ok(permitted)
}

/// The permitted steps that cut a cavity which only hidden steps opened.
fn cuts_of_sealed_cavities(full: &History, permitted: &History) -> Result<Steps> {
    if permitted.steps.len() == full.steps.len() {
        return Ok(Steps::new());
    }
    let finished =
        |history: &History| shells(&history.arena, &history.lattice, &history.solids[history.solids.len() - 1]);
    let sealed = newly_sealed(finished(permitted), || finished(full), full.lattice.grid.tolerance_mm);
    let mut cuts: Steps = permitted.makers(sealed.iter().map(|shell| &shell.faces[..])).into_iter().flatten().collect();
    let makers = cuts.clone();
    cuts.retain(|&step| step > 0 && permitted.changes[step].mesh().volume() < 0.0);
    if cuts.is_empty() && !makers.is_empty() {
        let names = makers.iter().map(|&step| &permitted.steps[step].name);
        return fail(format!(
            "the cavity in {} opens only through what is hidden, and cannot be removed",
            tally(names)
        ));
    }
    Ok(cuts)
}

/// A step goes too if it names a hidden one, takes its shape from one, or starts on one's face.
fn add_what_is_built_on(full: &mut History, graph: &Graph, gone: &mut Steps) -> Result<()> {
    for index in 1..full.steps.len() {
        let (step, touched) = (full.steps[index], &graph.touches[index] & gone);
        let starts_on = |full: &mut History, tool: &str| -> Result<bool> {
            let forms = |steps: &mut dyn Iterator<Item = usize>| -> BTreeSet<_> {
                steps.flat_map(|step| &full.changes[step].own).map(|face| face.side.form).collect()
            };
            let secret =
                &forms(&mut touched.iter().copied()) - &forms(&mut (0..index).filter(|step| !gone.contains(step)));
            Ok(full.arena.load(&Brep::parse(tool)?).faces.iter().any(|(side, _)| secret.contains(&side.form)))
        };
        let shaped_by = match &step.tool {
            _ if touched.is_empty() => false,
            Some(tool) if !step.links.contains(&Link::Reach) => starts_on(full, &tool.brep)?,
            _ => true,
        };
        if shaped_by || !full.built_on[index].is_disjoint(gone) {
            gone.insert(index);
        }
    }
    Ok(())
}

/// The permitted steps that might do something else once the hidden ones are gone.
fn reaching_into(full: &History, graph: &Graph, gone: &Steps) -> Steps {
    let mut reached = Steps::new();
    let is_later = |index: &usize| gone.first().is_some_and(|first| first < index);
    for index in (0..full.steps.len()).filter(|index| !gone.contains(index) && is_later(index)) {
        let reach = full.reach(index);
        if !graph.touches[index].is_disjoint(gone)
            || gone.range(..index).any(|&hidden| full.changes[hidden].bounds().touches(&reach))
        {
            reached.insert(index);
        }
    }
    reached
}

/// Where no permitted step comes near a hidden one, each makes the change that it always made.
fn summed<'a>(full: &mut History<'a>, gone: &Steps) -> History<'a> {
    let (mut steps, mut solids, mut solid) = (Vec::new(), Vec::new(), Boundary::default());
    for index in (0..full.steps.len()).filter(|index| !gone.contains(index)) {
        solid.add(&full.solids[index], 1);
        index.checked_sub(1).inspect(|&before| solid.add(&full.solids[before], -1));
        steps.push(full.steps[index]);
        solids.push(solid.clone());
    }
    let mut permitted = History::new(steps, full.arena.renewed(solids), full.tolerance_mm);
    let change = |index: usize| Some(full.volumes_mm3[index]? - full.volumes_mm3[index - 1]?);
    let volume = |index: usize| {
        Some(full.volumes_mm3[index]? - gone.range(..index).map(|&hidden| change(hidden)).sum::<Option<f64>>()?)
    };
    permitted.volumes_mm3 = (0..full.steps.len()).filter(|index| !gone.contains(index)).map(volume).collect();
    permitted
}
