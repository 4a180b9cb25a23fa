//! Moves all that an arena holds.

use super::arena::Arena;
use super::edge_curve::EdgeCurve;
use super::form::Form;
use glam::{DAffine3, DVec3};

impl Arena {
    /// `motion` must be rigid. Nothing can be loaded into the arena afterwards, because its indexes do not move.
    pub fn transform(&mut self, motion: DAffine3) {
        move_points(&mut self.vertices, motion);
        for edge in &mut self.edges {
            move_curve(&mut edge.curve, motion);
            edge.bounds = edge.curve.bounds();
        }
        for form in &mut self.forms {
            move_form(form, motion);
        }
    }
}

fn move_points(points: &mut [DVec3], motion: DAffine3) {
    for point in points {
        *point = motion.transform_point3(*point);
    }
}

fn move_curve(curve: &mut EdgeCurve, motion: DAffine3) {
    match curve {
        EdgeCurve::Line(ends) => move_points(ends, motion),
        EdgeCurve::Free(points) => move_points(points, motion),
        EdgeCurve::Arc(ends, circle) => {
            move_points(ends, motion);
            circle.centre = motion.transform_point3(circle.centre);
            circle.axis = motion.transform_vector3(circle.axis);
        }
    }
}

fn move_form(form: &mut Form, motion: DAffine3) {
    match form {
        Form::Plane { point, normal: axis }
        | Form::Cylinder { point, axis, .. }
        | Form::Cone { apex: point, axis, .. }
        | Form::Torus { centre: point, axis, .. } => {
            *point = motion.transform_point3(*point);
            *axis = motion.transform_vector3(*axis);
        }
        Form::Sphere { centre, .. } => *centre = motion.transform_point3(*centre),
        Form::Free(free) => free.part_from_surface = motion * free.part_from_surface,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{COUNTERSINK, Part, assert_near};

    #[test]
    fn edges_and_their_surfaces_move_together() {
        let Part { mut arena, boundary, .. } = Part::load(COUNTERSINK);
        arena.transform(DAffine3::from_translation(DVec3::X * 100.0) * DAffine3::from_rotation_x(1.0));
        for (side, chain) in boundary.iter() {
            assert!(arena.bounds(chain).min.x > 99.0);
            for point in arena.points(chain) {
                assert_near(arena.forms[side.form].distance(point).unwrap(), 0.0);
            }
        }
    }
}
