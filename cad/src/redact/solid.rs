//! Redaction without a history: the hidden features are removed, and what is left is recognised again.
//!
//! Each round does this:
//!
//! 1. The rules are applied to the recognised features. Something hidden that is stuck in another feature dooms that
//!    feature, and a hidden hole dooms those that hold its chamfer or spot face.
//! 2. Those features are removed from the solid as it was before any search, by extending the faces around them. The
//!    fillets and chamfers that touch them go too. A feature that only crosses one stays if the removal works with it
//!    in place, and otherwise goes.
//! 3. Cavities that this has sealed in are filled.
//! 4. What is left is searched afresh, as a twin without those features would be. That can uncover more to hide, such
//!    as a hole that a pocket had cut in two, and then there is another round.
//!
//! The features of the last round owe nothing to the earlier ones. Where removing afresh fails, or takes another volume
//! than recognition found, the sum of the other features is used instead: that is always closed.

use super::graph::Graph;
use super::redacted::{MOST_ROUNDS, OnVerified, Redacted, cannot_remove};
use super::sealed::{newly_sealed, shells};
use crate::build::{Analysis, Built, Unsearched, mesh_gap_mm, mesh_gap_steps};
use crate::error::{Context, Error, Result};
use crate::grant::{Rules, Subject};
use brep::feature::{Change, describe};
use brep::grid::Region;
use brep::heal::EditableSolid;
use brep::recognise::Recognised;
use lod_core::text::tally;
use lod_core::view::Kind;
use std::collections::BTreeSet;

/// Positions among the features of an analysis. The base is 0.
type Features = BTreeSet<usize>;

/// Two removals of one feature whose volumes differ by more than this share have closed the gap in different ways.
const SAME_VOLUME_SHARE: f64 = 0.01;

/// `built` is what `full` builds.
pub(crate) fn redact_solid(
    full: &mut Analysis,
    built: &Built,
    rules: &Rules,
    on_verified: OnVerified,
) -> Result<Redacted> {
    let mut redacted = Redacted::default();
    let mut built = built.clone();
    let mut latest = None;
    for round in 0.. {
        let analysis: &Analysis = latest.as_ref().unwrap_or(full);
        let graph = Graph::new(&analysis.snapper, &analysis.changes(), &[]);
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
        if round == MOST_ROUNDS {
            return Err(cannot_remove(doomed.iter().map(|&index| &subjects[index].name)));
        }
        for &index in &hidden {
            let Mouth { holders, in_the_base } = mouth_of(&analysis.features, index);
            if in_the_base && rules.picks_to_hide(&subjects[index]) {
                return Err(Error::CannotHide(format!(
                    "the chamfer or spot face of {:?} cannot be removed",
                    subjects[index].name
                )));
            }
            doomed.extend(holders);
        }
        let (mut rest, gone) = remove(analysis, &graph, &doomed);
        redacted.note(&subjects, &hidden, &gone);
        for cavity in fill_sealed_cavities(analysis, &mut rest) {
            redacted.note_taken_along(cavity);
        }
        let mut canonical = rest.arena.canonicalise(vec![rest.solid]);
        canonical.arena.narrow_freeforms(&canonical.solids[0]);
        let mut next = Analysis::new(canonical.arena, canonical.solids.remove(0), analysis.tolerance_mm);
        next.recognise();
        built = next.build().map_err(|error| error.about(Context::Without(tally(&redacted.hidden))))?;
        latest = Some(next);
    }
    let Analysis { arena, snapper, whole, .. } = latest.as_mut().unwrap_or(full);
    let redacted = redacted.verified(built, rules)?;
    on_verified(arena, snapper, whole);
    Ok(redacted)
}

/// Where the faces of a hole's chamfer or spot face are, when they were not recognised with the hole.
#[derive(Default)]
struct Mouth {
    holders: Features,
    in_the_base: bool,
}

fn mouth_of(features: &[Recognised], hole: usize) -> Mouth {
    let mut mouth = Mouth::default();
    for face in &features[hole].mouth {
        if let Some(holder) = features.iter().position(|feature| feature.faces.contains(face)) {
            mouth.holders.insert(holder);
        } else {
            mouth.in_the_base = true;
        }
    }
    mouth
}

/// Fills the cavities that the removal has sealed in, and returns the features that they were.
fn fill_sealed_cavities(analysis: &Analysis, rest: &mut Unsearched) -> Vec<Subject> {
    let before = || shells(&analysis.arena, &analysis.snapper, &analysis.whole);
    let grid = rest.snapper.grid;
    let mut subjects = Vec::new();
    for shell in newly_sealed(shells(&rest.arena, &rest.snapper, &rest.solid), before, mesh_gap_mm(&grid)) {
        for face in &shell.faces {
            rest.solid.add_on(face.side, &face.chain, -1);
        }
        let cavity = Change { own: shell.faces, switch: Vec::new() };
        let space = cavity.bounds().grown(mesh_gap_steps(&grid));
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
        let Removal { rest, stuck, volume } = remove_afresh(analysis, &gone);
        if graph.with_dependants(&gone) == gone {
            let expected: f64 = gone.iter().map(|&index| analysis.features[index].change.mesh().volume().abs()).sum();
            let agrees = stuck.is_empty() && (volume - expected).abs() <= expected * SAME_VOLUME_SHARE;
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

struct Removal {
    rest: Unsearched,
    /// The features that would not go.
    stuck: Features,
    /// Of those that did, in cubic grid steps.
    volume: f64,
}

/// Removes features from the solid as it was before the search, which splits and joins edges all over a part. A twin
/// with nothing to hide is searched only once, so those locations could tip a later search another way.
/// The last feature goes first, and those that will not go are tried again for as long as any other does.
fn remove_afresh(analysis: &Analysis, gone: &Features) -> Removal {
    let mut rest = analysis.unsearched();
    let mut solid = EditableSolid::new(&mut rest.arena, &rest.snapper, &rest.solid);
    let mut left = Vec::from_iter(gone.iter().rev().copied());
    let mut volume = 0.0;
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
    Removal { rest, stuck: left.into_iter().collect(), volume }
}

fn sum_of_the_others(analysis: &Analysis, gone: &Features) -> Unsearched {
    let mut rest =
        Unsearched { arena: analysis.arena.clone(), snapper: analysis.snapper.clone(), solid: Default::default() };
    for (index, feature) in analysis.features.iter().enumerate() {
        if !gone.contains(&index) {
            rest.solid.add(&feature.change.boundary(), 1);
        }
    }
    rest
}
