//! Without a history: remove the hidden features, then recognise again from what is left.

use super::sealed::{newly_sealed, shells};
use super::{Graph, Redacted};
use crate::build::{Analysis, Built, Unsearched};
use crate::grant::{Rules, Subject};
use crate::{Result, fail};
use brep::decompose::{Change, describe};
use brep::exact::Region;
use brep::recognise::{Recognised, Solid};
use lod_core::manifest::Kind;
use lod_core::text::tally;
use std::collections::BTreeSet;

type Features = BTreeSet<usize>;

/// A removal can uncover more to hide. What is left after this many rounds is refused.
pub(super) const ROUNDS: usize = 8;
/// Two removals of one feature whose volumes differ by more than this share have closed the gap in different ways.
const SAME_VOLUME: f64 = 0.01;

pub(crate) fn redact_solid(full: &mut Analysis, built: &Built, rules: &Rules, keep: super::Keep) -> Result<Redacted> {
    let (mut redacted, mut built, mut latest) = (Redacted::default(), built.clone(), None);
    for round in 0.. {
        let analysis: &Analysis = latest.as_ref().unwrap_or(full);
        let graph = Graph::new(&analysis.lattice, &analysis.changes(), &[]);
        let subjects: Vec<_> = built.facts.iter().map(|facts| facts.subject.clone()).collect();
        let hidden = graph.hidden(rules, &subjects);
        if hidden.contains(&0) {
            return Ok(Redacted::default());
        }
        // What is to be hidden but cannot go alone goes with the features that it is part of.
        let holders =
            built.stuck.iter().filter(|stuck| rules.picks_to_hide(&stuck.subject)).flat_map(|stuck| &stuck.within);
        let mut doomed: Features = holders.chain(&hidden).copied().filter(|&feature| feature > 0).collect();
        if doomed.is_empty() {
            break;
        }
        if round == ROUNDS {
            return fail(format!("{} cannot be removed", tally(doomed.iter().map(|&index| &subjects[index].name))));
        }
        for &index in &hidden {
            let (holders, in_the_base) = holders_of_mouth(&analysis.features, index);
            if in_the_base && rules.picks_to_hide(&subjects[index]) {
                return fail(format!("the chamfer or spot face of {:?} cannot be removed", subjects[index].name));
            }
            doomed.extend(holders);
        }
        let (mut rest, gone) = remove(analysis, &graph, &doomed);
        redacted.note(&subjects, &hidden, &gone);
        for cavity in fill_sealed_cavities(analysis, &mut rest) {
            redacted.note_taken_along(cavity);
        }
        let mut renewed = rest.arena.renewed(vec![rest.solid]);
        let mut next = Analysis::new(renewed.arena, renewed.solids.remove(0), analysis.tolerance_mm);
        next.recognise();
        built = next.build().map_err(|error| error.about(format_args!("without {}", tally(&redacted.hidden))))?;
        latest = Some(next);
    }
    let Analysis { arena, whole, .. } = latest.as_mut().unwrap_or(full);
    redacted.verified(built, rules).inspect(|_| keep(arena, whole))
}

/// The features that hold what was left of a hole's mouth, and whether the base holds any of it.
fn holders_of_mouth(features: &[Recognised], hole: usize) -> (Features, bool) {
    let (mut holders, mut in_the_base) = (Features::new(), false);
    for face in &features[hole].mouth {
        match features.iter().position(|feature| feature.faces.contains(face)) {
            Some(holder) => _ = holders.insert(holder),
            None => in_the_base = true,
        }
    }
    (holders, in_the_base)
}

