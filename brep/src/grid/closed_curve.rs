//! Where a closed free curve begins. The vertex that it has may be where a hidden feature crossed it.

use super::{Form, Path, meet};
use glam::DVec3;

/// Directions that no part is likely to be symmetric about.
const SKEW: [DVec3; 3] = [DVec3::new(0.8, 0.5, 0.33), DVec3::new(-0.37, 0.85, 0.38), DVec3::new(0.29, -0.41, 0.86)];

/// A closed curve in two halves, whose ends depend on its shape alone. `forms` are the surfaces that meet in it.
pub(super) fn halves(curve: &Path, forms: &[&Form]) -> Option<[Path; 2]> {
    let points = curve.points();
    let span = |direction: DVec3| {
        points.iter().map(|at| at.dot(direction)).fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)))
    };
    let width = |direction: &DVec3| span(*direction).1 - span(*direction).0;
    let normal = SKEW.into_iter().max_by(|a, b| width(a).total_cmp(&width(b)))?.normalize();
    // The curve is cut near its middle, at a round height, which the noise in its points seldom changes.
    let ((low, high), unit) = (span(normal), (width(&normal) / 16.0).log2().floor().exp2());
    let height = ((low + high) / 2.0 / unit + 0.137).round() * unit;
    let plane = Form::Plane { point: normal * height, normal };
    let mut crossings = Vec::new();
    for (index, pair) in points.windows(2).enumerate() {
        let [a, b] = [pair[0], pair[1]].map(|at| at.dot(normal) - height);
        if (a < 0.0) != (b < 0.0) {
            let rough = pair[0].lerp(pair[1], a / (a - b));
            let exact = if let [first, second] = *forms { meet(&[first, second, &plane], rough) } else { None };
            crossings.push((index, exact.filter(|at| at.distance(rough) <= curve.slack() * 4.0).unwrap_or(rough)));
        }
    }
    let across = SKEW[0] + SKEW[1] * 0.6 + SKEW[2] * 0.3;
    crossings.sort_by(|a, b| a.1.dot(across).total_cmp(&b.1.dot(across)));
    let [first, .., last] = crossings[..] else { return None };
    let half = |(after, from): (usize, DVec3), (until, to): (usize, DVec3)| {
        let count = points.len() - 1;
        let between = (1..=(until + count - after) % count).map(|step| points[(after + step) % count]);
        Path::Free([from].into_iter().chain(between).chain([to]).collect())
    };
    Some([half(first, last), half(last, first)])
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
            let curve = Path::Free((0..=count).map(point).collect());
            let [there, back] = halves(&curve, &[&drill, &shaft]).unwrap();
            assert!((there.length() + back.length() - curve.length()).abs() < 1e-2);
            there.ends()
        };
        let (one, other) = (halves_from(0.0, 160, 1.0), halves_from(2.1, 211, -1.0));
        assert!(one[0].distance(other[0]) < 1e-7 && one[1].distance(other[1]) < 1e-7);
        assert!(one[0].distance(one[1]) > 3.0);
    }
}
