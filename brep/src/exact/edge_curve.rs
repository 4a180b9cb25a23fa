//! The course of an edge.

use glam::DVec3;
use lod_core::mesh::Bounds;
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy)]
pub struct Circle {
    pub centre: DVec3,
    pub axis: DVec3,
    pub radius: f64,
}

impl Circle {
    /// Runs from `a` by `b` to `c`.
    pub fn through(a: DVec3, b: DVec3, c: DVec3) -> Option<Self> {
        let (u, v) = (b - a, c - a);
        let normal = u.cross(v);
        let offset = (normal.cross(u) * v.length_squared() + v.cross(normal) * u.length_squared())
            / (2.0 * normal.length_squared());
        offset.is_finite().then(|| Self { centre: a + offset, axis: normal.normalize(), radius: offset.length() })
    }

    pub fn reversed(self) -> Self {
        Self { axis: -self.axis, ..self }
    }

    fn outward(&self, point: DVec3) -> DVec3 {
        // On the axis, what is left is rounding noise, which may point anywhere.
        let across = (point - self.centre).reject_from_normalized(self.axis);
        if across.length() > 1e-7 { across.normalize() } else { self.axis.any_orthonormal_vector() }
    }

    /// The angle from `from` round to `to`, in `0..TAU`.
    pub fn angle(&self, from: DVec3, to: DVec3) -> f64 {
        let (from, to) = (self.outward(from), self.outward(to));
        from.cross(to).dot(self.axis).atan2(from.dot(to)).rem_euclid(TAU)
    }

    pub fn turn(&self, from: DVec3, angle: f64) -> DVec3 {
        let x = self.outward(from);
        self.centre + (x * angle.cos() + self.axis.cross(x) * angle.sin()) * self.radius
    }

    pub fn distance(&self, point: DVec3) -> f64 {
        self.turn(point, 0.0).distance(point)
    }
}

#[derive(Debug, Clone)]
pub enum Path {
    Line([DVec3; 2]),
    /// A full turn when its ends are equal.
    Arc([DVec3; 2], Circle),
    /// Points from end to end, close enough together to stand for the curve.
    Free(Vec<DVec3>),
}

fn nearest_on(a: DVec3, b: DVec3, point: DVec3) -> f64 {
    ((point - a).dot(b - a) / a.distance_squared(b).max(1e-300)).clamp(0.0, 1.0)
}

impl Path {
    /// A line or an arc if the points lie on one.
    pub fn fit(points: Vec<DVec3>, within: f64) -> Self {
        let ends = [points[0], points[points.len() - 1]];
        let free = Self::Free(points);
        let (points, within) = (free.points(), within.min(free.length() * 1e-4));
        let line = Self::Line(ends);
        if points.iter().all(|&point| line.locate(point).1 <= within) {
            return line;
        }
        let third = |n: usize| points[points.len() * n / 3];
        match Circle::through(third(0), third(1), third(2)) {
            Some(circle) if points.len() > 4 && points.iter().all(|&point| circle.distance(point) <= within) => {
                Self::Arc(ends, circle)
            }
            _ => free,
        }
    }

    pub fn ends(&self) -> [DVec3; 2] {
        match self {
            Self::Line(ends) | Self::Arc(ends, _) => *ends,
            Self::Free(points) => [points[0], points[points.len() - 1]],
        }
    }

    pub fn with_ends(mut self, to: [DVec3; 2]) -> Self {
        match &mut self {
            Self::Line(ends) | Self::Arc(ends, _) => *ends = to,
            Self::Free(points) => {
                let last = points.len() - 1;
                [points[0], points[last]] = to;
            }
        }
        self
    }

    pub fn reversed(&self) -> Self {
        match *self {
            Self::Line([a, b]) => Self::Line([b, a]),
            Self::Arc([a, b], circle) => Self::Arc([b, a], circle.reversed()),
            Self::Free(ref points) => Self::Free(points.iter().rev().copied().collect()),
        }
    }

    fn sweep(&self) -> f64 {
        match *self {
            Self::Arc([a, b], circle) if a != b => circle.angle(a, b),
            _ => TAU,
        }
    }

