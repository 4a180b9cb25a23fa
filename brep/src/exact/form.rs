//! Unbounded surfaces.

use super::Circle;
use super::freeform::Freeform;
use crate::text::{self, Surface};
use glam::{DMat3, DVec2, DVec3};
use lod_core::geometry::Direction;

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
    Free(Freeform),
}

/// The same one of a direction and its reverse, whichever is given.
fn unsigned(direction: DVec3) -> DVec3 {
    let rounded = Direction::new(direction);
    direction.normalize_or(DVec3::Z) * if rounded == rounded.unsigned() { 1.0 } else { -1.0 }
}

impl Form {
    /// The form of a face, and whether the face looks against its normal.
    pub fn of(face: &text::Face, within: f64) -> (Self, bool) {
        let motion = face.part_from_surface;
        let (point, scale) = (|p| motion.transform_point3(p), motion.matrix3.x_axis.length());
        let axis = |frame: text::Frame| motion.transform_vector3(frame.z).normalize_or(DVec3::Z);
        let [low, high] = face.window.unwrap_or([DVec2::ZERO, DVec2::ONE]);
        let middle = low + (high - low) * 0.47;
        let form = match *face.surface {
            Surface::Plane(frame) => Self::Plane { point: point(frame.origin), normal: unsigned(axis(frame)) },
            Surface::Cylinder { frame, radius } => {
                Self::Cylinder { point: point(frame.origin), axis: unsigned(axis(frame)), radius: radius * scale }
            }
            Surface::Cone { frame, radius, angle } => {
                let apex = point(frame.origin - frame.z * radius / angle.tan());
                let side = (point(face.surface.at(middle)) - apex).dot(axis(frame)).signum();
                Self::Cone { apex, axis: axis(frame) * side, slope: angle.tan().abs() }
            }
            Surface::Sphere { frame, radius } => Self::Sphere { centre: point(frame.origin), radius: radius * scale },
            Surface::Torus { frame, major, minor } => {
                let major = major * scale * (major + minor * middle.y.cos()).signum();
                Self::Torus { centre: point(frame.origin), axis: unsigned(axis(frame)), major, minor: minor * scale }
            }
            _ => {
                let free = Freeform { surface: face.surface.clone(), part_from_surface: motion, window: [low, high] };
                Self::fit(&free, within).unwrap_or(Self::Free(free))
            }
        };
        let normal = motion.transform_vector3(face.surface.normal(middle));
        let against = form.normal(point(face.surface.at(middle))).is_some_and(|ours| ours.dot(normal) < 0.0);
        (form, against != face.reversed)
    }

    /// Many systems write planes and cylinders as splines.
    fn fit(free: &Freeform, within: f64) -> Option<Self> {
        let at = |u: f64, v: f64| free.at_share(DVec2::new(u, v));
        let samples: Vec<_> = (0..121).map(|i| at(f64::from(i % 11) / 10.0, f64::from(i / 11) / 10.0)).collect();
        let normal = (at(0.8, 0.5) - at(0.2, 0.5)).cross(at(0.5, 0.8) - at(0.5, 0.2)).try_normalize();
        let plane = normal.map(|normal| Self::Plane { point: at(0.5, 0.5), normal: unsigned(normal) });
        let cylinder = |at: &dyn Fn(f64, f64) -> DVec3| {
            let axis = unsigned((at(0.5, 1.0) - at(0.5, 0.0)).try_normalize()?);
            let [a, b, c] = [0.1, 0.45, 0.8].map(|u| at(u, 0.5).reject_from_normalized(axis));
            Circle::through(a, b, c).map(|circle| Self::Cylinder { point: circle.centre, axis, radius: circle.radius })
        };
        let holds =
            |form: &Self| samples.iter().all(|&sample| form.distance(sample).is_some_and(|d| d.abs() <= within));
        [plane, cylinder(&at), cylinder(&|u, v| at(v, u))].into_iter().flatten().find(holds)
    }

