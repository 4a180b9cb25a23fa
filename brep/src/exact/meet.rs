//! Finds a point where surfaces meet.

use super::form::{Form, SignedDistance};
use glam::{DMat3, DVec3};

/// Newton's method has arrived when its error is below this.
pub const CONVERGED_MM: f64 = 1e-8;
/// It gives up after this many steps.
const MAX_STEPS: usize = 24;
/// Three unit normals that span less volume than this belong to surfaces too near to tangent to fix a point.
const LEAST_DETERMINANT: f64 = 2e-3;

/// The point of all of `forms` (two or three) that Newton's method finds from `start`. Two forms meet in a curve, and
/// then each step is at right angles to it, so the point is about the nearest. None if any form is a freeform.
pub fn meet(forms: &[&Form], start: DVec3) -> Option<DVec3> {
    let mut point = start;
    for _ in 0..MAX_STEPS {
        let a = forms[0].signed_distance(point)?;
        let b = forms[1].signed_distance(point)?;
        let c = match forms.get(2) {
            Some(form) => form.signed_distance(point)?,
            None => SignedDistance { distance: 0.0, normal: a.normal.cross(b.normal).normalize_or_zero() },
        };
        let slopes = DMat3::from_cols(a.normal, b.normal, c.normal).transpose();
        if slopes.determinant().abs() < LEAST_DETERMINANT {
            return None;
        }
        let step = slopes.inverse() * DVec3::new(a.distance, b.distance, c.distance);
        point -= step;
        if step.length() < CONVERGED_MM {
            return Some(point);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_at, plane};
    use glam::dvec3;

    #[test]
    fn a_ball_and_two_planes_meet_in_the_point_on_the_side_of_the_start() {
        let forms = [&Form::Sphere { centre: DVec3::ZERO, radius: 13.0 }, &plane(DVec3::X, 3.0), &plane(DVec3::Y, 4.0)];
        assert_at(meet(&forms, dvec3(0.0, 0.0, 9.0)).unwrap(), [3.0, 4.0, 12.0]);
        assert_at(meet(&forms, dvec3(0.0, 0.0, -9.0)).unwrap(), [3.0, 4.0, -12.0]);
    }

    #[test]
    fn two_planes_meet_at_the_nearest_point_unless_they_are_parallel() {
        let start = dvec3(0.0, 0.0, 7.0);
        assert_at(meet(&[&plane(DVec3::X, 3.0), &plane(DVec3::Y, 4.0)], start).unwrap(), [3.0, 4.0, 7.0]);
        assert_eq!(meet(&[&plane(DVec3::X, 3.0), &plane(DVec3::X, 4.0)], start), None);
    }
}