    pub fn length(&self) -> f64 {
        match self {
            Self::Line([a, b]) => a.distance(*b),
            Self::Arc(_, circle) => circle.radius * self.sweep(),
            Self::Free(points) => points.windows(2).map(|pair| pair[0].distance(pair[1])).sum(),
        }
    }

    /// The point at a share of the length.
    pub fn at(&self, share: f64) -> DVec3 {
        match self {
            Self::Line([a, b]) => a.lerp(*b, share),
            Self::Arc([from, _], circle) => circle.turn(*from, self.sweep() * share),
            Self::Free(points) => {
                let mut left = self.length() * share;
                for pair in points.windows(2) {
                    let length = pair[0].distance(pair[1]);
                    if left < length {
                        return pair[0].lerp(pair[1], left / length);
                    }
                    left -= length;
                }
                self.ends()[1]
            }
        }
    }

    pub fn tangent(&self, share: f64) -> DVec3 {
        (self.at((share + 1e-3).min(1.0)) - self.at((share - 1e-3).max(0.0))).normalize_or_zero()
    }

    /// Points from end to end, at most 10 degrees apart.
    pub fn points(&self) -> Vec<DVec3> {
        match self {
            Self::Line(ends) => ends.to_vec(),
            Self::Arc(..) => {
                let count = (self.sweep() / TAU * 36.0 - 0.01).ceil().max(2.0);
                (0..=count as usize).map(|i| self.at(i as f64 / count)).collect()
            }
            Self::Free(points) => points.clone(),
        }
    }

    /// The share of the length at which the path is nearest to `point`, and how near.
    pub fn locate(&self, point: DVec3) -> (f64, f64) {
        let share = match self {
            Self::Line([a, b]) => nearest_on(*a, *b, point),
            Self::Arc([from, to], circle) => match circle.angle(*from, point) / self.sweep() {
                share if share <= 1.0 => share,
                _ => f64::from(to.distance(point) < from.distance(point)),
            },
            Self::Free(points) => {
                let (mut best, mut walked) = ((0.0, f64::INFINITY), 0.0);
                for pair in points.windows(2) {
                    let (share, length) = (nearest_on(pair[0], pair[1], point), pair[0].distance(pair[1]));
                    let distance = pair[0].lerp(pair[1], share).distance(point);
                    if distance < best.1 {
                        best = (walked + share * length, distance);
                    }
                    walked += length;
                }
                return (best.0 / walked.max(1e-300), best.1);
            }
        };
        (share, self.at(share).distance(point))
    }

    /// How far the true curve may be from the points that stand for it.
    pub fn slack(&self) -> f64 {
        let Self::Free(points) = self else { return 0.0 };
        let sag = |p: &[DVec3]| {
            let (a, b) = (p[1] - p[0], p[2] - p[1]);
            a.normalize_or_zero().cross(b.normalize_or_zero()).length().min(0.1) * a.length().max(b.length()) / 6.0
        };
        points.windows(3).map(sag).fold(0.0, f64::max)
    }

    /// The piece between two shares of the length.
    pub fn piece(&self, from: f64, to: f64) -> Self {
        let ends = [self.at(from), self.at(to)];
        let Self::Free(points) = self else { return self.clone().with_ends(ends) };
        let (total, mut walked) = (self.length(), 0.0);
        let inner = points.windows(2).filter_map(|pair| {
            walked += pair[0].distance(pair[1]);
            (walked > (from + 1e-6) * total && walked < (to - 1e-6) * total).then_some(pair[1])
        });
        Self::Free([ends[0]].into_iter().chain(inner).chain([ends[1]]).collect())
    }

    /// The points at which the path can reach farthest along any of `directions`, either way.
    pub fn extremes(&self, directions: &[DVec3]) -> Vec<DVec3> {
        let Self::Arc(ends, circle) = self else { return self.points() };
        let far = directions.iter().flat_map(|&d| [d, -d]).map(|d| circle.turn(circle.centre + d, 0.0));
        far.filter(|&point| circle.angle(ends[0], point) <= self.sweep()).chain(*ends).collect()
    }

    pub fn bounds(&self) -> Bounds {
        self.extremes(&DVec3::AXES).into_iter().collect()
    }
}
