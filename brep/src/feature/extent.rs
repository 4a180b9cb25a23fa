//! How far a feature reaches: by its edges, and by the faces that bulge beyond them.

use crate::exact::{Arena, Form, Region};
use glam::DVec3;
use lod_core::geometry::Grid;
use lod_core::mesh::Bounds;
use lod_core::space::is_near;

/// Three directions at right angles.
pub(super) type Frame = [DVec3; 3];

fn along(frame: Frame, point: DVec3) -> DVec3 {
    DVec3::from(frame.map(|axis| axis.dot(point)))
}

/// The bounds of some regions' edges, along the axes of `frame`.
pub(super) fn of_edges<'a>(arena: &Arena, regions: impl Iterator<Item = &'a Region>, frame: Frame) -> Bounds {
    let edges = regions.flat_map(|region| region.chain.edges.keys());
    edges.flat_map(|&edge| arena.edges[edge].path.extremes(&frame)).map(|at| along(frame, at)).collect()
}

/// The bounds of the regions themselves. A ball or a ring has no edge at all.
pub(super) fn of_faces<'a>(
    arena: &Arena,
    grid: &Grid,
    regions: impl Iterator<Item = &'a Region> + Clone,
    frame: Frame,
) -> Bounds {
    let mut bounds = of_edges(arena, regions.clone(), frame);
    let certain = bounds.grown(grid.tolerance_mm);
    for region in regions {
        let form = &arena.forms[region.side.form];
        let bulges: Bounds = if matches!(form, Form::Free(_)) {
            // A mesh is only as exact as the tolerance, so it does not overrule the edges by less.
            let points = region.mesh.positions.iter().map(|&at| along(frame, grid.millimetres(at)));
            points.filter(|&at| !certain.contains(at)).collect()
        } else {
            let on_the_face = |&at: &DVec3| is_near(&region.mesh, grid.steps(at), chord_depth(form, grid));
            summits(form, frame).into_iter().filter(on_the_face).map(|at| along(frame, at)).collect()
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
    (radius * 0.03 / grid.step_mm).min(grid.sag() * 1.5) + 2.0
}

/// The points at which a surface can reach farthest along an axis of `frame`. A plane or cylinder does so at an edge.
fn summits(form: &Form, frame: Frame) -> Vec<DVec3> {
    let directions = frame.into_iter().flat_map(|axis| [axis, -axis]);
    match *form {
        Form::Sphere { centre, radius } => directions.map(|towards| centre + towards * radius).collect(),
        Form::Torus { centre, axis, major, minor } => {
            let summits = directions.flat_map(|towards| {
                let across = towards.reject_from_normalized(axis);
                let outward = if across.length() > 1e-7 { across.normalize() } else { axis.any_orthonormal_vector() };
                [major, -major].map(|major| centre + outward * major + towards * minor)
            });
            summits.collect()
        }
        Form::Cone { apex, .. } => vec![apex],
        _ => Vec::new(),
    }
}
