//! How far a feature reaches: by its edges, and by the faces that bulge beyond them.

use crate::exact::{Arena, Form, direction_across};
use crate::grid::Region;
use glam::DVec3;
use lod_core::shape::space::is_near;
use lod_core::shape::{Bounds, Grid};

/// The mesh of a ball or ring is within this share of its radius, because the turn of each chord is limited.
const CHORD_DEPTH_SHARE: f64 = 0.03;
/// It is also within this many sags.
const CHORD_DEPTH_IN_SAGS: f64 = 1.5;
/// Rounding to the grid adds up to this many steps.
const ROUNDING_STEPS: f64 = 2.0;

/// The three directions along which bounds are taken.
pub(super) type Axes = [DVec3; 3];

fn coordinates(axes: Axes, point: DVec3) -> DVec3 {
    DVec3::from(axes.map(|axis| axis.dot(point)))
}

/// The bounds of some regions' edges, in millimetres along `axes`.
pub(super) fn of_edges<'a>(arena: &Arena, regions: impl Iterator<Item = &'a Region>, axes: Axes) -> Bounds {
    let edges = regions.flat_map(|region| region.chain.edge_ids());
    edges.flat_map(|edge| arena.curve(edge).extremes(&axes)).map(|at| coordinates(axes, at)).collect()
}

/// The bounds of the regions themselves. A ball or a ring has no edge at all.
pub(super) fn of_faces<'a>(
    arena: &Arena,
    grid: &Grid,
    regions: impl Iterator<Item = &'a Region> + Clone,
    axes: Axes,
) -> Bounds {
    let mut bounds = of_edges(arena, regions.clone(), axes);
    let near_the_edges = bounds.grown(grid.tolerance_mm);
    for region in regions {
        let form = &arena.forms[region.side.form];
        let bulges: Bounds = if form.is_free() {
            // A mesh is only as exact as the tolerance, so it does not overrule the edges by less.
            let points = region.mesh.positions.iter().map(|&at| coordinates(axes, grid.millimetres(at)));
            points.filter(|&at| !near_the_edges.contains(at)).collect()
        } else {
            let on_the_face = |&at: &DVec3| is_near(&region.mesh, grid.steps(at), chord_depth(form, grid));
            summits(form, axes).into_iter().filter(on_the_face).map(|at| coordinates(axes, at)).collect()
        };
        bounds = bounds.union(bulges);
    }
    bounds
}

/// How far, in grid steps, a point of a face may be from the face's mesh.
fn chord_depth(form: &Form, grid: &Grid) -> f64 {
    let radius = match *form {
        Form::Sphere { radius, .. } => radius,
        Form::Torus { major, minor, .. } => major.abs() + minor,
        _ => f64::MAX,
    };
    (radius * CHORD_DEPTH_SHARE / grid.step_mm).min(grid.sag() * CHORD_DEPTH_IN_SAGS) + ROUNDING_STEPS
}

/// The points at which a surface can reach farthest along one of `axes`. A plane or cylinder does so at an edge.
fn summits(form: &Form, axes: Axes) -> Vec<DVec3> {
    let directions = axes.into_iter().flat_map(|axis| [axis, -axis]);
    match *form {
        Form::Sphere { centre, radius } => directions.map(|towards| centre + towards * radius).collect(),
        Form::Torus { centre, axis, major, minor } => {
            let summits = directions.flat_map(|towards| {
                let outward = direction_across(axis, towards);
                [major, -major].map(|major| centre + outward * major + towards * minor)
            });
            summits.collect()
        }
        Form::Cone { apex, .. } => vec![apex],
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::{Chain, Side};
    use crate::fixtures::{GRID, assert_at};
    use crate::grid::Snapper;

    #[test]
    fn a_ring_without_edges_reaches_as_far_as_its_surface() {
        let mut arena = Arena::for_large_part();
        arena.forms.push(Form::Torus { centre: DVec3::ZERO, axis: DVec3::Z, major: 5.0, minor: 1.0 });
        let whole = Chain { whole: 1, ..Chain::default() };
        let ring = [Snapper::new(GRID).region(&arena, Side { form: 0, inward: false }, whole)];
        assert_eq!(of_edges(&arena, ring.iter(), DVec3::AXES), Bounds::EMPTY);
        assert_at(of_faces(&arena, &GRID, ring.iter(), DVec3::AXES).size(), [12.0, 12.0, 2.0]);
    }
}
