//! A plane that cuts.

use glam::DVec3;

/// What lies on the side that the normal points to is cut away.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Plane {
    /// Of length 1.
    pub normal: DVec3,
    /// From the origin along the normal, in millimetres.
    pub distance: f64,
}

impl Plane {
    /// How far a point is beyond the plane. It is negative on the side that is kept.
    pub fn height(self, at: DVec3) -> f64 {
        at.dot(self.normal) - self.distance
    }

    /// The nearest point that is not cut away.
    pub fn clamp(self, at: DVec3) -> DVec3 {
        at - self.normal * self.height(at).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    #[test]
    fn only_a_point_beyond_the_plane_is_moved_onto_it() {
        let plane = Plane { normal: DVec3::Z, distance: 5.0 };
        assert_eq!(plane.height(dvec3(1.0, 2.0, 8.0)), 3.0);
        assert_eq!(plane.clamp(dvec3(1.0, 2.0, 8.0)), dvec3(1.0, 2.0, 5.0));
        assert_eq!(plane.clamp(dvec3(1.0, 2.0, 4.0)), dvec3(1.0, 2.0, 4.0));
    }
}
