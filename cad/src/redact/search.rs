//! The last search of a history: for hidden shapes within the steps that the role may see.
//!
//! Rules pick steps, but a step can hold any number of features. One sketch can have a dozen holes, and an imported
//! first step is a whole part. So the finished permitted solid is searched as if it had no history, and each find is
//! traced to the steps that made its faces. Holes are always looked for. Full recognition is slow, so it runs only if
//! a rule hides other shapes or limits the base. Only the permitted solid is searched, so nothing that is hidden can
//! decide what is found.
//!
//! A later step that holds a secret is hidden whole, by the caller. The first step has to stay, so its secret features
//! are recognised and subtracted from the solid after every step. That is sound only if no later step, nor its tool,
//! comes near them. If one does, nothing is removed, and the caller refuses the part.

use super::graph::Graph;
use super::redacted::{MOST_ROUNDS, Redacted};
use super::sealed::LEAST_WINDING_INSIDE;
use crate::build::{Analysis, History, Stuck, mesh_gap_mm};
use crate::grant::{Rules, Subject};
use crate::source::Solid;
use brep::exact::Boundary;
use brep::feature::{Change, describe};
use brep::recognise::{Finders, recognise};
use glam::DVec3;
use lod_core::shape::space::{clip, winding};
use lod_core::shape::{Bounds, Grid, Mesh};
use lod_core::view::Kind;
use std::collections::BTreeSet;

/// Whether the rules keep from the role something that the search found in `step`.
fn is_secret(history: &History, rules: &Rules, subject: &Subject, step: usize) -> bool {
    // The search makes its names up, so only for a hole does a name mean what the owner meant.
    let picked = rules
        .hide
        .iter()
        .any(|selector| (selector.is_by_shape() || subject.kind == Kind::Hole) && selector.might_pick(subject));
    // The outline of a sketched base is the base, whatever slots and steps can be seen in it.
    let is_outline = history.steps[0].tool.is_some() && !matches!(subject.kind, Kind::Hole | Kind::Pocket);
    picked || (step == 0 && !is_outline && rules.leaves_out(subject))
}

/// What the finished part shows that the role must not see, each with the steps that made it.
pub(super) fn secrets(history: &History, rules: &Rules) -> Vec<Stuck> {
    let mut found = history.holes();
    let other_kinds = rules.hide.iter().any(|selector| selector.is_by_shape() && selector.kind != Some(Kind::Hole));
    if other_kinds || rules.limits_the_base() {
        found.extend(history.recognised());
    }
    found.retain(|stuck| stuck.within.iter().any(|&step| is_secret(history, rules, &stuck.subject, step)));
    found
}

/// The history without the secret features of its first step. None if it has none, or a later step comes near one.
pub(super) fn with_base_cleared<'a>(
    history: &History<'a>,
    rules: &Rules,
    redacted: &mut Redacted,
) -> Option<History<'a>> {
    let mut cleared = None;
    for _ in 0..MOST_ROUNDS {
        match clear_once(cleared.as_ref().unwrap_or(history), rules, redacted) {
            Some(next) => cleared = Some(next),
            None => break,
        }
    }
    cleared
}

fn clear_once<'a>(history: &History<'a>, rules: &Rules, redacted: &mut Redacted) -> Option<History<'a>> {
    let mut arena = history.arena.clone();
    let snapper = history.snapper.clone();
    let found = recognise(&mut arena, &snapper, &history.solids[0], Finders::All);
    let mut changes = vec![Change::between(&arena, &snapper, &Boundary::default(), &found.base)];
    let mut subjects = vec![Subject::default()];
    for feature in &found.features {
        subjects.push(describe(&arena, &snapper.grid, &feature.change, feature.kind, &feature.bores).into());
        changes.push(feature.change.clone());
    }
    let graph = Graph::new(&snapper, &changes, &[]);
    let is_hidden = |&index: &usize| is_secret(history, rules, &subjects[index], 0);
    let hidden: BTreeSet<_> = (1..subjects.len()).filter(is_hidden).collect();
    let gone = graph.with_dependants(&hidden);
    if gone.is_empty() {
        return None;
    }
    // A later step that comes near might have done something else, had the base been different.
    let later = later_steps(history)?;
    let grid = snapper.grid;
    for &index in &gone {
        let Bounds { min, max } = changes[index].bounds();
        let space = Bounds { min: grid.millimetres(min), max: grid.millimetres(max) }.grown(mesh_gap_mm(&grid));
        if later.iter().any(|mesh| reaches_into(mesh, space)) {
            return None;
        }
    }
    let mut solids = history.solids.clone();
    let mut taken_mm3 = 0.0;
    for &index in &gone {
        taken_mm3 += changes[index].mesh().volume() * snapper.grid.step_mm.powi(3);
        let change = changes[index].boundary();
        for solid in &mut solids {
            solid.add(&change, -1);
        }
    }
    redacted.note(&subjects, &hidden, &gone);
    let mut cleared = History::new(history.steps.clone(), arena.canonicalise(solids), history.tolerance_mm);
    cleared.volumes_mm3 = history.volumes_mm3.iter().map(|volume| Some((*volume)? - taken_mm3)).collect();
    cleared.built_on = history.built_on.clone();
    cleared.after = history.after.clone();
    Some(cleared)
}

/// The closed meshes of what the steps after the first changed, and of their tools, in millimetres.
/// None if a tool cannot be meshed.
fn later_steps(history: &History) -> Option<Vec<Mesh>> {
    let in_millimetres = |change: &Change, grid: Grid| {
        let mesh = change.mesh();
        Mesh { positions: mesh.positions.iter().map(|&at| grid.millimetres(at)).collect(), ..mesh }
    };
    let mut meshes = Vec::new();
    for (step, change) in history.steps.iter().zip(&history.changes).skip(1) {
        meshes.push(in_millimetres(change, history.snapper.grid));
        if let Some(tool) = &step.tool {
            let solid = Solid { brep: tool.brep.clone(), volume_mm3: None };
            let tool = Analysis::load(&solid, Some(history.snapper.grid.tolerance_mm)).ok()?;
            meshes.push(in_millimetres(&tool.features[0].change, tool.snapper.grid));
        }
    }
    Some(meshes)
}

/// Whether any of what a closed mesh encloses lies in `space`.
fn reaches_into(mesh: &Mesh, space: Bounds) -> bool {
    let crosses = |corners: [DVec3; 3]| {
        let mut inside = corners.to_vec();
        for axis in DVec3::AXES {
            inside = clip(&clip(&inside, space.min, axis), space.max, -axis);
        }
        !inside.is_empty()
    };
    let encloses_it = || winding(mesh, space.centre()).abs() > LEAST_WINDING_INSIDE;
    mesh.bounds().touches(&space) && (mesh.corners().any(crosses) || encloses_it())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solid_reaches_into_a_space_that_it_crosses_or_encloses() {
        let cube = crate::fixtures::built_cube().mesh(1);
        let reaches =
            |from: f64| reaches_into(&cube, Bounds { min: DVec3::splat(from), max: DVec3::splat(from + 2.0) });
        assert_eq!([4.0, 9.0, 11.0].map(reaches), [true, true, false]);
    }
}
