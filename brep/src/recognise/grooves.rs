//! Ring grooves in a face, on a shaft or in a bore. They are pockets.
//!
//! Most grooves part one surface in two, and are the turned faces between the two *lips*. An undercut beside a shoulder
//! has only one lip, and is known by its narrow floor between two walls of different heights.

use super::candidate::{Candidate, candidates};
use super::cavities::guess_kind;
use super::round::{by_side, heights, is_about, is_level, radii};
use crate::exact::{Axis, Chain, Circle, EdgeCurve, EdgeId, Form, Side};
use crate::heal::{Bend, EditableSolid, FaceIndex, FaceSet};
use glam::DVec3;
use lod_core::view::Kind;
use std::collections::BTreeSet;
use std::f64::consts::TAU;

/// Enough for a dovetail with every edge rounded, in halves.
const MOST_FACES: usize = 20;
/// A groove beside a shoulder is at most this share of its radius wide. Anything wider is a step of the shaft.
const WIDEST_UNDERCUT: f64 = 0.6;
/// And at most this many times as deep as it is wide. Anything deeper is the gap between two fins.
const DEEPEST_UNDERCUT: f64 = 2.0;
/// Its walls face each other: the cosine of their normals is at most this, so they are within 60 degrees of opposite.
const FACING_COSINE: f64 = -0.5;
/// A floor whose normal has less than this cosine to the axis is round it. Any other lies across it.
const ROUND_FLOOR_COSINE: f64 = 0.5;
/// The circles that bound a turned freeform face are square to the axis within this sine.
const TURNED_SINE: f64 = 1e-3;

pub(super) fn grooves(solid: &EditableSolid) -> Vec<Candidate> {
    grooves_in(solid, &solid.ids().collect())
}

/// The grooves that part one of the surfaces of `faces` in two, or have one of them for a floor.
pub(super) fn grooves_in(solid: &EditableSolid, faces: &FaceSet) -> Vec<Candidate> {
    let mut grooves: BTreeSet<_> = faces.iter().filter_map(|&floor| undercut(solid, floor)).collect();
    let parted = by_side(solid, faces.iter().copied()).into_values().filter(|same| same.len() > 1);
    let mut seen = BTreeSet::new();
    for lip in parted.flatten() {
        for (edge, first) in solid.neighbours(lip) {
            if let Some(axis) = axis_at(solid, edge, first)
                && let Some(groove) = turned_faces(solid, first, solid.side(lip), axis)
                && seen.insert(groove.clone())
                && is_groove(solid, &groove, solid.side(lip), axis)
            {
                grooves.retain(|part| !part.is_subset(&groove));
                grooves.insert(groove);
            }
        }
    }
    candidates(solid, grooves, Some(Kind::Pocket))
}

/// A wall that rises from a whole circle round a floor.
struct RisingWall {
    face: FaceIndex,
    circle: Circle,
    /// A point of the circle.
    foot: DVec3,
}

fn rising_wall(solid: &EditableSolid, floor: FaceIndex, edge: EdgeId, face: FaceIndex) -> Option<RisingWall> {
    let EdgeCurve::Arc([foot, end], circle) = *solid.curve(edge) else { return None };
    let rises = foot == end && solid.bend(floor, edge, face) == Bend::Concave;
    (rises && is_turned(solid, floor, circle.centre_line())).then_some(RisingWall { face, circle, foot })
}

/// A narrow floor between two round walls of different heights, with the lower wall. The higher is the shoulder.
fn undercut(solid: &EditableSolid, floor: FaceIndex) -> Option<FaceSet> {
    if solid.edge_count(floor) != 2 {
        return None;
    }
    let mut walls = solid.neighbours(floor).map(|(edge, face)| rising_wall(solid, floor, edge, face));
    let one = walls.next().flatten()?;
    let other = walls.next().flatten()?;
    let axis = one.circle.centre_line();
    let across = other.circle.nearest(one.foot);
    let width = one.foot.distance(across);
    let is_narrow = width <= one.circle.radius.min(other.circle.radius) * WIDEST_UNDERCUT;
    if !is_narrow || solid.normal(one.face, one.foot).dot(solid.normal(other.face, across)) > FACING_COSINE {
        return None;
    }
    let is_round_the_axis = solid.normal(floor, one.foot).dot(axis.direction).abs() < ROUND_FLOOR_COSINE;
    let height = |wall: FaceIndex| match solid.edge_count(wall) {
        2 if is_round_the_axis => radii(solid, wall, axis).width(),
        2 => heights(solid, wall, axis).width(),
        // Only a wall with a rim of its own can be a lip. The bottom of a blind hole has none.
        _ => f64::MAX,
    };
    let lower = if height(one.face) < height(other.face) { one.face } else { other.face };
    let is_uneven = (height(one.face) - height(other.face)).abs() > solid.arena.loose_mm;
    let is_shallow = height(lower) <= (width * DEEPEST_UNDERCUT).min(one.circle.radius / 2.0);
    (is_uneven && is_shallow && is_turned(solid, lower, axis)).then(|| [floor, lower].into())
}

