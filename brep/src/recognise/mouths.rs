//! What a hole's tools made besides its wall, on whatever surface: chamfers, fillets, spot faces and bottoms.
//!
//! From each wall the mouth spreads to neighbours of two kinds. A *funnel* looks towards the axis and runs round it. A
//! round floor lies across the axis and is bounded by one round wall. Neither may be much wider than the hole.

use super::bores::fitted_walls;
use super::round::{WIDEST_COUNTERBORE, Wall, gap_about, heights, is_about, is_cylinder_or_cone, is_level, span};
use crate::exact::{Axis, EdgeId, Form};
use crate::heal::{Bend, EditableSolid, FaceIndex, FaceSet};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// A shallow spot face may be this many times as wide as its hole, which is wider than a counterbore.
const WIDEST_SPOT_FACE: f64 = 6.0;
/// Shallow is no deeper than this share of its own radius, nor than the hole's radius.
const DEEPEST_SPOT_FACE: f64 = 0.3;
/// The chamfer on a floor's wall may reach this many times as far out as the floor.
const WIDEST_CHAMFER: f64 = 1.5;
/// A funnel's normal leans to the axis by at least this sine. A countersink of 160 degrees does.
const LEAST_LEAN: f64 = 0.15;
/// A funnel's edge runs round the axis to more than this cosine: 73 degrees.
const RUNS_ROUND_COSINE: f64 = 0.3;
/// Both are tested in the middle of this many pieces of the edge.
const PIECES_TESTED: i32 = 8;
/// A mouth's gap may be wider by this angle than its wall's, or than half a turn.
const GAP_SLACK: f64 = TAU * 0.1;
/// Two radii are the same, as far as a spline can be round, if the smaller is more than this share of the larger.
const ALIKE_SHARE: f64 = 0.97;

/// The faces that belong to a hole and are not among `hole` yet.
pub(super) fn mouth(solid: &EditableSolid, hole: &FaceSet) -> FaceSet {
    let mut mouth = FaceSet::new();
    for wall in walls_of(solid, hole) {
        let found = &with_mouth(solid, &wall) - hole;
        // What lies on one side only is something that the hole has clipped.
        let allowed = gap_about(solid, &wall.faces, wall.axis).max(TAU / 2.0) + GAP_SLACK;
        if gap_about(solid, &found, wall.axis) < allowed {
            mouth.extend(found);
        }
    }
    mouth
}

/// A hole's fitted walls, and for each axis of its cylinders and cones, all its faces about that.
fn walls_of(solid: &EditableSolid, hole: &FaceSet) -> Vec<Wall> {
    let fitted = fitted_walls(solid, hole.iter().copied());
    let mut walls: Vec<_> =
        fitted.into_iter().map(|wall| Wall { faces: wall.faces, axis: wall.bore.centre_line() }).collect();
    let round = hole.iter().filter(|&&face| is_cylinder_or_cone(solid, face));
    let axes: BTreeMap<_, _> = round.filter_map(|&face| Some((solid.side(face), solid.form(face).axis()?))).collect();
    for axis in axes.into_values() {
        let faces: FaceSet = hole.iter().copied().filter(|&face| is_about(solid, face, axis)).collect();
        if walls.iter().all(|known| known.faces != faces) {
            walls.push(Wall { faces, axis });
        }
    }
    walls
}

