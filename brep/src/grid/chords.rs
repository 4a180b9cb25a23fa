//! Cuts a free curve into chords whose ends depend on its shape alone.

use super::measured::{MeasuredCurve, Place};
use crate::exact::{EdgeCurve, Form, meet};
use glam::DVec3;
use lod_core::shape::tessellate::MAX_TURN;

/// A curve is halved at most this many times, which bounds it to 4096 chords.
const MOST_HALVINGS: u32 = 12;
/// A chord may turn by this many times what the mesher allows on a circle.
const TURN_ALLOWANCE: f64 = 1.4;
/// A piece whose ends are no farther apart than this share of its length is nearly closed, and is halved by length.
const NEARLY_CLOSED_SHARE: f64 = 0.3;
/// The middle of a piece is found to a millionth of its length.
const BISECTIONS: usize = 20;

/// Halves a free curve until its chords are close enough. Each new point is equally far from its two neighbours, and is
/// then moved exactly onto the two surfaces. Neither depends on how the curve was parametrised or pieced together.
pub(super) struct Chords<'a> {
    /// The surfaces that meet in the curve. They are of use only if there are two.
    pub forms: &'a [&'a Form],
    /// How far a chord may be from the curve.
    pub sag_mm: f64,
    /// No chord is halved that is this near.
    pub step_mm: f64,
}

/// The end of a chord.
#[derive(Clone, Copy)]
struct End {
    on_curve: Place,
    /// The same place, on the two surfaces if it can be found there.
    point: DVec3,
}

impl Chords<'_> {
    /// The ends of the chords of a free curve, with its own.
    pub fn along(&self, curve: &EdgeCurve) -> Vec<DVec3> {
        let [first, last] = curve.ends();
        let curve = MeasuredCurve::new(curve.points());
        let mut points = vec![first];
        let ends = [End { on_curve: curve.at(0.0), point: first }, End { on_curve: curve.at(1.0), point: last }];
        self.cut(&curve, ends, MOST_HALVINGS, &mut points);
        points
    }

    /// Appends the points after `from`, up to and with `to`.
    fn cut(&self, curve: &MeasuredCurve, [from, to]: [End; 2], halvings_left: u32, points: &mut Vec<DVec3>) {
        let piece = curve.piece(from.on_curve, to.on_curve);
        let length = piece.length();
        let chord = EdgeCurve::Line([from.point, to.point]);
        let sag = piece.points().iter().map(|&point| chord.nearest(point).distance).fold(0.0, f64::max);
        // A chord that turns by an angle sags by an eighth of that angle times its length.
        let allowed = self.sag_mm.min((length * MAX_TURN * TURN_ALLOWANCE / 8.0).max(self.step_mm));
        if halvings_left == 0 || sag <= allowed {
            points.push(to.point);
            return;
        }
        let within_piece = if from.point.distance(to.point) > length * NEARLY_CLOSED_SHARE {
            self.equally_far(&piece, from.point, to.point)
        } else {
            piece.at(0.5)
        };
        let share = from.on_curve.share + (to.on_curve.share - from.on_curve.share) * within_piece.share;
        let middle = End { on_curve: curve.at(share), point: within_piece.point };
        self.cut(curve, [from, middle], halvings_left - 1, points);
        self.cut(curve, [middle, to], halvings_left - 1, points);
    }

    /// The place on `piece` that is equally far from `a` and `b`.
    fn equally_far(&self, piece: &MeasuredCurve, a: DVec3, b: DVec3) -> Place {
        let mut low = 0.0;
        let mut high = 1.0;
        for _ in 0..BISECTIONS {
            let share = (low + high) / 2.0;
            let at = piece.at(share).point;
            if at.distance(a) < at.distance(b) { low = share } else { high = share }
        }
        let share = (low + high) / 2.0;
        let rough = piece.at(share).point;
        let between = Form::Plane { point: (a + b) / 2.0, normal: (b - a).normalize_or_zero() };
        let exact = if let [first, second] = *self.forms { meet(&[first, second, &between], rough) } else { None };
        Place { share, point: exact.filter(|exact| exact.distance(rough) < self.sag_mm).unwrap_or(rough) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_at, plane};
    use std::f64::consts::PI;

    #[test]
    fn the_chords_do_not_depend_on_the_points_that_stood_for_the_curve() {
        let forms = [&plane(DVec3::Z, 0.0), &Form::Cylinder { point: DVec3::ZERO, axis: DVec3::Z, radius: 10.0 }];
        let chords_from = |count: i32| {
            let angles = (0..=count).map(|i| PI * f64::from(i) / f64::from(count));
            let half_circle = EdgeCurve::Free(angles.map(|t| DVec3::new(t.cos(), t.sin(), 0.0) * 10.0).collect());
            Chords { forms: &forms, sag_mm: 0.06, step_mm: 0.001 }.along(&half_circle)
        };
        // On this circle, a sixteenth of the half sags by 0.048 and an eighth by 0.19.
        let [one, other] = [201, 333].map(chords_from);
        assert_eq!([one.len(), other.len()], [17, 17]);
        for (a, b) in one.into_iter().zip(other) {
            assert_at(a, b.to_array());
        }
    }
}
