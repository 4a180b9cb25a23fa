//! Moves all that an arena holds. Nothing can be loaded into it afterwards.

use super::{Arena, Circle, Form, Path};
use glam::{DAffine3, DVec3};

impl Arena {
    pub fn transform(&mut self, motion: DAffine3) {
        let (point, turn) = (
            |at: &mut DVec3| *at = motion.transform_point3(*at),
            |along: &mut DVec3| *along = motion.transform_vector3(*along),
        );
        self.vertices.iter_mut().for_each(point);
        for edge in &mut self.edges {
            match &mut edge.path {
                Path::Line(ends) => ends.iter_mut().for_each(point),
                Path::Free(points) => points.iter_mut().for_each(point),
                Path::Arc(ends, Circle { centre, axis, .. }) => {
                    ends.iter_mut().chain([centre]).for_each(point);
                    turn(axis);
                }
            }
            edge.bounds = edge.path.bounds();
        }
        for form in &mut self.forms {
            match form {
                Form::Plane { point: at, normal: axis }
                | Form::Cylinder { point: at, axis, .. }
                | Form::Cone { apex: at, axis, .. }
                | Form::Torus { centre: at, axis, .. } => {
                    point(at);
                    turn(axis);
                }
                Form::Sphere { centre, .. } => point(centre),
                Form::Free(free) => free.part_from_surface = motion * free.part_from_surface,
            }
        }
    }
}