    /// The signed distance of a point, and the direction in which it grows. A freeform has none.
    pub fn probe(&self, point: DVec3) -> Option<(f64, DVec3)> {
        let polar = |origin: DVec3, axis: DVec3| {
            let across = (point - origin).reject_from_normalized(axis);
            (across.length(), (point - origin).dot(axis), across.normalize_or(axis.any_orthonormal_vector()))
        };
        Some(match *self {
            Self::Plane { point: origin, normal } => ((point - origin).dot(normal), normal),
            Self::Cylinder { point: origin, axis, radius } => {
                let (across, _, outward) = polar(origin, axis);
                (across - radius, outward)
            }
            Self::Cone { apex, axis, slope } => {
                let ((across, up, outward), cosine) = (polar(apex, axis), 1.0 / slope.hypot(1.0));
                ((across - up * slope) * cosine, (outward - axis * slope) * cosine)
            }
            Self::Sphere { centre, radius } => {
                (point.distance(centre) - radius, (point - centre).normalize_or(DVec3::Z))
            }
            Self::Torus { centre, axis, major, minor } => {
                let offset = point - centre - polar(centre, axis).2 * major;
                (offset.length() - minor, offset.normalize_or(axis))
            }
            Self::Free(_) => return None,
        })
    }

    pub fn distance(&self, point: DVec3) -> Option<f64> {
        self.probe(point).map(|probe| probe.0)
    }

    pub fn normal(&self, point: DVec3) -> Option<DVec3> {
        self.probe(point).map(|probe| probe.1)
    }

    /// Whether the surface may close on itself, so that an outline has a bounded region on both sides.
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Sphere { .. } | Self::Torus { .. } | Self::Free(_))
    }

    /// A point on the axis of a surface of revolution, and its direction.
    pub fn axis(&self) -> Option<(DVec3, DVec3)> {
        match *self {
            Self::Cylinder { point, axis, .. }
            | Self::Cone { apex: point, axis, .. }
            | Self::Torus { centre: point, axis, .. } => Some((point, axis)),
            _ => None,
        }
    }

    /// A length that is about the same for two forms of one surface.
    pub fn rank(&self, origin: DVec3) -> f64 {
        self.distance(origin).unwrap_or(0.0)
    }

    /// Whether a face of `other`, on which `points` lie, is on this form too.
    pub fn carries(&self, other: &Self, points: &[DVec3], within: f64) -> bool {
        let near = |a: f64, b: f64| (a - b).abs() <= within;
        let aligned = |a: &DVec3, b: &DVec3| a.distance(*b) < 1e-4;
        let alike = match (self, other) {
            (Self::Plane { normal: a, .. }, Self::Plane { normal: b, .. }) => aligned(a, b),
            (Self::Cylinder { axis: a, radius: r, .. }, Self::Cylinder { axis: b, radius: s, .. }) => {
                near(*r, *s) && aligned(a, b)
            }
            (Self::Cone { axis: a, slope: r, .. }, Self::Cone { axis: b, slope: s, .. }) => {
                (r.atan() - s.atan()).abs() < 1e-4 && aligned(a, b)
            }
            (Self::Sphere { centre: a, radius: r }, Self::Sphere { centre: b, radius: s }) => {
                near(*r, *s) && near(a.distance(*b), 0.0)
            }
            (
                Self::Torus { centre: c, axis: a, major: r, minor: m },
                Self::Torus { centre: d, axis: b, major: s, minor: n },
            ) => near(*r, *s) && near(*m, *n) && aligned(a, b) && near(c.distance(*d), 0.0),
            (Self::Free(a), Self::Free(b)) => return a.is_same(b, within),
            _ => false,
        };
        let same_gap =
            |&point: &DVec3| self.distance(point).zip(other.distance(point)).is_some_and(|(a, b)| near(a, b));
        alike && points.iter().all(same_gap)
    }
}

/// The point of all of `forms` (two or three) that Newton's method finds from `start`.
pub fn meet(forms: &[&Form], start: DVec3) -> Option<DVec3> {
    let mut point = start;
    for _ in 0..24 {
        let ((a, na), (b, nb)) = (forms[0].probe(point)?, forms[1].probe(point)?);
        let (c, nc) = forms.get(2).map_or(Some((0.0, na.cross(nb).normalize_or_zero())), |form| form.probe(point))?;
        let slopes = DMat3::from_cols(na, nb, nc).transpose();
        if slopes.determinant().abs() < 2e-3 {
            return None;
        }
        let step = slopes.inverse() * DVec3::new(a, b, c);
        point -= step;
        if step.length() < 1e-8 {
            return Some(point);
        }
    }
    None
}
