//! Where a closed free curve begins. The vertex that it has may be where a hidden feature crossed it.

use crate::exact::{EdgeCurve, Form, meet};
use crate::numeric::{Interval, OFF_ROUND};
use glam::DVec3;

/// Directions that no part is likely to be symmetric about.
const SKEW: [DVec3; 3] = [DVec3::new(0.8, 0.5, 0.33), DVec3::new(-0.37, 0.85, 0.38), DVec3::new(0.29, -0.41, 0.86)];
/// The height of the cut is a multiple of a power of two, of which at least this many fit into the curve's width.
const HEIGHTS_PER_WIDTH: f64 = 16.0;
/// An exact crossing is believed if it is within this many times the curve's slack of the rough one.
const FARTHEST_CORRECTION_IN_SLACKS: f64 = 4.0;

/// Where the curve passes through the cutting plane.
#[derive(Clone, Copy)]
struct Crossing {
    /// The position of the curve's point before it.
    after: usize,
    point: DVec3,
}

/// A closed curve in two halves, whose ends depend on its shape alone. `forms` are the surfaces that meet in it.
///
/// The curve is cut by a plane across the skew direction in which it is widest. Of the crossings, the two that are
/// farthest along another skew direction, each way, become the ends.
pub(super) fn halves(curve: &EdgeCurve, forms: &[&Form]) -> Option<[EdgeCurve; 2]> {
    let points = curve.points();
    let span = |direction: DVec3| Interval::of(points.iter().map(|at| at.dot(direction)));
    let normal = SKEW.into_iter().max_by(|a, b| span(*a).width().total_cmp(&span(*b).width()))?.normalize();
    // The curve is cut near its middle, at a round height, which the noise in its points seldom changes.
    let heights = span(normal);
    let unit = (heights.width() / HEIGHTS_PER_WIDTH).log2().floor().exp2();
    let height = ((heights.low + heights.high) / 2.0 / unit + OFF_ROUND).round() * unit;
    let plane = Form::Plane { point: normal * height, normal };
    let mut crossings = Vec::new();
    for (after, pair) in points.windows(2).enumerate() {
        let [a, b] = [pair[0], pair[1]].map(|at| at.dot(normal) - height);
        if (a < 0.0) != (b < 0.0) {
            let rough = pair[0].lerp(pair[1], a / (a - b));
            let exact = if let [first, second] = *forms { meet(&[first, second, &plane], rough) } else { None };
            let is_near = |at: &DVec3| at.distance(rough) <= curve.slack() * FARTHEST_CORRECTION_IN_SLACKS;
            crossings.push(Crossing { after, point: exact.filter(is_near).unwrap_or(rough) });
        }
    }
    // The weights are arbitrary: they only make a direction that is none of `SKEW`.
    let across = SKEW[0] + SKEW[1] * 0.6 + SKEW[2] * 0.3;
    crossings.sort_by(|a, b| a.point.dot(across).total_cmp(&b.point.dot(across)));
    let [first, .., last] = crossings[..] else { return None };
    Some([piece_between(&points, first, last), piece_between(&points, last, first)])
}

/// The last of `points` is the first again.
fn piece_between(points: &[DVec3], from: Crossing, to: Crossing) -> EdgeCurve {
    let count = points.len() - 1;
    let between = (1..=(to.after + count - from.after) % count).map(|step| points[(from.after + step) % count]);
    EdgeCurve::Free([from.point].into_iter().chain(between).chain([to.point]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    #[test]
    fn the_halves_do_not_depend_on_where_the_curve_began_or_which_way_it_ran() {
        let drill = Form::Cylinder { point: DVec3::ZERO, axis: DVec3::Y, radius: 3.0 };
        let shaft = Form::Cylinder { point: DVec3::ZERO, axis: DVec3::Z, radius: 8.0 };
        let halves_from = |start: f64, count: i32, way: f64| {
            let point = |i: i32| {
                let (sin, cos) = (start + way * TAU * f64::from(i % count) / f64::from(count)).sin_cos();
                DVec3::new(3.0 * cos, (64.0 - 9.0 * cos * cos).sqrt(), 3.0 * sin)
            };
            let curve = EdgeCurve::Free((0..=count).map(point).collect());
            let [there, back] = halves(&curve, &[&drill, &shaft]).unwrap();
            assert!((there.length() + back.length() - curve.length()).abs() < 1e-2);
            there.ends()
        };
        let one = halves_from(0.0, 160, 1.0);
        let other = halves_from(2.1, 211, -1.0);
        assert!(one[0].distance(other[0]) < 1e-7 && one[1].distance(other[1]) < 1e-7);
        assert!(one[0].distance(one[1]) > 3.0);
    }
}