/// Returns the features that the cavities were.
fn fill_sealed_cavities(analysis: &Analysis, rest: &mut Unsearched) -> Vec<Subject> {
    let (before, grid) = (|| shells(&analysis.arena, &analysis.lattice, &analysis.whole), rest.lattice.grid);
    let mut subjects = Vec::new();
    for shell in newly_sealed(shells(&rest.arena, &rest.lattice, &rest.solid), before, grid.tolerance_mm) {
        for face in &shell.faces {
            rest.solid.add_on(face.side, &face.chain, -1);
        }
        let cavity = Change { own: shell.faces, switch: Vec::new() };
        let space = cavity.bounds().grown(grid.sag() * 2.0);
        let lines_it = |region: &Region| {
            cavity.own.iter().any(|face| face.side == region.side)
                && space.contains(region.bounds.min)
                && space.contains(region.bounds.max)
        };
        let known = subjects.len();
        for index in 1..analysis.features.len() {
            if analysis.features[index].change.own.iter().any(lines_it) {
                subjects.push(analysis.subject(index));
            }
        }
        if subjects.len() == known {
            subjects.push(describe(&rest.arena, &grid, &cavity, Some(Kind::Pocket), &[]).into());
        }
    }
    subjects
}

/// The solid without the `hidden` features, and all that went with them.
fn remove(analysis: &Analysis, graph: &Graph, hidden: &Features) -> (Unsearched, Features) {
    let mut gone = hidden.clone();
    loop {
        // A fillet on a hidden feature's edge would show its outline, so it is hidden too.
        for (index, feature) in analysis.features.iter().enumerate() {
            if matches!(feature.kind, Some(Kind::Fillet | Kind::Chamfer)) && !graph.touches[index].is_disjoint(&gone) {
                gone.insert(index);
            }
        }
        // What only crosses a hidden feature stays, if the faces around can be extended as though it never was.
        let (rest, stuck, volume) = remove_afresh(analysis, &gone);
        if graph.with_dependants(&gone) == gone {
            let expected: f64 = gone.iter().map(|&index| analysis.features[index].change.mesh().volume().abs()).sum();
            let agrees = stuck.is_empty() && (volume - expected).abs() <= expected * SAME_VOLUME;
            return (if agrees { rest } else { sum_of_the_others(analysis, &gone) }, gone);
        }
        if stuck.is_empty() {
            return (rest, gone);
        }
        let in_the_way =
            (0..graph.needs.len()).filter(|index| !gone.contains(index) && !graph.needs[*index].is_disjoint(&stuck));
        let in_the_way: Vec<_> = in_the_way.collect();
        gone = if in_the_way.is_empty() {
            graph.with_dependants(&gone)
        } else {
            gone.into_iter().chain(in_the_way).collect()
        };
    }
}

/// Removes features from the solid as it was before the search, which splits and joins edges all over a part. A twin
/// with nothing to hide is searched only once, so those marks could tip a later search another way.
/// Returns what is left, the features that would not go, and the volume of those that did.
fn remove_afresh(analysis: &Analysis, gone: &Features) -> (Unsearched, Features, f64) {
    let mut rest = analysis.unsearched();
    let mut solid = Solid::new(&mut rest.arena, &rest.lattice, &rest.solid);
    let (mut left, mut volume) = (Vec::from_iter(gone.iter().rev().copied()), 0.0);
    loop {
        let mut stuck = Vec::new();
        for &index in &left {
            let feature = &analysis.features[index];
            let faces = solid.grown_from(&feature.faces).filter(|faces| !faces.is_empty());
            match faces.and_then(|faces| solid.remove(&faces, feature.kind)) {
                Some((change, _)) => volume += change.mesh().volume().abs(),
                None => stuck.push(index),
            }
        }
        if stuck.len() == left.len() {
            break;
        }
        left = stuck;
    }
    rest.solid = solid.boundary();
    for chain in rest.solid.0.values_mut() {
        *chain = rest.arena.current(chain);
    }
    (rest, left.into_iter().collect(), volume)
}

fn sum_of_the_others(analysis: &Analysis, gone: &Features) -> Unsearched {
    let mut rest =
        Unsearched { arena: analysis.arena.clone(), lattice: analysis.lattice.clone(), solid: Default::default() };
    for (index, feature) in analysis.features.iter().enumerate() {
        if !gone.contains(&index) {
            rest.solid.add(&feature.change.boundary(), 1);
        }
    }
    rest
}
