//! The course of an edge. Places on it are shares of its length, which do not depend on any file's parameters.

use super::circle::Circle;
use glam::DVec3;
use lod_core::shape::Bounds;
use std::f64::consts::TAU;

/// Keeps a division by a length of zero finite.
const LEAST_DIVISOR: f64 = 1e-300;
/// A line or arc fits points only to within this share of their length, so that a tiny curve is not taken for one.
const FIT_SHARE_OF_LENGTH: f64 = 1e-4;
/// Any three points lie on a circle, so it takes this many to show one.
const FEWEST_POINTS_OF_AN_ARC: usize = 5;
/// The share of the length, each way, over which a tangent is taken.
const TANGENT_STEP: f64 = 1e-3;
/// An arc's points are at most 10 degrees apart.
const CHORDS_PER_TURN: f64 = 36.0;
/// This share of a chord is forgiven, so that noise does not give a quarter circle one chord more.
const CHORD_COUNT_SLACK: f64 = 0.01;
/// A free curve that turns by more than this sine at a point counts as turning by this much.
const SHARPEST_SMOOTH_TURN: f64 = 0.1;
/// A chord sags by about an eighth of its length times its turn. Dividing by this leaves a margin.
const SAG_DIVISOR: f64 = 6.0;
/// A piece of a free curve drops the points that are within this share of its ends.
pub(crate) const AT_AN_END: f64 = 1e-6;

#[derive(Debug, Clone)]
pub enum EdgeCurve {
    Line([DVec3; 2]),
    /// A full turn when its ends are equal.
    Arc([DVec3; 2], Circle),
    /// Points from end to end, close enough together to stand for the curve.
    Free(Vec<DVec3>),
}

/// Where a curve comes nearest to a point.
#[derive(Debug, Clone, Copy)]
pub struct Nearest {
    /// Of the curve's length.
    pub share: f64,
    pub distance: f64,
}

