//! Measures faces about an axis, for the finders of everything that a drill or a lathe makes.

use crate::exact::{Axis, Form, PARALLEL_SINE, Side};
use crate::heal::{EditableSolid, FaceIndex, FaceSet};
use crate::numeric::Interval;
use glam::DVec3;
use lod_core::DisjointSets;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// A round cavity more than this many times as wide as the hole in its floor is a feature of its own.
pub(super) const WIDEST_COUNTERBORE: f64 = 3.0;
/// A wall with a gap of less than this angle is a hole's, whatever made the gap.
pub(super) const WIDEST_GAP: f64 = TAU * 0.3;
/// A flat face with this many edges is a main face of the part, and not worth measuring.
pub(super) const MOST_FLOOR_EDGES: usize = 32;
/// A flat face lies across an axis if its normal is within this sine of it. That allows for an axis that was fitted.
const LEVEL_SINE: f64 = 5e-3;
/// Another hole crosses a wall if its axis is more than this sine out of parallel.
const CROSSING_SINE: f64 = 0.1;

/// The faces of one cylinder or cone that make one wall.
pub(super) struct Wall {
    pub faces: FaceSet,
    pub axis: Axis,
}

/// The widest angle about an axis in which these faces have nothing.
pub(super) fn gap_about<'a>(solid: &EditableSolid, faces: impl IntoIterator<Item = &'a FaceIndex>, axis: Axis) -> f64 {
    let (x, y) = axis.direction.any_orthonormal_pair();
    let points = faces.into_iter().flat_map(|&face| solid.arena.points(solid.chain(face)));
    let off_the_axis = points.filter(|&at| axis.distance(at) > solid.arena.loose_mm).map(|at| at - axis.origin);
    let mut angles: Vec<_> = off_the_axis.map(|at| at.dot(y).atan2(at.dot(x))).collect();
    angles.sort_by(f64::total_cmp);
    if let Some(&first) = angles.first() {
        angles.push(first + TAU);
    }
    angles.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::max).unwrap_or(TAU)
}

/// The least and the most of a measure along a face's edges.
pub(super) fn span(solid: &EditableSolid, face: FaceIndex, measure: impl Fn(DVec3) -> f64) -> Interval {
    Interval::of(solid.arena.points(solid.chain(face)).map(measure))
}

/// From where to where along an axis a face reaches.
pub(super) fn heights(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> Interval {
    span(solid, face, |at| at.dot(axis.direction))
}

/// From how near to an axis to how far a face reaches.
pub(super) fn radii(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> Interval {
    span(solid, face, |at| axis.distance(at))
}

/// Whether a face is flat, lies across an axis, and is simple enough for a floor with `more_edges` for its walls.
pub(super) fn is_level(solid: &EditableSolid, face: FaceIndex, axis: Axis, more_edges: usize) -> bool {
    matches!(*solid.form(face), Form::Plane { normal, .. } if axis.sine_to(normal) < LEVEL_SINE)
        && solid.edge_count(face) < MOST_FLOOR_EDGES + more_edges
}

/// Whether a face is on a cylinder, cone, torus or sphere about an axis. The axes are compared where the face is.
pub(super) fn is_about(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> bool {
    let is_on_axis = |point: DVec3| axis.distance(point) <= solid.arena.twice_loose_mm();
    if let Form::Sphere { centre, .. } = *solid.form(face) {
        return is_on_axis(centre);
    }
    let Some(own) = solid.form(face).axis() else { return false };
    axis.sine_to(own.direction) < PARALLEL_SINE && is_on_axis(own.foot(solid.arena.bounds(solid.chain(face)).centre()))
}

pub(super) fn is_cylinder_or_cone(solid: &EditableSolid, face: FaceIndex) -> bool {
    matches!(solid.form(face), Form::Cylinder { .. } | Form::Cone { .. })
}

pub(super) fn by_side(
    solid: &EditableSolid,
    faces: impl IntoIterator<Item = FaceIndex>,
) -> BTreeMap<Side, Vec<FaceIndex>> {
    let mut on_side: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for face in faces {
        on_side.entry(solid.side(face)).or_default().push(face);
    }
    on_side
}

/// The hollow cylinders and cones. Faces of one surface are one wall if they are side by side, as when a slot has
/// parted them, or if the same hole crosses between them.
pub(super) fn round_walls(solid: &EditableSolid) -> Vec<Wall> {
    let hollow = solid.ids().filter(|&face| solid.side(face).inward && is_cylinder_or_cone(solid, face));
    let mut walls = Vec::new();
    for faces in by_side(solid, hollow).into_values() {
        let Some(axis) = solid.form(faces[0]).axis() else { continue };
        let heights: Vec<_> = faces.iter().map(|&face| heights(solid, face, axis)).collect();
        let mut sets = DisjointSets::new(faces.len());
        for a in 0..faces.len() {
            for b in 0..a {
                if heights[a].overlap(heights[b]) > solid.arena.loose_mm
                    || !crossing_holes(solid, faces[a], axis).is_disjoint(&crossing_holes(solid, faces[b], axis))
                {
                    sets.join(a, b);
                }
            }
        }
        for group in sets.groups() {
            walls.push(Wall { faces: group.into_iter().map(|index| faces[index]).collect(), axis });
        }
    }
    walls
}

/// The hollow neighbours of a face whose axes cross `axis`.
fn crossing_holes(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> FaceSet {
    let crosses = |own: Axis| axis.sine_to(own.direction) > CROSSING_SINE;
    solid
        .beside(face)
        .filter(|&other| solid.side(other).inward && solid.form(other).axis().is_some_and(crosses))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BOSS, BROKEN_OUT_HOLE, COUNTERBORE, Part, assert_near};

    #[test]
    fn a_counterbored_hole_has_two_walls_about_one_axis_and_a_boss_has_none() {
        let mut part = Part::load(COUNTERBORE);
        let solid = part.editable();
        let walls = round_walls(&solid);
        assert_eq!(walls.len(), 2);
        let axis = walls[0].axis;
        assert_eq!(solid.ids().filter(|&face| is_about(&solid, face, axis)).count(), 2);
        assert_eq!(solid.ids().filter(|&face| is_level(&solid, face, axis, 0)).count(), 3);
        assert!(round_walls(&Part::load(BOSS).editable()).is_empty());
    }

    #[test]
    fn the_gap_of_a_hole_that_breaks_out_is_the_angle_that_is_missing() {
        // Its radius is 3, and its axis is 1 inside the block.
        let mut part = Part::load(BROKEN_OUT_HOLE);
        let solid = part.editable();
        let wall = &round_walls(&solid)[0];
        assert_near(gap_about(&solid, &wall.faces, wall.axis), 2.0 * (1.0f64 / 3.0).acos());
    }
}
