//! Rounds one edge or one surface to a grid.

use super::patch::sample_patch;
use crate::exact::{Circle, EdgeCurve, Form};
use glam::DVec3;
use lod_core::shape::{Direction, Edge, Grid, Point, SLOPE_ONE, Shape, snap, snap_point};

/// An arc that bulges by less than this many steps is a line.
const FLATTEST_ARC_STEPS: f64 = 0.6;
/// So is one whose radius is more than this many steps, which keeps its centre well within 32 bits.
const LARGEST_RADIUS_STEPS: i32 = 1 << 27;
/// Rounding could swap the ends of an arc that are less than this many steps apart.
const NEARLY_CLOSED_STEPS: f64 = 4.0;
/// Such an arc is nearly a whole turn, and no sliver, if it sweeps more than this, in radians.
const NEARLY_CLOSED_SWEEP: f64 = 4.0;

fn point(grid: &Grid, at_mm: DVec3) -> Point {
    snap_point(grid.steps(at_mm))
}

fn length(grid: &Grid, mm: f64) -> i32 {
    snap(mm / grid.step_mm)
}

/// None if it rounds to a point.
pub(super) fn snap_line(grid: &Grid, ends: [DVec3; 2]) -> Option<Edge> {
    let [from, to] = ends.map(|end| point(grid, end));
    (from != to).then_some(Edge::Line { from, to })
}

/// `arc` lies on `circle`. None if it rounds to a point.
pub(super) fn snap_arc(grid: &Grid, arc: &EdgeCurve, circle: Circle) -> Option<Edge> {
    let [a, b] = arc.ends();
    let radius = length(grid, circle.radius);
    if arc.middle().distance((a + b) / 2.0) < grid.step_mm * FLATTEST_ARC_STEPS || radius > LARGEST_RADIUS_STEPS {
        return snap_line(grid, [a, b]);
    }
    let [from, to, centre] = [a, b, circle.centre].map(|at| point(grid, at));
    let axis = Direction::new(circle.axis);
    Some(if from == to {
        Edge::Circle { centre, axis, radius }
    } else if a.distance(b) < grid.step_mm * NEARLY_CLOSED_STEPS && arc.length() > circle.radius * NEARLY_CLOSED_SWEEP {
        // Rounding could swap these ends, and leave a sliver in place of a whole turn.
        let points = arc.points();
        Edge::Polyline { from, to, between: points[1..points.len() - 1].iter().map(|&at| point(grid, at)).collect() }
    } else {
        Edge::Arc { from, to, centre, axis }
    })
}

/// None if no point is left between the ends.
pub(super) fn snap_polyline(grid: &Grid, points: Vec<DVec3>) -> Option<Edge> {
    let mut points: Vec<_> = points.into_iter().map(|at| point(grid, at)).collect();
    points.dedup();
    let [from, ref between @ .., to] = points[..] else { return None };
    (!between.is_empty()).then(|| Edge::Polyline { from, to, between: between.to_vec() })
}

/// An axis is given by its foot, the point nearest to the grid's origin, whichever point the file had.
pub(super) fn snap_form(grid: &Grid, form: &Form) -> Shape {
    let foot = |point, axis| snap_point(grid.steps(point).reject_from_normalized(axis));
    match *form {
        Form::Plane { point, normal } => {
            Shape::Plane { normal: Direction::new(normal), offset: snap(grid.steps(point).dot(normal)) }
        }
        Form::Cylinder { point, axis, radius } => {
            Shape::Cylinder { foot: foot(point, axis), axis: Direction::new(axis), radius: length(grid, radius) }
        }
        Form::Cone { apex, axis, slope } => Shape::Cone {
            foot: foot(apex, axis),
            axis: Direction::new(axis),
            radius: snap(-grid.steps(apex).dot(axis) * slope),
            slope: snap(slope * SLOPE_ONE),
        },
        Form::Sphere { centre, radius } => Shape::Sphere { centre: point(grid, centre), radius: length(grid, radius) },
        Form::Torus { centre, axis, major, minor } => Shape::Torus {
            centre: point(grid, centre),
            axis: Direction::new(axis),
            major: length(grid, major),
            minor: length(grid, minor),
        },
        Form::Free(ref free) => Shape::Patch(sample_patch(free, grid).into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::GRID;
    use glam::dvec3;
    use std::f64::consts::TAU;

    #[test]
    fn an_arc_becomes_what_its_sweep_allows_on_the_grid() {
        let circle = Circle { centre: DVec3::ZERO, axis: DVec3::Z, radius: 5.0 };
        let snapped = |sweep| {
            snap_arc(&GRID, &EdgeCurve::Arc([0.0, sweep].map(|angle| circle.turn(DVec3::X, angle)), circle), circle)
        };
        assert_eq!(snapped(1e-4), None);
        assert!(matches!(snapped(0.05), Some(Edge::Line { .. })));
        assert!(matches!(snapped(TAU / 4.0), Some(Edge::Arc { from: [500, 0, 0], to: [0, 500, 0], .. })));
        assert!(matches!(snapped(TAU - 0.004), Some(Edge::Polyline { .. })));
        assert!(matches!(snapped(TAU - 1e-4), Some(Edge::Circle { radius: 500, .. })));
    }

    #[test]
    fn a_cylinder_has_the_same_numbers_from_any_point_of_its_axis() {
        for z in [0.0, 77.7] {
            let shape = snap_form(&GRID, &Form::Cylinder { point: dvec3(1.0, 2.0, z), axis: DVec3::Z, radius: 3.0 });
            assert_eq!(shape, Shape::Cylinder { foot: [100, 200, 0], axis: Direction::new(DVec3::Z), radius: 300 });
        }
    }
}