impl EdgeCurve {
    /// A line or an arc if the points lie on one.
    pub fn fit(points: Vec<DVec3>, within_mm: f64) -> Self {
        let ends = [points[0], points[points.len() - 1]];
        let within_mm = within_mm.min(polyline_length(&points) * FIT_SHARE_OF_LENGTH);
        let line = Self::Line(ends);
        if points.iter().all(|&point| line.nearest(point).distance <= within_mm) {
            return line;
        }
        let third = |n: usize| points[points.len() * n / 3];
        if points.len() >= FEWEST_POINTS_OF_AN_ARC
            && let Some(circle) = Circle::through(third(0), third(1), third(2))
            && points.iter().all(|&point| circle.distance(point) <= within_mm)
        {
            return Self::Arc(ends, circle);
        }
        Self::Free(points)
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

    /// The angle of an arc.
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
            Self::Free(points) => polyline_length(points),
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

    pub fn middle(&self) -> DVec3 {
        self.at(0.5)
    }

    /// The unit vector along the curve at a share of its length.
    pub fn tangent(&self, share: f64) -> DVec3 {
        (self.at((share + TANGENT_STEP).min(1.0)) - self.at((share - TANGENT_STEP).max(0.0))).normalize_or_zero()
    }

    /// Points from end to end, at most 10 degrees apart.
    pub fn points(&self) -> Vec<DVec3> {
        match self {
            Self::Line(ends) => ends.to_vec(),
            Self::Arc(..) => {
                let chords = (self.sweep() / TAU * CHORDS_PER_TURN - CHORD_COUNT_SLACK).ceil().max(2.0);
                self.even_points(chords as usize)
            }
            Self::Free(points) => points.clone(),
        }
    }

    /// The ends of `pieces` pieces of equal length.
    pub fn even_points(&self, pieces: usize) -> Vec<DVec3> {
        (0..=pieces).map(|i| self.at(i as f64 / pieces as f64)).collect()
    }

    pub fn nearest(&self, point: DVec3) -> Nearest {
        let share = match self {
            Self::Line([a, b]) => nearest_on_segment(*a, *b, point),
            Self::Arc([from, to], circle) => match circle.angle(*from, point) / self.sweep() {
                share if share <= 1.0 => share,
                _ if to.distance(point) < from.distance(point) => 1.0,
                _ => 0.0,
            },
            Self::Free(points) => return nearest_on_polyline(points, point),
        };
        Nearest { share, distance: self.at(share).distance(point) }
    }

    /// How far the true curve may be from the points that stand for it. A line or an arc is exact.
    pub fn slack(&self) -> f64 {
        let Self::Free(points) = self else { return 0.0 };
        let sag = |three: &[DVec3]| {
            let before = three[1] - three[0];
            let after = three[2] - three[1];
            let turn = before.normalize_or_zero().cross(after.normalize_or_zero()).length().min(SHARPEST_SMOOTH_TURN);
            turn * before.length().max(after.length()) / SAG_DIVISOR
        };
        points.windows(3).map(sag).fold(0.0, f64::max)
    }

    /// The piece between two shares of the length.
    pub fn piece(&self, from: f64, to: f64) -> Self {
        let ends = [self.at(from), self.at(to)];
        let Self::Free(points) = self else { return self.clone().with_ends(ends) };
        let total = self.length();
        let mut kept = vec![ends[0]];
        let mut walked = 0.0;
        for pair in points.windows(2) {
            walked += pair[0].distance(pair[1]);
            if walked > (from + AT_AN_END) * total && walked < (to - AT_AN_END) * total {
                kept.push(pair[1]);
            }
        }
        kept.push(ends[1]);
        Self::Free(kept)
    }

    /// The points at which the curve can reach farthest along any of `directions`, either way.
    pub fn extremes(&self, directions: &[DVec3]) -> Vec<DVec3> {
        let Self::Arc(ends, circle) = self else { return self.points() };
        let farthest = directions.iter().flat_map(|&d| [d, -d]).map(|d| circle.nearest(circle.centre + d));
        farthest.filter(|&point| circle.angle(ends[0], point) <= self.sweep()).chain(*ends).collect()
    }

    pub fn bounds(&self) -> Bounds {
        self.extremes(&DVec3::AXES).into_iter().collect()
    }
}

fn polyline_length(points: &[DVec3]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// As a share of the way from `a` to `b`.
fn nearest_on_segment(a: DVec3, b: DVec3, point: DVec3) -> f64 {
    ((point - a).dot(b - a) / a.distance_squared(b).max(LEAST_DIVISOR)).clamp(0.0, 1.0)
}

/// Of equally near places, the first.
fn nearest_on_polyline(points: &[DVec3], point: DVec3) -> Nearest {
    let mut least_distance = f64::INFINITY;
    let mut walked_to_nearest = 0.0;
    let mut walked = 0.0;
    for pair in points.windows(2) {
        let share = nearest_on_segment(pair[0], pair[1], point);
        let length = pair[0].distance(pair[1]);
        let distance = pair[0].lerp(pair[1], share).distance(point);
        if distance < least_distance {
            least_distance = distance;
            walked_to_nearest = walked + share * length;
        }
        walked += length;
    }
    Nearest { share: walked_to_nearest / walked.max(LEAST_DIVISOR), distance: least_distance }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_at, assert_near};
    use glam::dvec3;

    fn upper_half_circle() -> EdgeCurve {
        EdgeCurve::Arc([DVec3::X * 2.0, DVec3::X * -2.0], Circle { centre: DVec3::ZERO, axis: DVec3::Z, radius: 2.0 })
    }

    fn corner() -> EdgeCurve {
        EdgeCurve::Free(vec![DVec3::ZERO, dvec3(6.0, 0.0, 0.0), dvec3(6.0, 4.0, 0.0)])
    }

    #[test]
    fn an_arc_bulges_beyond_its_ends_on_one_side_only() {
        let arc = upper_half_circle();
        assert_near(arc.length(), TAU);
        assert_at(arc.bounds().min, [-2.0, 0.0, 0.0]);
        assert_at(arc.bounds().max, [2.0, 2.0, 0.0]);
        assert_at(arc.reversed().middle(), [0.0, 2.0, 0.0]);
        assert_eq!(arc.points().len(), 19);
    }

    #[test]
    fn beyond_an_arc_the_nearest_point_is_the_nearer_end() {
        let nearest = upper_half_circle().nearest(dvec3(-2.0, -3.0, 0.0));
        assert_eq!(nearest.share, 1.0);
        assert_near(nearest.distance, 3.0);
    }

    #[test]
    fn shares_of_a_free_curve_go_by_length() {
        assert_at(corner().at(0.8), [6.0, 2.0, 0.0]);
        assert_near(corner().nearest(dvec3(9.0, 2.0, 0.0)).share, 0.8);
        assert_near(corner().piece(0.5, 0.8).length(), 3.0);
    }

    #[test]
    fn points_become_a_line_or_an_arc_only_if_they_lie_on_one() {
        let fit = |curve: EdgeCurve| EdgeCurve::fit(curve.even_points(10), 1e-3);
        assert!(matches!(fit(EdgeCurve::Line([DVec3::ZERO, DVec3::ONE])), EdgeCurve::Line(_)));
        assert!(matches!(fit(upper_half_circle()), EdgeCurve::Arc(_, circle) if (circle.radius - 2.0).abs() < 1e-9));
        assert!(matches!(fit(corner()), EdgeCurve::Free(_)));
    }
}