/// That of an edge if it is an arc, or else that of the face beyond it.
fn axis_at(solid: &EditableSolid, edge: EdgeId, face: FaceIndex) -> Option<Axis> {
    match solid.curve(edge) {
        EdgeCurve::Arc(_, circle) => Some(circle.centre_line()),
        _ => solid.form(face).axis(),
    }
}

/// Whether a lathe could have made a face.
fn is_turned(solid: &EditableSolid, face: FaceIndex, axis: Axis) -> bool {
    let is_coaxial_arc = |edge: EdgeId| {
        let EdgeCurve::Arc(_, circle) = solid.curve(edge) else { return false };
        axis.distance(circle.centre) <= solid.arena.twice_loose_mm() && axis.sine_to(circle.axis) < TURNED_SINE
    };
    match solid.form(face) {
        Form::Plane { .. } => is_level(solid, face, axis, 0),
        Form::Free(_) => solid.chain(face).edge_ids().all(is_coaxial_arc),
        _ => is_about(solid, face, axis),
    }
}

/// The faces from `first` on, up to the surface `host`. None unless all are turned, but for ports drilled in them.
fn turned_faces(solid: &EditableSolid, first: FaceIndex, host: Side, axis: Axis) -> Option<FaceSet> {
    let is_port = |face| solid.side(face).inward && matches!(solid.form(face), Form::Cylinder { .. });
    let mut faces = FaceSet::new();
    let mut pending = vec![first];
    while let Some(face) = pending.pop() {
        if solid.side(face) == host || faces.contains(&face) {
            continue;
        }
        if is_turned(solid, face, axis) && faces.len() < MOST_FACES {
            faces.insert(face);
            pending.extend(solid.beside(face));
        } else if !is_port(face) {
            return None;
        }
    }
    Some(faces)
}

/// A collar also parts a surface in two, and so do the waist of a spool and all the rest of a disc. A groove is sunk,
/// and its opening is no wider than its radius.
fn is_groove(solid: &EditableSolid, faces: &FaceSet, host: Side, axis: Axis) -> bool {
    let mut rim = Chain::default();
    let mut lips = FaceSet::new();
    for &face in faces {
        for (edge, other) in solid.neighbours(face).filter(|&(_, other)| solid.side(other) == host) {
            rim.push(edge, solid.chain(face).edges[&edge]);
            lips.insert(other);
        }
    }
    let loops = solid.arena.components(&rim);
    if lips.len() != 2 || loops.len() != 2 || guess_kind(solid, faces) == Kind::Boss {
        return false;
    }
    let radius = |chain: &Chain| solid.arena.points(chain).map(|at| axis.distance(at)).fold(0.0, f64::max);
    let mean_radius = (radius(&loops[0]) + radius(&loops[1])) / 2.0;
    let opening = solid.snapper.region(solid.arena, host, rim);
    let width = opening.area * solid.snapper.grid.step_mm.powi(2) / (TAU * mean_radius);
    opening.is_proper() && width > 0.0 && width <= mean_radius
}

#[cfg(test)]
mod tests {
    use super::super::candidate::face_counts;
    use super::*;
    use crate::fixtures::{COUNTERBORE, GROOVE, SLOT, UNDERCUT};

    #[test]
    fn a_ring_groove_is_its_floor_and_both_walls_and_an_undercut_leaves_the_shoulder() {
        assert_eq!(face_counts(grooves, GROOVE), [3]);
        assert_eq!(face_counts(grooves, UNDERCUT), [2]);
    }

    #[test]
    fn a_straight_slot_and_a_counterbore_are_no_grooves() {
        assert!(face_counts(grooves, SLOT).is_empty() && face_counts(grooves, COUNTERBORE).is_empty());
    }
}
