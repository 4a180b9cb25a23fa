//! Circles in space.

use super::axis::Axis;
use glam::DVec3;
use std::f64::consts::TAU;

/// What is left of a vector across an axis is rounding noise, which may point anywhere, if it is no longer than this.
const ON_THE_AXIS: f64 = 1e-7;

/// The unit vector at right angles to `axis` that leans the way of `vector`. A fixed one if `vector` is along the axis.
pub fn direction_across(axis: DVec3, vector: DVec3) -> DVec3 {
    let across = vector.reject_from_normalized(axis);
    if across.length() > ON_THE_AXIS { across.normalize() } else { axis.any_orthonormal_vector() }
}

/// It runs anticlockwise about `axis`.
#[derive(Debug, Clone, Copy)]
pub struct Circle {
    pub centre: DVec3,
    pub axis: DVec3,
    pub radius: f64,
}

impl Circle {
    /// Runs from `a` by `b` to `c`. None if they are in line.
    pub fn through(a: DVec3, b: DVec3, c: DVec3) -> Option<Self> {
        let u = b - a;
        let v = c - a;
        let normal = u.cross(v);
        let offset = (normal.cross(u) * v.length_squared() + v.cross(normal) * u.length_squared())
            / (2.0 * normal.length_squared());
        offset.is_finite().then(|| Self { centre: a + offset, axis: normal.normalize(), radius: offset.length() })
    }

    pub fn reversed(self) -> Self {
        Self { axis: -self.axis, ..self }
    }

    pub fn centre_line(&self) -> Axis {
        Axis { origin: self.centre, direction: self.axis }
    }

    fn outward(&self, point: DVec3) -> DVec3 {
        direction_across(self.axis, point - self.centre)
    }

    /// The angle from `from` round to `to`, in `0..TAU`.
    pub fn angle(&self, from: DVec3, to: DVec3) -> f64 {
        let from = self.outward(from);
        let to = self.outward(to);
        from.cross(to).dot(self.axis).atan2(from.dot(to)).rem_euclid(TAU)
    }

    /// The point of the circle that is `angle` farther round than `from`.
    pub fn turn(&self, from: DVec3, angle: f64) -> DVec3 {
        let x = self.outward(from);
        self.centre + (x * angle.cos() + self.axis.cross(x) * angle.sin()) * self.radius
    }

    /// The point of the circle that is nearest to `point`.
    pub fn nearest(&self, point: DVec3) -> DVec3 {
        self.turn(point, 0.0)
    }

    pub fn distance(&self, point: DVec3) -> f64 {
        self.nearest(point).distance(point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_at, assert_near};
    use glam::dvec3;

    #[test]
    fn three_points_fix_a_circle_and_its_direction() {
        let circle = Circle::through(dvec3(6.0, 0.0, 2.0), dvec3(4.0, 4.0, 2.0), dvec3(-4.0, 0.0, 2.0)).unwrap();
        assert_at(circle.centre, [1.0, 0.0, 2.0]);
        assert_at(circle.axis, [0.0, 0.0, 1.0]);
        assert_near(circle.radius, 5.0);
        assert!(Circle::through(DVec3::ZERO, DVec3::X, DVec3::X * 2.0).is_none());
    }

    #[test]
    fn a_quarter_turn_one_way_is_three_quarters_the_other() {
        let circle = Circle { centre: DVec3::ZERO, axis: DVec3::Z, radius: 2.0 };
        assert_near(circle.angle(DVec3::X, DVec3::Y), TAU / 4.0);
        assert_near(circle.reversed().angle(DVec3::X, DVec3::Y), TAU * 0.75);
        assert_at(circle.turn(DVec3::X, TAU / 4.0), [0.0, 2.0, 0.0]);
        assert_near(circle.distance(DVec3::ZERO), 2.0);
    }
}
