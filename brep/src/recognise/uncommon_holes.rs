//! Holes whose wall is no whole cylinder: it is made of splines or facets, or it breaks an edge of the part.

use super::bores::{FittedWall, fitted_walls};
use super::candidate::Candidate;
use super::holes::hole_candidate;
use super::round::{WIDEST_GAP, Wall, gap_about, radii, round_walls};
use crate::exact::{Axis, Form};
use crate::heal::{Bend, EditableSolid, FaceSet};
use std::f64::consts::TAU;

/// A wall whose gap is within this angle of half a turn is half round.
const HALF_ROUND_SLACK: f64 = 0.1;
/// Half a wall or less that is wider than this share of the part's diagonal is a saddle or half of a mould.
const WIDEST_NOTCH: f64 = 0.2;
/// An edge is a side of a wall, and not an end, if it runs along the axis to this cosine: 46 degrees.
const SIDE_COSINE: f64 = 0.7;
/// An axis lies in the face beside a wall if it is within this sine of that, seen from their common edge.
const IN_THE_FACE_SINE: f64 = 0.02;

struct UncommonWall {
    faces: FaceSet,
    gap: f64,
}

pub(super) fn uncommon_holes(solid: &EditableSolid) -> Vec<Candidate> {
    uncommon_walls(solid).into_iter().map(|wall| hole_candidate(solid, wall.faces)).collect()
}

/// Those that are holes even if they cannot be filled. Half a wall or less may as well be a saddle.
pub(super) fn certain_holes(solid: &EditableSolid) -> Vec<Candidate> {
    let certain = uncommon_walls(solid).into_iter().filter(|wall| is_more_than_half(wall.gap));
    certain.map(|wall| hole_candidate(solid, wall.faces)).collect()
}

/// Whether a wall with this gap goes more than halfway round.
fn is_more_than_half(gap: f64) -> bool {
    gap < TAU / 2.0 - HALF_ROUND_SLACK
}

fn uncommon_walls(solid: &EditableSolid) -> Vec<UncommonWall> {
    let fitted = fitted_walls(solid, solid.ids());
    let in_fitted: FaceSet = fitted.iter().flat_map(|wall| &wall.faces).copied().collect();
    let mut walls = Vec::new();
    for FittedWall { faces, bore } in fitted {
        let gap = gap_about(solid, &faces, bore.centre_line());
        if gap < WIDEST_GAP || breaks_an_edge(solid, &faces, bore.centre_line(), gap) {
            walls.push(UncommonWall { faces, gap });
        }
    }
    for Wall { faces, axis } in round_walls(solid) {
        let is_plain_cylinder = |&face| matches!(solid.form(face), Form::Cylinder { .. }) && !in_fitted.contains(&face);
        if !faces.first().is_some_and(is_plain_cylinder) {
            continue;
        }
        let gap = gap_about(solid, &faces, axis);
        if gap >= WIDEST_GAP && breaks_an_edge(solid, &faces, axis, gap) {
            walls.push(UncommonWall { faces, gap });
        }
    }
    walls
}

/// Whether a wall with a gap is open because the drill broke out of the material. Its sides are then sharp, and its
/// axis is in the material. The end of a slot, a fillet and a shallow scallop are not like that.
fn breaks_an_edge(solid: &EditableSolid, wall: &FaceSet, axis: Axis, gap: f64) -> bool {
    let is_wide = |&face| radii(solid, face, axis).high * 2.0 > solid.diagonal_mm() * WIDEST_NOTCH;
    if !is_more_than_half(gap) && wall.first().is_some_and(is_wide) {
        return false;
    }
    // The inside of a bent strip has its axis in the planes of its ends, so that will only do for a half.
    let margin = if gap > TAU / 2.0 + HALF_ROUND_SLACK { -IN_THE_FACE_SINE } else { IN_THE_FACE_SINE };
    let mut has_sides = false;
    for &face in wall {
        for (edge, other) in solid.neighbours(face).filter(|(_, other)| !wall.contains(other)) {
            let curve = solid.curve(edge);
            if curve.tangent(0.5).dot(axis.direction).abs() < SIDE_COSINE {
                continue;
            }
            has_sides = true;
            let to_axis = (axis.origin - curve.middle()).reject_from_normalized(axis.direction).normalize_or_zero();
            if solid.bend(face, edge, other) != Bend::Convex
                || solid.normal(other, curve.middle()).dot(to_axis) > margin
            {
                return false;
            }
        }
    }
    has_sides || is_more_than_half(gap)
}

#[cfg(test)]
mod tests {
    use super::super::candidate::{face_counts, found_by};
    use super::*;
    use crate::fixtures::{BROKEN_OUT_HOLE, FACETED_HOLE, HOLE, SCALLOP};

    #[test]
    fn a_hole_that_breaks_out_and_one_of_facets_are_certain() {
        assert_eq!(found_by(certain_holes, BROKEN_OUT_HOLE), [(1, 6.0)]);
        assert_eq!(face_counts(certain_holes, FACETED_HOLE), [16]);
    }

    #[test]
    fn a_scallop_is_no_hole_and_a_whole_cylinder_is_no_uncommon_one() {
        assert!(found_by(uncommon_holes, SCALLOP).is_empty() && found_by(uncommon_holes, HOLE).is_empty());
    }
}
