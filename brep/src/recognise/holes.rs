//! Round cavities, with their counterbores, countersinks and bottoms.

use super::bores::bores;
use super::candidate::Candidate;
use super::round::{MOST_FLOOR_EDGES, WIDEST_COUNTERBORE, WIDEST_GAP, Wall, gap_about, is_about, radii, round_walls};
use crate::exact::{Axis, EdgeId, Form, PARALLEL_SINE};
use crate::feature::hole_diameters;
use crate::heal::{Bend, EditableSolid, FaceIndex, FaceSet};
use lod_core::view::Kind;
use std::collections::BTreeSet;
use std::f64::consts::TAU;

/// A face lines a hole if its own gap is less than this angle, so half a wall does.
const WIDEST_LINING_GAP: f64 = TAU * 0.6;
/// A wall rises from the very edge of a floor if it is within this many loose tolerances of that.
const AT_THE_EDGE_IN_LOOSES: f64 = 4.0;

/// Each nearly whole wall, with all that the same tools made.
pub(super) fn holes(solid: &EditableSolid) -> Vec<Candidate> {
    let mut walls = round_walls(solid);
    walls.retain(|wall| gap_about(solid, &wall.faces, wall.axis) < WIDEST_GAP);
    // The walls of a counterbored hole each grow to the same faces.
    let grown: BTreeSet<_> = walls.iter().map(|wall| grow(solid, wall)).collect();
    grown.into_iter().map(|faces| hole_candidate(solid, faces)).collect()
}

/// Holes that end in each other, and so can only go together.
pub(super) fn channels(solid: &EditableSolid) -> Vec<Candidate> {
    let holes = holes(solid);
    let mut faces: FaceSet = holes.iter().flat_map(|hole| &hole.faces).copied().collect();
    // What is left of a drill's tip has nothing but holes around it.
    let is_end = |&face: &FaceIndex| {
        let is_sunk = |edge, other| solid.side(face).inward || solid.bend(face, edge, other) != Bend::Convex;
        solid.neighbours(face).all(|(edge, other)| faces.contains(&other) && is_sunk(edge, other))
            && solid.arena.components(solid.chain(face)).len() == 1
    };
    let ends: Vec<_> = solid.ids().filter(is_end).collect();
    faces.extend(ends);
    let mut groups = solid.connected(faces);
    groups.retain(|group| holes.iter().all(|hole| hole.faces != *group));
    groups.into_iter().map(|faces| hole_candidate(solid, faces)).collect()
}

/// Its size is its least diameter.
pub(super) fn hole_candidate(solid: &EditableSolid, faces: FaceSet) -> Candidate {
    let round = faces.iter().filter(|&&face| solid.form(face).axis().is_some()).map(|&face| solid.region(face));
    let size = hole_diameters(solid.arena, round, &bores(solid, &faces)).first().copied().unwrap_or(0.0);
    Candidate { faces, kind: Some(Kind::Hole), size }
}

/// Everything that the same drill, counterbore and countersink made.
fn grow(solid: &EditableSolid, wall: &Wall) -> FaceSet {
    let mut hole = wall.faces.clone();
    let mut pending = Vec::from_iter(wall.faces.iter().copied());
    while let Some(face) = pending.pop() {
        for other in solid.beside(face) {
            if !hole.contains(&other) && belongs_with(solid, face, other, wall.axis) {
                hole.insert(other);
                pending.push(other);
            }
        }
    }
    hole
}

/// Whether `other` is part of the same hole as its neighbour `face`.
fn belongs_with(solid: &EditableSolid, face: FaceIndex, other: FaceIndex, axis: Axis) -> bool {
    let is_not_much_wider =
        |floor, wall| radii(solid, floor, axis).high <= radii(solid, wall, axis).high * WIDEST_COUNTERBORE;
    if solid.form(other).is_plane() {
        is_floor(solid, other, axis) && is_not_much_wider(other, face)
    } else if solid.form(face).is_plane() {
        is_lining(solid, other, axis) && is_not_much_wider(face, other)
    } else {
        is_lining(solid, other, axis)
    }
}

/// Whether a face goes at least about halfway round the inside of a hole. A fillet may bulge either way.
fn is_lining(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> bool {
    let may_be_inside = solid.side(face).inward || matches!(solid.form(face), Form::Torus { .. });
    may_be_inside && is_about(solid, face, axis) && gap_about(solid, &[face], axis) < WIDEST_LINING_GAP
}

/// A floor ends at a wall that rises from it. The face that the hole starts in does not.
fn is_floor(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> bool {
    let is_level = matches!(*solid.form(face), Form::Plane { normal, .. } if axis.sine_to(normal) < PARALLEL_SINE);
    let rises = |(edge, wall): (EdgeId, FaceIndex)| {
        solid.side(wall).inward
            && solid.bend(face, edge, wall) != Bend::Convex
            && is_lining(solid, wall, axis)
            && axis.distance(solid.curve(edge).middle())
                >= radii(solid, face, axis).high - solid.arena.loose_mm * AT_THE_EDGE_IN_LOOSES
    };
    is_level && solid.edge_count(face) < MOST_FLOOR_EDGES && solid.neighbours(face).any(rises)
}

#[cfg(test)]
mod tests {
    use super::super::candidate::found_by;
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_hole_is_found_with_its_diameter_and_all_that_its_tools_made() {
        assert_eq!(found_by(holes, HOLE), [(1, 6.0)]);
        assert_eq!(found_by(holes, COUNTERSINK), [(2, 6.0)]);
        assert_eq!(found_by(holes, COUNTERBORE), [(3, 6.0)]);
        assert_eq!(found_by(holes, POCKET_WITH_HOLE), [(1, 6.0)]);
    }

    #[test]
    fn a_boss_a_fillet_and_a_wall_with_a_wide_gap_are_not() {
        assert!([BOSS, FILLET, BROKEN_OUT_HOLE].iter().all(|text| found_by(holes, text).is_empty()));
    }

    #[test]
    fn two_holes_that_meet_are_a_channel_and_one_alone_is_not() {
        assert_eq!(found_by(channels, CHANNEL).len(), 1);
        assert!(found_by(channels, COUNTERBORE).is_empty());
    }
}
