//! A half line, and where it meets boxes, triangles and segments.

use glam::{DAffine3, DVec3};
use lod_core::shape::Bounds;

/// Stands in for a divisor of zero, so that the quotient is huge and not NaN.
const NEARLY_ZERO: f64 = 1e-300;
/// As a share of a triangle. Triangles overlap by this much, so that no ray slips between two.
const TRIANGLE_OVERLAP: f64 = 1e-9;

#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub from: DVec3,
    /// Of length 1.
    pub along: DVec3,
}

/// Where a ray's line passes through a triangle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Crossing {
    /// Negative behind the ray's start.
    pub distance: f64,
    pub from_outside: bool,
}

impl Ray {
    pub(super) fn in_part(self, world_from_part: DAffine3) -> Self {
        let part_from_world = world_from_part.inverse();
        Self { from: part_from_world.transform_point3(self.from), along: part_from_world.transform_vector3(self.along) }
    }

    /// It meets a box if it is between all three pairs of the box's sides at once.
    pub(super) fn meets_box(self, bounds: Bounds) -> bool {
        let [a, b] = [bounds.min, bounds.max].map(|corner| (corner - self.from) / (self.along + NEARLY_ZERO));
        let enters = a.min(b).max_element().max(0.0);
        let leaves = a.max(b).min_element();
        enters <= leaves
    }

    /// By Möller and Trumbore's method: `u` and `v` are the weights of `b` and `c` in the point where the line meets
    /// the triangle's plane. For a parallel line they are not finite, and fail the test.
    pub(super) fn cross_triangle(self, [a, b, c]: [DVec3; 3]) -> Option<Crossing> {
        let offset = self.from - a;
        let along_cross_ac = self.along.cross(c - a);
        let offset_cross_ab = offset.cross(b - a);
        let determinant = (b - a).dot(along_cross_ac);
        let u = offset.dot(along_cross_ac) / determinant;
        let v = self.along.dot(offset_cross_ab) / determinant;
        let is_inside = u >= -TRIANGLE_OVERLAP && v >= -TRIANGLE_OVERLAP && u + v <= 1.0 + TRIANGLE_OVERLAP;
        is_inside
            .then(|| Crossing { distance: (c - a).dot(offset_cross_ab) / determinant, from_outside: determinant > 0.0 })
    }

    /// The point between `a` and `b` that is nearest to the ray's line.
    pub(super) fn nearest_on_segment(self, a: DVec3, b: DVec3) -> DVec3 {
        let [from, to] = [a, b].map(|end| (end - self.from).reject_from_normalized(self.along));
        let share = from.dot(from - to) / from.distance_squared(to).max(NEARLY_ZERO);
        a.lerp(b, share.clamp(0.0, 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::dvec3;

    fn down_at(x: f64, y: f64) -> Ray {
        Ray { from: dvec3(x, y, 5.0), along: -DVec3::Z }
    }

    #[test]
    fn a_triangle_is_crossed_within_its_sides_and_from_either_face() {
        let [a, b, c] = [DVec3::ZERO, DVec3::X, DVec3::Y];
        assert_eq!(down_at(0.2, 0.2).cross_triangle([a, b, c]), Some(Crossing { distance: 5.0, from_outside: true }));
        assert_eq!(down_at(0.2, 0.2).cross_triangle([a, c, b]), Some(Crossing { distance: 5.0, from_outside: false }));
        assert!(down_at(0.5, 0.5).cross_triangle([a, b, c]).is_some());
        assert_eq!(down_at(0.6, 0.6).cross_triangle([a, b, c]), None);
        assert_eq!(Ray { from: -DVec3::X, along: DVec3::X }.cross_triangle([a, b, c]), None);
    }

    #[test]
    fn a_box_beside_or_behind_a_ray_is_missed() {
        let bounds = Bounds { min: DVec3::ZERO, max: DVec3::ONE };
        assert!(down_at(0.5, 0.5).meets_box(bounds));
        assert!(!down_at(1.5, 0.5).meets_box(bounds));
        assert!(!Ray { along: DVec3::Z, ..down_at(0.5, 0.5) }.meets_box(bounds));
    }

    #[test]
    fn the_nearest_point_of_a_segment_stops_at_its_ends() {
        let end = DVec3::X * 4.0;
        assert_eq!(down_at(1.0, 3.0).nearest_on_segment(DVec3::ZERO, end), DVec3::X);
        assert_eq!(down_at(9.0, 3.0).nearest_on_segment(DVec3::ZERO, end), end);
    }
}
