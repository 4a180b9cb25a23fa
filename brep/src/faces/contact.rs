//! STEP has no mates, so they are found: planes that touch, and cylinders that fit into each other.

use super::joined::JoinedFace;
use super::placed::PlacedSolid;
use crate::exact::{Axis, Form};
use lod_core::shape::space::overlap;

/// The farthest that an interface can be from a part.
pub const REACH_MM: f64 = 2.0;
/// Planes or axes that are farther apart than this do not mate.
const GAP_MM: f64 = 0.02;
/// A bore may be wider than its shaft by this share of its radius.
const CLEARANCE: f64 = 0.12;
/// Planes that touch look at each other to this cosine: a quarter of a degree.
const FACING_COSINE: f64 = 0.999_99;
/// The axes of a shaft and its bore are parallel within this sine.
const COAXIAL_SINE: f64 = 1e-3;
/// Faces that mate cover at least this share of the smaller one.
const LEAST_OVERLAP_SHARE: f64 = 0.01;

/// The pairs of faces that mate, by their positions in `one` and `other`.
pub fn contacts(one: &PlacedSolid, other: &PlacedSolid) -> Vec<(usize, usize)> {
    let mut pairs = Vec::new();
    for (a, ours) in one.faces.iter().enumerate() {
        for (b, theirs) in other.faces.iter().enumerate() {
            if mate(one, ours, other, theirs) {
                pairs.push((a, b));
            }
        }
    }
    pairs
}

fn mate(one: &PlacedSolid, ours: &JoinedFace, other: &PlacedSolid, theirs: &JoinedFace) -> bool {
    if !one.bounds(ours).grown(REACH_MM).touches(&other.bounds(theirs)) {
        return false;
    }
    let Some(gap_mm) = gap_between_surfaces(one, ours, other, theirs) else { return false };
    let slack_mm = one.snapper.grid.tolerance_mm + other.snapper.grid.tolerance_mm;
    let our_mesh = one.mesh(ours);
    let their_mesh = other.mesh(theirs);
    let enough = our_mesh.area().min(their_mesh.area()) * LEAST_OVERLAP_SHARE;
    overlap(&our_mesh, &their_mesh, gap_mm + slack_mm, enough) >= enough
}

/// In millimetres. None unless the two surfaces look at each other and are near enough to mate.
fn gap_between_surfaces(one: &PlacedSolid, ours: &JoinedFace, other: &PlacedSolid, theirs: &JoinedFace) -> Option<f64> {
    let on_opposite_sides = ours.region.side.inward != theirs.region.side.inward;
    match (one.form(ours), other.form(theirs)) {
        (&Form::Plane { point, normal }, &Form::Plane { point: their_point, normal: their_normal }) => {
            let gap = (point - their_point).dot(normal).abs();
            let facing = normal.dot(their_normal) * if on_opposite_sides { 1.0 } else { -1.0 };
            (gap <= GAP_MM && facing > FACING_COSINE).then_some(gap)
        }
        (&Form::Cylinder { point, axis, radius }, their_form @ &Form::Cylinder { radius: their_radius, .. }) => {
            let their_axis = their_form.axis()?;
            let on_our_axis = Axis { origin: point, direction: axis }.foot(one.bounds(ours).centre());
            let is_coaxial = their_axis.sine_to(axis) < COAXIAL_SINE && their_axis.distance(on_our_axis) <= GAP_MM;
            let gap = (radius - their_radius).abs();
            let fits = gap <= (radius.max(their_radius) * CLEARANCE).min(REACH_MM);
            (on_opposite_sides && is_coaxial && fits).then_some(gap)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, PIN, WIDER_HOLE, placed};

    fn count(fixed: &str, moved: &str, by: [f64; 3]) -> usize {
        contacts(&placed(fixed, [0.0; 3]), &placed(moved, by)).len()
    }

    #[test]
    fn a_block_on_another_touches_it_but_not_above_it_or_beside_its_edge() {
        let places = [[5.0, 5.0, 10.0], [5.0, 5.0, 10.1], [41.0, 5.0, 10.0]];
        assert_eq!(places.map(|by| count(BLOCK, BLOCK, by)), [1, 0, 0]);
    }

    #[test]
    fn a_pin_mates_with_its_hole_but_not_off_centre_or_with_a_wider_one() {
        assert_eq!(count(HOLE, PIN, [0.0; 3]), 1);
        assert_eq!(count(HOLE, PIN, [0.1, 0.0, 0.0]), 0);
        assert_eq!(count(WIDER_HOLE, PIN, [0.0; 3]), 0);
    }
}
