//! Walls that are round though their surfaces do not say so: rings of splines, arcs or facets.

use crate::exact::{Bore, EdgeId, Form, Probe};
use crate::heal::{EditableSolid, FaceIndex, FaceSet};
use std::collections::BTreeSet;

/// Neighbouring facets of a round wall turn by less than this, in radians. A polygon of 16 sides turns by 0.39.
const SHARPEST_FACETS: f64 = 0.45;
/// Neighbouring pieces of a round wall put its axis in the same place, to within this share of its radius.
const AXES_APART: f64 = 0.3;
/// The edge between two pieces of a wall gains more than this share of its length along the axis.
const ALONG_THE_AXIS_SHARE: f64 = 0.9;
/// A face that is no freeform is probed at these shares of each edge.
const PROBED_AT: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

pub(super) struct FittedWall {
    pub faces: FaceSet,
    pub bore: Bore,
}

/// The walls among `faces` that are round though their surfaces do not say so.
pub(super) fn fitted_walls(solid: &EditableSolid, faces: impl IntoIterator<Item = FaceIndex>) -> Vec<FittedWall> {
    let is_round_spline = |&face: &FaceIndex| solid.form(face).is_free() && piece_of_a_bore(solid, face).is_some();
    let mut walls = Vec::new();
    for group in solid.groups(faces, |face, edge, other| continues_a_wall(solid, face, edge, other)) {
        // One plane is no wall, and one cylinder needs no fitting.
        let sides: BTreeSet<_> = group.iter().map(|&face| solid.side(face)).collect();
        if sides.len() == 1 && !group.iter().any(is_round_spline) {
            continue;
        }
        let probes: Vec<_> = group.iter().flat_map(|&face| probes(solid, face)).collect();
        let rim: Vec<_> = group.iter().flat_map(|&face| solid.arena.points(solid.chain(face))).collect();
        if let Some(bore) = Bore::fit(&probes, &rim) {
            walls.push(FittedWall { faces: group, bore });
        }
    }
    walls
}

pub(super) fn bores(solid: &EditableSolid, faces: &FaceSet) -> Vec<Bore> {
    fitted_walls(solid, faces.iter().copied()).into_iter().map(|wall| wall.bore).collect()
}

fn probes(solid: &EditableSolid, face: FaceIndex) -> Vec<Probe> {
    if let Form::Free(free) = solid.form(face) {
        let sign = if solid.side(face).inward { -1.0 } else { 1.0 };
        return free.probes().into_iter().map(|(point, normal)| (point, normal * sign)).collect();
    }
    let points = solid.chain(face).edge_ids().flat_map(|edge| PROBED_AT.map(|share| solid.curve(edge).at(share)));
    points.map(|point| (point, solid.normal(face, point))).collect()
}

/// The bore that one face suggests.
fn piece_of_a_bore(solid: &EditableSolid, face: FaceIndex) -> Option<Bore> {
    match *solid.form(face) {
        Form::Cylinder { point, axis, radius } if solid.side(face).inward => {
            Some(Bore { origin: point, axis, diameter: radius * 2.0 })
        }
        Form::Free(_) => {
            let mut known = solid.bore_pieces.borrow_mut();
            *known.entry(solid.side(face)).or_insert_with(|| Bore::fit(&probes(solid, face), &[]))
        }
        _ => None,
    }
}

/// Whether two faces may be neighbours in the ring of splines, arcs or facets that makes a wall.
fn continues_a_wall(solid: &EditableSolid, face: FaceIndex, edge: EdgeId, other: FaceIndex) -> bool {
    if solid.form(face).is_plane() && solid.form(other).is_plane() {
        return (-SHARPEST_FACETS..0.0).contains(&solid.angle(face, edge, other));
    }
    let (Some(ours), Some(theirs)) = (piece_of_a_bore(solid, face), piece_of_a_bore(solid, other)) else {
        return false;
    };
    let curve = solid.curve(edge);
    let [from, to] = curve.ends();
    let middle = curve.middle();
    let to_axis = |bore: Bore| (bore.origin - middle).reject_from_normalized(bore.axis);
    (to - from).dot(ours.axis).abs() > curve.length() * ALONG_THE_AXIS_SHARE
        && to_axis(ours).distance(to_axis(theirs)) < ours.diameter / 2.0 * AXES_APART
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{FACETED_HOLE, HOLE, POCKET, Part};

    fn walls_of(text: &str) -> Vec<FittedWall> {
        let mut part = Part::load(text);
        let solid = part.editable();
        fitted_walls(&solid, solid.ids())
    }

    #[test]
    fn sixteen_facets_are_a_bore() {
        let walls = walls_of(FACETED_HOLE);
        assert_eq!(Vec::from_iter(walls.iter().map(|wall| wall.faces.len())), [16]);
        // Between the diameter over the flats, 7.85, and that over the corners.
        assert!((7.85..=8.0).contains(&walls[0].bore.diameter));
    }

    #[test]
    fn four_walls_are_no_bore_and_a_true_cylinder_needs_none() {
        assert!(walls_of(POCKET).is_empty() && walls_of(HOLE).is_empty());
    }
}
