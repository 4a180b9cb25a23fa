//! With a history: make the part again from the permitted steps alone.

use super::replay::{Outcome, replay};
use super::{Graph, Redacted};
use crate::Result;
use crate::brep::Brep;
use crate::build::History;
use crate::exact::Boundary;
use crate::grant::Rules;
use crate::source::Link;
use lod_core::mesh::Bounds;
use std::collections::{BTreeMap, BTreeSet};

type Steps = BTreeSet<usize>;

pub(crate) fn redact_history(full: &mut History, rules: &Rules, keep: super::Keep) -> Result<Redacted> {
    let (graph, subjects) = (Graph::new(&full.lattice, &full.changes, &full.built_on), full.subjects());
    let mut hidden = graph.hidden(rules, &subjects);
    let secret_holes = full.holes().into_iter().filter(|(step, hole)| *step > 0 && rules.picks_to_hide(hole));
    hidden.extend(secret_holes.map(|(step, _)| step));
    if hidden.contains(&0) {
        return Ok(Redacted::default());
    }
    let mut gone = hidden.clone();
    let mut permitted = loop {
        add_what_is_built_on(full, &graph, &mut gone)?;
        let reached = reaching_into(full, &graph, &gone);
        if reached.is_empty() {
            break summed(full, &gone);
        }
        match replay(full, &gone) {
            Ok(Outcome::Done(history)) => break *history,
            Ok(Outcome::Adrift(step)) => _ = gone.insert(step),
            Err(error) => {
                tracing::debug!("replay failed: {error}");
                gone.extend(reached);
            }
        }
    };
    let places: BTreeMap<_, _> = (0..subjects.len()).filter(|step| !gone.contains(step)).zip(0..).collect();
    let moved = |links: &[Steps]| {
        places.keys().map(|&step| links[step].iter().filter_map(|on| places.get(on).copied()).collect()).collect()
    };
    (permitted.built_on, permitted.follows) = (moved(&full.built_on), moved(&full.follows));
    let mut redacted = Redacted::default();
    redacted.note(&subjects, &hidden, &gone);
    let built = permitted.build()?;
    redacted
        .verified(built, rules)
        .inspect(|_| keep(&mut permitted.arena, &permitted.solids[permitted.solids.len() - 1]))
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
    let (grid, mut reached) = (full.lattice.grid, Steps::new());
    for (index, step) in full
        .steps
        .iter()
        .enumerate()
        .filter(|(index, _)| !gone.contains(index) && gone.first().is_some_and(|first| first < index))
    {
        let mut reach = Bounds::EMPTY;
        if let Some(tool) = &step.tool {
            reach = Bounds { min: grid.steps(tool.bounds_mm[0]), max: grid.steps(tool.bounds_mm[1]) }
                .grown(grid.sag() * 2.0);
        }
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
