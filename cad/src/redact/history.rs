//! Redaction with a history: the part is made again from the permitted steps alone.
//!
//! The set of steps that are gone begins as those that the rules hide, with any that drilled a hidden hole. It only
//! ever grows, so the work ends. Each round does this:
//!
//! 1. A step goes too if it is built on one that is gone: it names it, takes its shape from it or starts on its face.
//! 2. The rest is put together. Where no permitted step comes near one that is gone, their saved changes are simply
//!    summed. Otherwise their tools are replayed in the kernel, and a step that then floats or does nothing goes too.
//!    If the kernel fails, all the steps that came near go.
//! 3. A cut whose cavity opened only through what is gone would now be a sealed void, so it goes too.
//! 4. The last search (see `search`) looks for hidden shapes within the permitted steps. A later step that holds one
//!    goes. The first step cannot go, so they are removed from it, or else the part is refused.
//!
//! A round in which nothing more goes is the last. Wherever there is a choice, more is hidden.

use super::graph::Graph;
use super::redacted::{OnVerified, Redacted, cannot_remove};
use super::replay::{Outcome, replay};
use super::sealed::{newly_sealed, shells};
use super::search::{secrets, with_base_cleared};
use crate::build::{History, mesh_gap_mm};
use crate::error::{Error, Result};
use crate::grant::Rules;
use crate::source::BuiltOn;
use brep::exact::Boundary;
use brep::text::Brep;
use lod_core::text::tally;
use std::collections::{BTreeMap, BTreeSet};

/// Positions in a history.
type Steps = BTreeSet<usize>;

pub(crate) fn redact_history(full: &mut History, rules: &Rules, on_verified: OnVerified) -> Result<Redacted> {
    let graph = Graph::new(&full.snapper, &full.changes, &full.built_on);
    let subjects = full.subjects();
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
        let mut redacted = Redacted::default();
        let mut found = secrets(&permitted, rules);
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
            return Err(cannot_remove(found.iter().map(|secret| &secret.subject.name)));
        }
        redacted.note(&subjects, &hidden, &gone);
        let redacted = redacted.verified(permitted.build()?, rules)?;
        on_verified(&mut permitted.arena, &permitted.snapper, &permitted.solids[permitted.solids.len() - 1]);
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
            Ok(Outcome::BuiltOnHidden(step)) => {
                gone.insert(step);
            }
            Err(error) => {
                tracing::debug!("replay failed: {error}");
                gone.extend(reached);
            }
        }
    };
    let new_positions: BTreeMap<_, _> = (0..full.steps.len()).filter(|step| !gone.contains(step)).zip(0..).collect();
    permitted.built_on = renumbered(&full.built_on, &new_positions);
    permitted.after = renumbered(&full.after, &new_positions);
    Ok(permitted)
}

/// The links among the steps that have a new position, by those positions.
fn renumbered(links: &[Steps], new_positions: &BTreeMap<usize, usize>) -> Vec<Steps> {
    let of_step = |&step: &usize| links[step].iter().filter_map(|on| new_positions.get(on).copied()).collect();
    new_positions.keys().map(of_step).collect()
}

/// The permitted steps that cut a cavity which only hidden steps opened.
fn cuts_of_sealed_cavities(full: &History, permitted: &History) -> Result<Steps> {
    if permitted.steps.len() == full.steps.len() {
        return Ok(Steps::new());
    }
    let finished = |history: &History| shells(&history.arena, &history.snapper, history.finished());
    let sealed = newly_sealed(finished(permitted), || finished(full), mesh_gap_mm(&full.snapper.grid));
    let mut cuts: Steps = permitted.makers(sealed.iter().map(|shell| &shell.faces[..])).into_iter().flatten().collect();
    let makers = cuts.clone();
    cuts.retain(|&step| step > 0 && permitted.changes[step].mesh().volume() < 0.0);
    if cuts.is_empty() && !makers.is_empty() {
        let names = makers.iter().map(|&step| &permitted.steps[step].name);
        return Err(Error::CannotHide(format!(
            "the cavity in {} opens only through what is hidden, and cannot be removed",
            tally(names)
        )));
    }
    Ok(cuts)
}

/// A step goes too if it names a hidden one, takes its shape from one, or starts on one's face.
fn add_what_is_built_on(full: &mut History, graph: &Graph, gone: &mut Steps) -> Result<()> {
    for index in 1..full.steps.len() {
        let step = full.steps[index];
        let touched = &graph.touches[index] & gone;
        let shaped_by = match &step.tool {
            _ if touched.is_empty() => false,
            Some(tool) if !step.links.contains(&BuiltOn::Reach) => {
                let permitted = (0..index).filter(|step| !gone.contains(step));
                starts_on(full, &Brep::parse(&tool.brep)?, &touched, permitted)
            }
            _ => true,
        };
        if shaped_by || !full.built_on[index].is_disjoint(gone) {
            gone.insert(index);
        }
    }
    Ok(())
}

/// Whether a tool has a face on a surface that the `hidden` steps made, and none of the `permitted` ones.
fn starts_on(full: &mut History, tool: &Brep, hidden: &Steps, permitted: impl Iterator<Item = usize>) -> bool {
    let surfaces_of = |step: usize| full.changes[step].own.iter().map(|face| face.side.form);
    let of_hidden: BTreeSet<_> = hidden.iter().copied().flat_map(surfaces_of).collect();
    let of_permitted: BTreeSet<_> = permitted.flat_map(surfaces_of).collect();
    let secret = &of_hidden - &of_permitted;
    full.arena.load(tool).faces.iter().any(|(side, _)| secret.contains(&side.form))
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
    let mut steps = Vec::new();
    let mut solids = Vec::new();
    let mut solid = Boundary::default();
    for index in (0..full.steps.len()).filter(|index| !gone.contains(index)) {
        solid.add(&full.solids[index], 1);
        if index > 0 {
            solid.add(&full.solids[index - 1], -1);
        }
        steps.push(full.steps[index]);
        solids.push(solid.clone());
    }
    let mut permitted = History::new(steps, full.arena.canonicalise(solids), full.tolerance_mm);
    let change = |index: usize| Some(full.volumes_mm3[index]? - full.volumes_mm3[index - 1]?);
    let volume = |index: usize| {
        Some(full.volumes_mm3[index]? - gone.range(..index).map(|&hidden| change(hidden)).sum::<Option<f64>>()?)
    };
    permitted.volumes_mm3 = (0..full.steps.len()).filter(|index| !gone.contains(index)).map(volume).collect();
    permitted
}
