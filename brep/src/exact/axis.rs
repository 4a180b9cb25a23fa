//! The axis of something round, and measurements about it.

use glam::DVec3;

/// Directions that a file means to be parallel are less than this sine apart.
pub const PARALLEL_SINE: f64 = 1e-4;

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    /// Any point of it.
    pub origin: DVec3,
    /// Of length 1.
    pub direction: DVec3,
}

impl Axis {
    pub fn distance(self, point: DVec3) -> f64 {
        (point - self.origin).cross(self.direction).length()
    }

    /// The shortest vector from the axis to a point.
    pub fn outward(self, point: DVec3) -> DVec3 {
        (point - self.origin).reject_from_normalized(self.direction)
    }

    /// The point of the axis that is nearest to `point`.
    pub fn foot(self, point: DVec3) -> DVec3 {
        self.origin + (point - self.origin).project_onto_normalized(self.direction)
    }

    /// The sine of the angle to a unit vector: 0 if they are parallel, either way round.
    pub fn sine_to(self, direction: DVec3) -> f64 {
        direction.cross(self.direction).length()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    #[test]
    fn a_point_is_its_foot_plus_the_way_outward() {
        let axis = Axis { origin: dvec3(1.0, 1.0, 0.0), direction: DVec3::Z };
        let point = dvec3(4.0, 5.0, 7.0);
        assert_eq!(axis.foot(point), dvec3(1.0, 1.0, 7.0));
        assert_eq!(axis.outward(point), dvec3(3.0, 4.0, 0.0));
        assert_eq!(axis.distance(point), 5.0);
        assert_eq!([axis.sine_to(DVec3::NEG_Z), axis.sine_to(DVec3::X)], [0.0, 1.0]);
    }
}
