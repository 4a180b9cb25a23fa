//! Questions about meshes in space.

use super::bounds::Bounds;
use super::mesh::Mesh;
use glam::DVec3;

/// How many times a closed mesh encloses a point (Van Oosterom and Strackee's solid angle).
pub fn winding(mesh: &Mesh, point: DVec3) -> f64 {
    let angle = |corners: [DVec3; 3]| {
        let [a, b, c] = corners.map(|corner| corner - point);
        let (la, lb, lc) = (a.length(), b.length(), c.length());
        a.dot(b.cross(c)).atan2(la * lb * lc + a.dot(b) * lc + b.dot(c) * la + c.dot(a) * lb)
    };
    mesh.corners().map(angle).sum::<f64>() / std::f64::consts::TAU
}

pub fn is_near(mesh: &Mesh, point: DVec3, reach: f64) -> bool {
    mesh.corners().any(|[a, b, c]| {
        if !Bounds::from_iter([a, b, c]).grown(reach).contains(point) {
            return false;
        }
        let (normal, sides) = ((b - a).cross(c - a).normalize_or_zero(), [(a, b), (b, c), (c, a)]);
        let beside = |&(from, to): &(DVec3, DVec3)| {
            let share = ((point - from).dot(to - from) / from.distance_squared(to).max(1e-12)).clamp(0.0, 1.0);
            from.lerp(to, share).distance(point) <= reach
        };
        let above = sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0);
        (above && (point - a).dot(normal).abs() <= reach) || sides.iter().any(beside)
    })
}

/// About `count` triangles, picked evenly by area: each one's centre and normal.
pub fn samples(mesh: &Mesh, count: usize) -> Vec<(DVec3, DVec3)> {
    let (each, mut walked, mut found) = (mesh.area() / count as f64, 0.0, Vec::new());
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
    let near = |mesh: &Mesh, other: Bounds| -> Vec<_> {
        let boxed = mesh.corners().map(|corners| (Bounds::from_iter(corners).grown(reach), corners));
        boxed.filter(|(bounds, _)| bounds.touches(&other)).collect()
    };
    let (ours, theirs, mut area) = (near(first, second.bounds()), near(second, first.bounds()), 0.0);
    for (bounds, [a, b, c]) in ours {
        let normal = (b - a).cross(c - a).normalize_or_zero();
        for (_, corners) in theirs.iter().filter(|(other, _)| other.touches(&bounds)) {
            if (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize_or_zero().dot(normal).abs() < 0.8 {
                continue;
            }
            let sides = [(a, b), (b, c), (c, a)];
            let shared = sides
                .iter()
                .fold(corners.to_vec(), |polygon, &(from, to)| clip(&polygon, from, normal.cross(to - from)));
            if shared.iter().any(|&point| (point - a).dot(normal).abs() <= reach * 3.0) {
                area += shared
                    .windows(2)
                    .map(|pair| (pair[0] - shared[0]).cross(pair[1] - shared[0]).dot(normal))
                    .sum::<f64>()
                    .abs()
                    / 2.0;
            }
        }
        if area >= enough {
            break;
        }
    }
    area
}

/// What is left of a convex polygon on the side of a plane to which `inward` points.
pub fn clip(polygon: &[DVec3], on: DVec3, inward: DVec3) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (i, &from) in polygon.iter().enumerate() {
        let to = polygon[(i + 1) % polygon.len()];
        let (a, b) = ((from - on).dot(inward), (to - on).dot(inward));
        if a >= 0.0 {
            kept.push(from);
        }
        if a * b < 0.0 {
            kept.push(from.lerp(to, a / (a - b)));
        }
    }
    kept
}
