//! Unbounded surfaces: how far a point is from one, and whether two are the same.

use super::axis::{Axis, PARALLEL_SINE};
use super::freeform::Freeform;
use glam::DVec3;

/// The half angles of one cone in two files differ by less than this, in radians.
const SAME_CONE_ANGLE: f64 = 1e-4;

/// An unbounded surface. Directions have length 1, and the normal of a round one points away from its axis or centre.
#[derive(Debug, Clone)]
pub enum Form {
    Plane {
        point: DVec3,
        normal: DVec3,
    },
    Cylinder {
        point: DVec3,
        axis: DVec3,
        radius: f64,
    },
    /// Widens along `axis` by `slope`.
    Cone {
        apex: DVec3,
        axis: DVec3,
        slope: f64,
    },
    Sphere {
        centre: DVec3,
        radius: f64,
    },
    /// A negative `major` is the spindle inside a torus that crosses its own axis.
    Torus {
        centre: DVec3,
        axis: DVec3,
        major: f64,
        minor: f64,
    },
    /// Any other surface.
    Free(Freeform),
}

/// Where a point is with respect to a form.
#[derive(Debug, Clone, Copy)]
pub struct SignedDistance {
    /// Positive on the side that the normal points to.
    pub distance: f64,
    /// The direction in which the distance grows.
    pub normal: DVec3,
}

/// A point's cylindrical coordinates.
struct Polar {
    radius: f64,
    height: f64,
    /// Of length 1, even on the axis.
    outward: DVec3,
}

impl Polar {
    fn of(point: DVec3, origin: DVec3, axis: DVec3) -> Self {
        let across = (point - origin).reject_from_normalized(axis);
        Self {
            radius: across.length(),
            height: (point - origin).dot(axis),
            outward: across.normalize_or(axis.any_orthonormal_vector()),
        }
    }
}

impl Form {
    /// None for a freeform.
    pub fn signed_distance(&self, point: DVec3) -> Option<SignedDistance> {
        Some(match *self {
            Self::Plane { point: origin, normal } => SignedDistance { distance: (point - origin).dot(normal), normal },
            Self::Cylinder { point: origin, axis, radius } => {
                let polar = Polar::of(point, origin, axis);
                SignedDistance { distance: polar.radius - radius, normal: polar.outward }
            }
            Self::Cone { apex, axis, slope } => {
                let Polar { radius, height, outward } = Polar::of(point, apex, axis);
                let cosine = 1.0 / slope.hypot(1.0);
                SignedDistance {
                    distance: (radius - height * slope) * cosine,
                    normal: (outward - axis * slope) * cosine,
                }
            }
            Self::Sphere { centre, radius } => SignedDistance {
                distance: point.distance(centre) - radius,
                normal: (point - centre).normalize_or(DVec3::Z),
            },
            Self::Torus { centre, axis, major, minor } => {
                let offset = point - centre - Polar::of(point, centre, axis).outward * major;
                SignedDistance { distance: offset.length() - minor, normal: offset.normalize_or(axis) }
            }
            Self::Free(_) => return None,
        })
    }

    /// Signed. None for a freeform.
    pub fn distance(&self, point: DVec3) -> Option<f64> {
        self.signed_distance(point).map(|signed| signed.distance)
    }

    /// None for a freeform.
    pub fn normal(&self, point: DVec3) -> Option<DVec3> {
        self.signed_distance(point).map(|signed| signed.normal)
    }

    pub fn is_plane(&self) -> bool {
        matches!(self, Self::Plane { .. })
    }

    pub fn is_free(&self) -> bool {
        matches!(self, Self::Free(_))
    }

    /// Whether the surface may close on itself, so that an outline has a bounded region on both sides.
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Sphere { .. } | Self::Torus { .. } | Self::Free(_))
    }

    /// That of a cylinder, cone or torus.
    pub fn axis(&self) -> Option<Axis> {
        match *self {
            Self::Cylinder { point: origin, axis, .. }
            | Self::Cone { apex: origin, axis, .. }
            | Self::Torus { centre: origin, axis, .. } => Some(Axis { origin, direction: axis }),
            _ => None,
        }
    }

    /// Whether a face of `other`, on which `points` lie, is on this form too. The sizes and directions must agree, and
    /// the two surfaces must be together where the face is. Far from it they may drift apart.
    pub fn carries(&self, other: &Self, points: &[DVec3], within_mm: f64) -> bool {
        let near = |a: f64, b: f64| (a - b).abs() <= within_mm;
        let aligned = |a: &DVec3, b: &DVec3| a.distance(*b) < PARALLEL_SINE;
        let alike = match (self, other) {
            (Self::Plane { normal: a, .. }, Self::Plane { normal: b, .. }) => aligned(a, b),
            (Self::Cylinder { axis: a, radius: r, .. }, Self::Cylinder { axis: b, radius: s, .. }) => {
                near(*r, *s) && aligned(a, b)
            }
            (Self::Cone { axis: a, slope: r, .. }, Self::Cone { axis: b, slope: s, .. }) => {
                (r.atan() - s.atan()).abs() < SAME_CONE_ANGLE && aligned(a, b)
            }
            (Self::Sphere { centre: a, radius: r }, Self::Sphere { centre: b, radius: s }) => {
                near(*r, *s) && near(a.distance(*b), 0.0)
            }
            (
                Self::Torus { centre: c, axis: a, major: r, minor: m },
                Self::Torus { centre: d, axis: b, major: s, minor: n },
            ) => near(*r, *s) && near(*m, *n) && aligned(a, b) && near(c.distance(*d), 0.0),
            (Self::Free(a), Self::Free(b)) => return a.is_same(b, within_mm),
            _ => false,
        };
        let same_gap =
            |&point: &DVec3| self.distance(point).zip(other.distance(point)).is_some_and(|(a, b)| near(a, b));
        alike && points.iter().all(same_gap)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;
    use glam::dvec3;

    #[test]
    fn distances_are_positive_outside_and_negative_inside() {
        let point = dvec3(3.0, 4.0, 0.0);
        let distance = |form: Form| form.distance(point).unwrap();
        assert_near(distance(Form::Plane { point: DVec3::ZERO, normal: DVec3::NEG_Y }), -4.0);
        assert_near(distance(Form::Cylinder { point: DVec3::Z, axis: DVec3::Z, radius: 2.0 }), 3.0);
        assert_near(distance(Form::Cone { apex: DVec3::ZERO, axis: DVec3::Z, slope: 0.75 }), 4.0);
        assert_near(distance(Form::Sphere { centre: DVec3::ZERO, radius: 6.0 }), -1.0);
        assert_near(distance(Form::Torus { centre: DVec3::ZERO, axis: DVec3::Z, major: 8.0, minor: 1.0 }), 2.0);
    }

    #[test]
    fn a_cylinder_is_the_same_from_any_point_of_its_axis_but_not_beside_it() {
        let cylinder = |point, radius| Form::Cylinder { point, axis: DVec3::Z, radius };
        let is_same = |other| cylinder(DVec3::ZERO, 3.0).carries(&other, &[dvec3(3.0, 0.0, 0.0)], 1e-3);
        assert!(is_same(cylinder(DVec3::Z * 50.0, 3.0005)));
        assert!(!is_same(cylinder(DVec3::ZERO, 3.01)));
        assert!(!is_same(cylinder(DVec3::X * 0.01, 3.0)));
    }
}