fn outer_radius(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> f64 {
    span(solid, face, |at| axis.outward(at).length()).high
}

/// A wall with all the funnels and round floors that can be reached from it.
fn with_mouth(solid: &EditableSolid, wall: &Wall) -> FaceSet {
    let axis = wall.axis;
    let radii = || wall.faces.iter().map(|&face| outer_radius(solid, face, axis));
    let narrowest = radii().fold(f64::MAX, f64::min);
    let widest = radii().fold(0.0, f64::max);
    let mut reach = widest * WIDEST_COUNTERBORE;
    let mut hole = wall.faces.clone();
    let mut pending = Vec::from_iter(wall.faces.iter().copied());
    while let Some(face) = pending.pop() {
        for other in &FaceSet::from_iter(solid.beside(face)) - &hole {
            let joins = if solid.form(other).is_plane() {
                let Some(Floor { radius, depth }) = round_floor(solid, other, &hole, axis) else { continue };
                let is_shallow = depth <= (radius * DEEPEST_SPOT_FACE).min(narrowest);
                let joins =
                    radius <= widest * WIDEST_COUNTERBORE || (is_shallow && radius <= narrowest * WIDEST_SPOT_FACE);
                if joins {
                    reach = reach.max(radius * WIDEST_CHAMFER);
                }
                joins
            } else {
                // A much narrower hole in the floor is a feature of its own.
                is_funnel(solid, other, face, axis)
                    && (narrowest / WIDEST_COUNTERBORE..=reach).contains(&outer_radius(solid, other, axis))
            };
            if joins {
                hole.insert(other);
                pending.push(other);
            }
        }
    }
    hole
}

/// Whether a face looks towards the axis all along the edges that it shares with `from`.
fn is_funnel(solid: &EditableSolid, face: FaceIndex, from: FaceIndex, axis: Axis) -> bool {
    let mut shared = solid.neighbours(face).filter(|&(_, other)| other == from);
    (solid.form(face).is_free() || is_about(solid, face, axis))
        && shared.all(|(edge, _)| leans_to_the_axis(solid, face, edge, axis))
}

fn leans_to_the_axis(solid: &EditableSolid, face: FaceIndex, edge: EdgeId, axis: Axis) -> bool {
    let curve = solid.curve(edge);
    (0..PIECES_TESTED).map(|i| (f64::from(i) + 0.5) / f64::from(PIECES_TESTED)).all(|share| {
        let point = curve.at(share);
        let away = axis.outward(point).normalize_or_zero();
        let runs_round = curve.tangent(share).dot(axis.direction.cross(away)).abs() > RUNS_ROUND_COSINE;
        runs_round && solid.normal(face, point).dot(away) < -LEAST_LEAN
    })
}

struct Floor {
    radius: f64,
    /// The height of its wall.
    depth: f64,
}

/// A flat face across the axis, if all that rises from it is one round wall. On a curved or sloping face that wall does
/// not go all the way round, nor where the spot faces of two holes overlap.
fn round_floor(solid: &EditableSolid, face: FaceIndex, hole: &FaceSet, axis: Axis) -> Option<Floor> {
    if !is_level(solid, face, axis, hole.len() * 2) {
        return None;
    }
    let mut floor = Floor { radius: 0.0, depth: 0.0 };
    let mut overlapping_radii = Vec::new();
    for (edge, other) in solid.neighbours(face) {
        let bend = solid.bend(face, edge, other);
        if bend == Bend::Convex {
            continue;
        }
        let distances: Vec<_> = solid.curve(edge).points().into_iter().map(|at| axis.outward(at).length()).collect();
        let farthest = distances.iter().copied().fold(0.0, f64::max);
        let is_round = distances.iter().all(|&distance| is_alike(distance, farthest));
        if is_round && (hole.contains(&other) || is_funnel(solid, other, face, axis)) {
            floor.radius = floor.radius.max(farthest);
            floor.depth = floor.depth.max(heights(solid, other, axis).width());
        } else if bend == Bend::Concave {
            match *solid.form(other) {
                Form::Cylinder { radius, .. } if solid.side(other).inward => overlapping_radii.push(radius),
                _ => return None,
            }
        }
    }
    let is_bounded = if overlapping_radii.is_empty() {
        is_alike(outer_radius(solid, face, axis), floor.radius)
    } else {
        overlapping_radii.iter().all(|&other| is_alike(other, floor.radius))
    };
    is_bounded.then_some(floor)
}

fn is_alike(a: f64, b: f64) -> bool {
    a.min(b) > a.max(b) * ALIKE_SHARE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{COUNTERBORE, COUNTERSINK, HOLE, IN_HOLE, POCKET_WITH_HOLE, Part, faces_within};

    fn faces_of_mouth(text: &str) -> usize {
        let mut part = Part::load(text);
        let solid = part.editable();
        mouth(&solid, &faces_within(&solid, IN_HOLE)).len()
    }

    #[test]
    fn a_countersink_and_a_counterbore_are_mouths_but_the_top_and_the_floor_of_a_pocket_are_not() {
        assert_eq!([COUNTERSINK, COUNTERBORE, HOLE, POCKET_WITH_HOLE].map(faces_of_mouth), [1, 2, 0, 0]);
    }
}
