//! From the parametric surface of a kernel's face to its form.

use super::circle::Circle;
use super::form::Form;
use super::freeform::{FaceWindow, Freeform};
use crate::text::{BrepFace, Frame, Surface};
use glam::{DVec2, DVec3};
use lod_core::shape::Direction;

/// A face is sampled at this share of its window: near the middle, but not on a line of symmetry.
const NEAR_MIDDLE: f64 = 0.47;
/// A spline is tested against a plane or cylinder at the corners of this many cells each way.
const FIT_CELLS: i32 = 10;

pub(super) struct FaceForm {
    pub form: Form,
    /// Whether the face looks against the form's normal.
    pub inward: bool,
}

/// A freeform surface that keeps within `within_mm` of a plane or cylinder becomes that.
pub(super) fn form_of(face: &BrepFace, within_mm: f64) -> FaceForm {
    let motion = face.part_from_surface;
    let scale = motion.matrix3.x_axis.length();
    let point = |point| motion.transform_point3(point);
    let axis = |frame: Frame| motion.transform_vector3(frame.z).normalize_or(DVec3::Z);
    let [low, high] = face.window.unwrap_or([DVec2::ZERO, DVec2::ONE]);
    let middle = low + (high - low) * NEAR_MIDDLE;
    let on_face = point(face.surface.at(middle));
    let form = match *face.surface {
        Surface::Plane(frame) => Form::Plane { point: point(frame.origin), normal: unsigned(axis(frame)) },
        Surface::Cylinder { frame, radius } => {
            Form::Cylinder { point: point(frame.origin), axis: unsigned(axis(frame)), radius: radius * scale }
        }
        Surface::Cone { frame, radius, angle } => {
            // The kernel's cone goes on through its apex. Ours is the half that the face is on.
            let apex = point(frame.origin - frame.z * radius / angle.tan());
            let half = (on_face - apex).dot(axis(frame)).signum();
            Form::Cone { apex, axis: axis(frame) * half, slope: angle.tan().abs() }
        }
        Surface::Sphere { frame, radius } => Form::Sphere { centre: point(frame.origin), radius: radius * scale },
        Surface::Torus { frame, major, minor } => {
            // Negative if the face is on the part of the tube that has crossed the axis.
            let major = major * scale * (major + minor * middle.y.cos()).signum();
            Form::Torus { centre: point(frame.origin), axis: unsigned(axis(frame)), major, minor: minor * scale }
        }
        _ => {
            let rim = face.trims.iter().map(|trim| trim.curve.at(trim.range[0].midpoint(trim.range[1])).truncate());
            let faces = vec![FaceWindow { window: [low, high], rim: rim.collect() }];
            let free =
                Freeform { surface: face.surface.clone(), part_from_surface: motion, window: [low, high], faces };
            plane_or_cylinder(&free, within_mm).unwrap_or(Form::Free(free))
        }
    };
    let normal = motion.transform_vector3(face.surface.normal(middle));
    let against = form.normal(on_face).is_some_and(|ours| ours.dot(normal) < 0.0);
    FaceForm { form, inward: against != face.reversed }
}

/// The same one of a direction and its reverse, whichever is given.
fn unsigned(direction: DVec3) -> DVec3 {
    let rounded = Direction::new(direction);
    direction.normalize_or(DVec3::Z) * if rounded == rounded.unsigned() { 1.0 } else { -1.0 }
}

/// Many systems write planes and cylinders as splines. Each is guessed from a few points, and then tested on many.
fn plane_or_cylinder(free: &Freeform, within_mm: f64) -> Option<Form> {
    let at = |u: f64, v: f64| free.at_share(DVec2::new(u, v));
    let shares = || (0..=FIT_CELLS).map(|i| f64::from(i) / f64::from(FIT_CELLS));
    let samples: Vec<_> = shares().flat_map(|v| shares().map(move |u| at(u, v))).collect();
    let holds = |form: &Form| samples.iter().all(|&sample| form.distance(sample).is_some_and(|d| d.abs() <= within_mm));
    [guess_plane(at), guess_cylinder(at), guess_cylinder(|u, v| at(v, u))].into_iter().flatten().find(holds)
}

/// `at` takes shares of the window.
fn guess_plane(at: impl Fn(f64, f64) -> DVec3) -> Option<Form> {
    let normal = (at(0.8, 0.5) - at(0.2, 0.5)).cross(at(0.5, 0.8) - at(0.5, 0.2)).try_normalize()?;
    Some(Form::Plane { point: at(0.5, 0.5), normal: unsigned(normal) })
}

/// The cylinder that the first argument of `at` goes round, and the second along.
fn guess_cylinder(at: impl Fn(f64, f64) -> DVec3) -> Option<Form> {
    let axis = unsigned((at(0.5, 1.0) - at(0.5, 0.0)).try_normalize()?);
    let [a, b, c] = [0.1, 0.45, 0.8].map(|u| at(u, 0.5).reject_from_normalized(axis));
    let circle = Circle::through(a, b, c)?;
    Some(Form::Cylinder { point: circle.centre, axis, radius: circle.radius })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{COUNTERSINK, assert_at, assert_near, extruded_ellipse};
    use crate::text::Brep;

    #[test]
    fn an_extruded_circle_is_a_cylinder_and_an_extruded_ellipse_is_not() {
        let Some(Form::Cylinder { radius, axis, .. }) = plane_or_cylinder(&extruded_ellipse(3.0, 3.0), 1e-3) else {
            panic!("no cylinder")
        };
        assert_near(radius, 3.0);
        assert_at(axis, [0.0, 0.0, 1.0]);
        assert!(plane_or_cylinder(&extruded_ellipse(3.0, 2.9), 1e-3).is_none());
    }

    #[test]
    fn a_countersink_is_the_inside_of_a_cone_that_widens_upwards() {
        let brep = Brep::parse(COUNTERSINK).unwrap();
        let face = brep.faces.iter().find(|face| matches!(*face.surface, Surface::Cone { .. })).unwrap();
        let FaceForm { form: Form::Cone { apex, axis, slope }, inward: true } = form_of(face, 1e-3) else {
            panic!("no hollow cone")
        };
        assert_at(apex, [20.0, 15.0, 5.0]);
        assert_at(axis, [0.0, 0.0, 1.0]);
        assert_near(slope, 1.0);
    }
}
