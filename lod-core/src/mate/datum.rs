//! Flat faces and axes, as a point and a direction.

use crate::shape::{Grid, Shape, Surface, vector};
use glam::{DAffine3, DVec3};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Figure {
    Face,
    Axis,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Datum {
    pub figure: Figure,
    pub point: DVec3,
    /// Of an axis, or out of a face.
    pub direction: DVec3,
}

impl Datum {
    /// In the part's millimetres, as is `near`, a point on the surface.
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

    pub fn moved(self, motion: DAffine3) -> Self {
        Self { point: motion.transform_point3(self.point), direction: motion.transform_vector3(self.direction), ..self }
    }
}
