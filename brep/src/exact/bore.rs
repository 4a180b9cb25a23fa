//! The cylinder or steep cone that a wall of splines or facets stands for.

use super::axis::Axis;
use glam::{DMat2, DVec2, DVec3};

/// A round wall's radius varies by at most this share. That admits a polygon of 16 sides, and any usual spline.
const ROUNDNESS: f64 = 0.02;
/// The sine of the steepest taper that still makes a wall, and not a countersink.
const STEEPEST_TAPER: f64 = 0.35;
/// The normals fix an axis only if three of them span a parallelogram larger than this. Those of a plane span none.
const LEAST_SPREAD_OF_NORMALS: f64 = 1e-5;
/// Below this determinant the normals, seen along the axis, are too near to parallel to cross at a centre.
const LEAST_DETERMINANT: f64 = 1e-9;
/// Diameters are rounded to hundredths of a millimetre.
const DIAMETER_STEPS_PER_MM: f64 = 100.0;

/// A point of a face, and the normal that looks out of the material there.
pub type Probe = (DVec3, DVec3);

/// The round wall of a hole.
#[derive(Debug, Clone, Copy)]
pub struct Bore {
    pub origin: DVec3,
    pub axis: DVec3,
    /// The widest, to a hundredth of a millimetre.
    pub diameter: f64,
}

impl Bore {
    /// The bore to whose axis all of `probes` look, if they and the points of `rim` lie on one.
    ///
    /// The normals give the direction of the axis, the taper and the centre. With the taper taken out, all points must
    /// then be about equally far from the axis.
    pub fn fit(probes: &[Probe], rim: &[DVec3]) -> Option<Self> {
        let axis = common_axis(probes)?;
        let taper = probes.iter().map(|(_, normal)| normal.dot(axis)).sum::<f64>() / probes.len() as f64;
        if taper.abs() > STEEPEST_TAPER {
            return None;
        }
        let origin = centre(probes, axis)?;
        let outward = |point: DVec3| (point - origin).reject_from_normalized(axis);
        if probes.iter().any(|&(point, normal)| normal.dot(outward(point)) >= 0.0) {
            return None;
        }
        let widening = |point: DVec3| (point - origin).dot(axis) * taper.asin().tan();
        let mut least = f64::MAX;
        let mut most = f64::MIN;
        let mut widest = f64::MIN;
        for point in probes.iter().map(|&(point, _)| point).chain(rim.iter().copied()) {
            let radius = outward(point).length() - widening(point);
            least = least.min(radius);
            most = most.max(radius);
            widest = widest.max(widening(point));
        }
        let diameter = least + most + widest * 2.0;
        let is_round = most - least <= diameter / 2.0 * ROUNDNESS;
        let diameter = (diameter * DIAMETER_STEPS_PER_MM).round() / DIAMETER_STEPS_PER_MM;
        is_round.then_some(Self { origin, axis, diameter })
    }

    pub fn centre_line(&self) -> Axis {
        Axis { origin: self.origin, direction: self.axis }
    }
}

/// The normals of a cylinder or cone lie on a circle about its axis, which the three farthest apart fix best.
fn common_axis(probes: &[Probe]) -> Option<DVec3> {
    let &(_, first) = probes.first()?;
    let turns = || probes.iter().map(|(_, normal)| *normal - first);
    let longer = |a: &DVec3, b: &DVec3| a.length_squared().total_cmp(&b.length_squared());
    let farthest = turns().max_by(longer)?;
    let axis = turns().map(|turn| turn.cross(farthest)).max_by(longer)?;
    (axis.length() > LEAST_SPREAD_OF_NORMALS).then(|| axis.normalize())
}

/// The point that is nearest to all the normals, seen along `axis`, by least squares.
fn centre(probes: &[Probe], axis: DVec3) -> Option<DVec3> {
    let &(start, _) = probes.first()?;
    let (x, y) = axis.any_orthonormal_pair();
    let flat = |vector: DVec3| DVec2::new(vector.dot(x), vector.dot(y));
    let mut weights = DMat2::ZERO;
    let mut sums = DVec2::ZERO;
    for &(point, normal) in probes {
        let across = flat(normal).perp();
        weights += DMat2::from_cols(across * across.x, across * across.y);
        sums += across * across.dot(flat(point - start));
    }
    if weights.determinant().abs() < LEAST_DETERMINANT {
        return None;
    }
    let found = weights.inverse() * sums;
    Some(start + x * found.x + y * found.y)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    /// The wall of an elliptic hole about (10, 20), whose radii grow by `taper` for each millimetre of height.
    fn wall([a, b]: [f64; 2], taper: f64) -> Vec<Probe> {
        let probe = |i: i32| {
            let ((sin, cos), z) = ((TAU * f64::from(i / 2) / 24.0).sin_cos(), f64::from(i % 2) * 10.0);
            let inward = DVec3::new(-b * cos, -a * sin, 0.0).normalize();
            let point = DVec3::new(10.0 + (a + taper * z) * cos, 20.0 + (b + taper * z) * sin, z);
            (point, (inward + DVec3::Z * taper).normalize())
        };
        (0..48).map(probe).collect()
    }

    #[test]
    fn a_nearly_round_wall_is_a_bore_and_an_oval_one_is_not() {
        let bore = Bore::fit(&wall([3.01, 2.99], 0.0), &[]).unwrap();
        assert_eq!(bore.diameter, 6.0);
        assert!(bore.axis.z.abs() > 0.9999 && bore.origin.truncate().distance(DVec2::new(10.0, 20.0)) < 1e-6);
        assert!(Bore::fit(&wall([3.3, 3.0], 0.0), &[]).is_none());
    }

    #[test]
    fn a_tapered_bore_goes_by_its_wide_end() {
        assert_eq!(Bore::fit(&wall([3.0, 3.0], 0.1), &[]).unwrap().diameter, 8.0);
    }

    #[test]
    fn a_pin_a_plane_and_a_wall_with_a_notch_are_no_bores() {
        let round = wall([3.0, 3.0], 0.0);
        let pin: Vec<_> = round.iter().map(|&(point, normal)| (point, -normal)).collect();
        let plane: Vec<_> = round.iter().map(|&(point, _)| (point, DVec3::X)).collect();
        assert!(Bore::fit(&pin, &[]).is_none() && Bore::fit(&plane, &[]).is_none() && Bore::fit(&[], &[]).is_none());
        assert!(Bore::fit(&round, &[DVec3::new(14.0, 20.0, 0.0)]).is_none());
    }
}
