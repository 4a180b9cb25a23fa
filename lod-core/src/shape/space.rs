//! Questions about meshes in space.

use super::bounds::Bounds;
use super::mesh::Mesh;
use glam::DVec3;

/// Stands in for the squared length of a side that has none, so that nothing is divided by zero.
const MIN_SIDE_SQUARED: f64 = 1e-12;
/// Two triangles overlap only if the cosine between their normals is at least this: about 37 degrees, either way up.
const MIN_OVERLAP_COSINE: f64 = 0.8;
/// The part that two triangles share must come this many times `reach` near to the first one's plane.
const OVERLAP_REACHES: f64 = 3.0;

/// How many times a closed mesh encloses a point (Van Oosterom and Strackee's solid angle).
pub fn winding(mesh: &Mesh, point: DVec3) -> f64 {
    let angle = |corners: [DVec3; 3]| {
        let [a, b, c] = corners.map(|corner| corner - point);
        let [la, lb, lc] = [a, b, c].map(DVec3::length);
        a.dot(b.cross(c)).atan2(la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb)
    };
    mesh.corners().map(angle).sum::<f64>() / std::f64::consts::TAU
}

/// Whether some triangle of the mesh is within `reach` of the point.
pub fn is_near(mesh: &Mesh, point: DVec3, reach: f64) -> bool {
    mesh.corners().any(|corners| is_near_triangle(corners, point, reach))
}

fn is_near_triangle(corners: [DVec3; 3], point: DVec3, reach: f64) -> bool {
    Bounds::from_iter(corners).grown(reach).contains(point) && distance_to_triangle(corners, point) <= reach
}

pub(super) fn distance_to_triangle([a, b, c]: [DVec3; 3], point: DVec3) -> f64 {
    let normal = normal_of([a, b, c]);
    let sides = [(a, b), (b, c), (c, a)];
    if sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        return (point - a).dot(normal).abs();
    }
    sides.into_iter().map(|(from, to)| distance_to_side(point, from, to)).fold(f64::INFINITY, f64::min)
}

fn distance_to_side(point: DVec3, from: DVec3, to: DVec3) -> f64 {
    let share = (point - from).dot(to - from) / from.distance_squared(to).max(MIN_SIDE_SQUARED);
    from.lerp(to, share.clamp(0.0, 1.0)).distance(point)
}

