//! Flat faces and axes, as a point and a direction.

use crate::shape::{Grid, Shape, Surface, vector};
use glam::{DAffine3, DVec3};

/// What a datum is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Figure {
    /// A plane.
    Face,
    /// The axis of a cylinder, cone or torus.
    Axis,
}

/// A plane or an axis by which a part can be placed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Datum {
    pub figure: Figure,
    /// On the plane or the axis, in millimetres.
    pub point: DVec3,
    /// Of an axis, or out of a face.
    pub direction: DVec3,
}

impl Datum {
    /// The plane or axis of a surface, if it has one. It is in the part's millimetres, as is `near`, a point on the
    /// surface.
    pub fn of(surface: &Surface, grid: Grid, near: DVec3) -> Option<Self> {
        match surface.shape {
            Shape::Plane { normal, .. } => Some(Self {
                figure: Figure::Face,
                point: near,
                direction: normal.unit() * if surface.inward { -1.0 } else { 1.0 },
            }),
            Shape::Cylinder { foot, axis, .. }
            | Shape::Cone { foot, axis, .. }
            | Shape::Torus { centre: foot, axis, .. } => {
                let foot = grid.millimetres(vector(foot));
                Some(Self {
                    figure: Figure::Axis,
                    point: foot + (near - foot).project_onto_normalized(axis.unit()),
                    direction: axis.unit(),
                })
            }
            _ => None,
        }
    }

    /// The same datum after a rigid motion.
    pub fn moved(self, motion: DAffine3) -> Self {
        Self { point: motion.transform_point3(self.point), direction: motion.transform_vector3(self.direction), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, UP};

    #[test]
    fn a_plane_gives_its_outside_a_cylinder_its_axis_and_a_sphere_nothing() {
        let near = DVec3::new(35.0, 10.0, 4.0);
        let of = |shape| Datum::of(&Surface { shape, inward: true }, GRID, near);
        let face = Datum { figure: Figure::Face, point: near, direction: DVec3::NEG_Z };
        assert_eq!(of(Shape::Plane { normal: UP, offset: 400 }), Some(face));
        let axis = Datum { figure: Figure::Axis, point: DVec3::new(30.0, 10.0, 4.0), direction: DVec3::Z };
        assert_eq!(of(Shape::Cylinder { foot: [3000, 1000, 0], axis: UP, radius: 500 }), Some(axis));
        assert_eq!(of(Shape::Sphere { centre: [0; 3], radius: 500 }), None);
    }
}
