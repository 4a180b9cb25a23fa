//! A body at one of its places in the world.

use super::plane::Plane;
use crate::meshing::{Body, PartFaces};
use glam::{DAffine3, DVec3};
use lod_core::shape::Bounds;
use std::sync::Arc;

/// A placement that is not hidden, and whose part has something to show.
#[derive(Clone)]
pub struct Instance {
    pub node: usize,
    pub part: usize,
    /// What the body was made from.
    pub faces: Arc<PartFaces>,
    /// As it is drawn, which may be coarsely.
    pub body: Arc<Body>,
    /// Includes `exploded_by`.
    pub world_from_part: DAffine3,
    /// How far the exploded view has moved it.
    pub exploded_by: DVec3,
}

impl Instance {
    /// The box of the world that holds the body's own box.
    pub(super) fn bounds(&self) -> Bounds {
        let centre = self.world_from_part.transform_point3(self.body.bounds.centre());
        let reach = self.world_from_part.matrix3.abs() * (self.body.bounds.size() / 2.0);
        Bounds { min: centre - reach, max: centre + reach }
    }

    /// Of the body's own box, in the world.
    pub fn corners(&self) -> [DVec3; 8] {
        self.body.bounds.corners().map(|corner| self.world_from_part.transform_point3(corner))
    }

    /// A plane of the world in the part's own coordinates.
    pub fn plane_in_part(&self, plane: Plane) -> Plane {
        Plane {
            normal: self.world_from_part.matrix3.transpose() * plane.normal,
            distance: plane.distance - plane.normal.dot(self.world_from_part.translation),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::whole_model;
    use glam::{DQuat, dvec3};

    #[test]
    fn bounds_and_planes_turn_and_move_with_the_placement() {
        let quarter_turn = DQuat::from_rotation_z(90_f64.to_radians());
        let world_from_part = DAffine3::from_rotation_translation(quarter_turn, dvec3(100.0, 0.0, 0.0));
        let instance = Instance { world_from_part, ..whole_model().instances[0].clone() };
        assert!(instance.bounds().min.abs_diff_eq(dvec3(70.0, 0.0, 0.0), 1e-9));
        assert!(instance.bounds().max.abs_diff_eq(dvec3(100.0, 40.0, 10.0), 1e-9));

        let plane = instance.plane_in_part(Plane { normal: DVec3::X, distance: 90.0 });
        assert!(plane.normal.abs_diff_eq(-DVec3::Y, 1e-9));
        assert_eq!(plane.distance, -10.0);
    }
}
