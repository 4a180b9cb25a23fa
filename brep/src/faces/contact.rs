//! STEP has no mates, so they are found: planes that touch, and cylinders that fit into each other.

use crate::exact::Form;
use crate::patches::{Patch, Placed};
use lod_core::space::overlap;

/// Planes that are farther apart than this do not touch.
const GAP_MM: f64 = 0.02;
/// A bore may be wider than its shaft by this share of its radius.
const CLEARANCE: f64 = 0.12;
/// The farthest that an interface can be from a part.
pub const REACH_MM: f64 = 2.0;

fn touches(one: (&Placed, &Patch), other: (&Placed, &Patch)) -> bool {
    if !one.0.bounds(one.1).grown(REACH_MM).touches(&other.0.bounds(other.1)) {
        return false;
    }
    let opposed = one.1.region.side.inward != other.1.region.side.inward;
    let gap = match (one.0.form(one.1), other.0.form(other.1)) {
        (&Form::Plane { point, normal }, &Form::Plane { point: theirs, normal: facing }) => {
            Some((point - theirs).dot(normal).abs())
                .filter(|&gap| gap <= GAP_MM && normal.dot(facing) * if opposed { 1.0 } else { -1.0 } > 0.999_99)
        }
        (&Form::Cylinder { point, axis, radius }, &Form::Cylinder { point: theirs, axis: along, radius: wide }) => {
            let on_axis = point + (one.0.bounds(one.1).centre() - point).project_onto_normalized(axis);
            let coaxial = axis.cross(along).length() < 1e-3 && (on_axis - theirs).cross(along).length() <= GAP_MM;
            Some((radius - wide).abs())
                .filter(|&gap| opposed && coaxial && gap <= (radius.max(wide) * CLEARANCE).min(REACH_MM))
        }
        _ => None,
    };
    let slack = one.0.lattice.grid.tolerance_mm + other.0.lattice.grid.tolerance_mm;
    gap.is_some_and(|gap| {
        let (ours, theirs) = (one.0.mesh(one.1), other.0.mesh(other.1));
        let enough = ours.area().min(theirs.area()) * 0.01;
        overlap(&ours, &theirs, gap + slack, enough) >= enough
    })
}

/// The pairs of patches, by position.
pub fn contacts(one: &Placed, other: &Placed) -> Vec<(usize, usize)> {
    let pairs = (0..one.patches.len()).flat_map(|a| (0..other.patches.len()).map(move |b| (a, b)));
    pairs.filter(|&(a, b)| touches((one, &one.patches[a]), (other, &other.patches[b]))).collect()
}