fn normal_of([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize_or_zero()
}

/// About `count` triangles, picked evenly by area: each one's centre and normal.
pub fn samples(mesh: &Mesh, count: usize) -> Vec<(DVec3, DVec3)> {
    let each = mesh.area() / count as f64;
    let mut walked = 0.0;
    let mut found = Vec::new();
    for [a, b, c] in mesh.corners() {
        let weighted = (b - a).cross(c - a) / 2.0;
        if ((walked + weighted.length()) / each + 0.5).floor() > (walked / each + 0.5).floor() {
            found.push(((a + b + c) / 3.0, weighted.normalize_or_zero()));
        }
        walked += weighted.length();
    }
    found
}

/// The area that two meshes of one surface share, counted up to `enough`.
pub fn overlap(first: &Mesh, second: &Mesh, reach: f64, enough: f64) -> f64 {
    let theirs = triangles_near(second, first.bounds(), reach);
    let mut area = 0.0;
    for (bounds, ours) in triangles_near(first, second.bounds(), reach) {
        let normal = normal_of(ours);
        for &(_, other) in theirs.iter().filter(|(other, _)| other.touches(&bounds)) {
            area += shared_area(ours, normal, other, reach);
        }
        if area >= enough {
            break;
        }
    }
    area
}

/// The triangles within `reach` of a box, each with its own box grown by that much.
fn triangles_near(mesh: &Mesh, other: Bounds, reach: f64) -> Vec<(Bounds, [DVec3; 3])> {
    let boxed = mesh.corners().map(|corners| (Bounds::from_iter(corners).grown(reach), corners));
    boxed.filter(|(bounds, _)| bounds.touches(&other)).collect()
}

/// The area of the first triangle that `other` covers, seen along the first one's `normal`.
fn shared_area([a, b, c]: [DVec3; 3], normal: DVec3, other: [DVec3; 3], reach: f64) -> f64 {
    if normal_of(other).dot(normal).abs() < MIN_OVERLAP_COSINE {
        return 0.0;
    }
    let mut shared = other.to_vec();
    for (from, to) in [(a, b), (b, c), (c, a)] {
        shared = clip(&shared, from, normal.cross(to - from));
    }
    if !shared.iter().any(|&point| (point - a).dot(normal).abs() <= reach * OVERLAP_REACHES) {
        return 0.0;
    }
    let twice: f64 = shared.windows(2).map(|pair| (pair[0] - shared[0]).cross(pair[1] - shared[0]).dot(normal)).sum();
    twice.abs() / 2.0
}

/// What is left of a convex polygon on the side of a plane to which `inward` points.
pub fn clip(polygon: &[DVec3], on: DVec3, inward: DVec3) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (i, &from) in polygon.iter().enumerate() {
        let to = polygon[(i + 1) % polygon.len()];
        let [a, b] = [from, to].map(|end| (end - on).dot(inward));
        if a >= 0.0 {
            kept.push(from);
        }
        if a * b < 0.0 {
            kept.push(from.lerp(to, a / (a - b)));
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, plate_scene};

    /// A level square with sides of 4.
    fn square(corner: DVec3) -> Mesh {
        let positions = [(0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (0.0, 4.0)].map(|(x, y)| corner + DVec3::new(x, y, 0.0));
        Mesh { positions: positions.into(), normals: vec![DVec3::Z; 4], triangles: vec![[0, 1, 2], [0, 2, 3]] }
    }

    #[test]
    fn a_solid_encloses_its_material_and_not_its_holes() {
        let plate = plate_scene().skin(0).mesh();
        assert_near(winding(&plate, DVec3::new(20.0, 10.0, 5.0)), 1.0, 1e-9);
        assert!(winding(&plate, DVec3::new(30.0, 10.0, 5.0)).abs() < 1e-9);
    }

    #[test]
    fn nearness_is_measured_to_faces_and_to_corners() {
        let square = square(DVec3::ZERO);
        let above = DVec3::new(3.0, 1.0, 0.5);
        assert!(is_near(&square, above, 0.6) && !is_near(&square, above, 0.4));
        let past_a_corner = DVec3::new(-3.0, -4.0, 0.0);
        assert!(is_near(&square, past_a_corner, 5.1) && !is_near(&square, past_a_corner, 4.9));
    }

    #[test]
    fn samples_are_centres_of_triangles_with_their_normals() {
        let centres = [DVec3::new(8.0, 4.0, 0.0) / 3.0, DVec3::new(4.0, 8.0, 0.0) / 3.0];
        assert_eq!(samples(&square(DVec3::ZERO), 2), centres.map(|centre| (centre, DVec3::Z)));
        assert_eq!(samples(&square(DVec3::ZERO), 1).len(), 1);
    }

    #[test]
    fn squares_overlap_only_in_one_plane() {
        let shared = |height| overlap(&square(DVec3::ZERO), &square(DVec3::new(1.0, 2.0, height)), 0.1, f64::INFINITY);
        assert_near(shared(0.0), 3.0 * 2.0, 1e-12);
        assert_eq!(shared(1.0), 0.0);
    }

    #[test]
    fn clipping_cuts_a_corner_off() {
        let kept = clip(&[DVec3::ZERO, DVec3::X * 2.0, DVec3::Y * 2.0], DVec3::X, DVec3::NEG_X);
        assert_eq!(kept, [DVec3::ZERO, DVec3::X, DVec3::X + DVec3::Y, DVec3::Y * 2.0]);
    }
}
