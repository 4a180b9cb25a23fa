//! Fills whatever lies between a mesh's boundary and the one that it should have.
//!
//! The sides of the rings, less the sides of the triangles, are a sum of directed edges in which all inner sides
//! cancel. What is left is closed, so it falls into cycles, and each of those is a gap to fill with triangles.

use crate::shape::cycles::cycles;
use crate::shape::mesh::{Mesh, position_key};
use glam::DVec3;
use std::collections::{BTreeMap, HashMap};

/// How many ears are compared at each step, which keeps a huge gap from costing quadratic time.
const MAX_EARS_COMPARED: usize = 256;

/// A side between two vertices, in a form that sorts next to its reverse.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    low: u32,
    high: u32,
    /// 1 if it runs from `low` to `high`, -1 if it runs back, and 0 if they are one vertex.
    sense: i32,
}

impl Side {
    fn new(from: u32, to: u32) -> Self {
        Self { low: from.min(to), high: from.max(to), sense: to.cmp(&from) as i32 }
    }
}

/// Adds triangles until the boundary of `mesh` is exactly `rings`, and returns their area.
pub fn close_gaps(mesh: &mut Mesh, rings: &[Vec<DVec3>]) -> f64 {
    if checksums_agree(mesh, rings) {
        return 0.0;
    }
    let mut sides = rings_less_triangles(mesh, rings);
    sides.sort_unstable();
    let mut leaving: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for same in sides.chunk_by(|a, b| a.low == b.low && a.high == b.high) {
        let balance: i32 = same.iter().map(|side| side.sense).sum();
        let Side { low, high, .. } = same[0];
        let (from, to) = if balance > 0 { (low, high) } else { (high, low) };
        for _ in 0..balance.abs() {
            leaving.entry(from).or_default().push(to);
        }
    }
    cycles(leaving, |&to| to).into_iter().map(|gap| fill(mesh, gap)).sum()
}

/// Each side of a triangle backwards and each side of a ring forwards. The mesh gains the rings' points that it lacks.
fn rings_less_triangles(mesh: &mut Mesh, rings: &[Vec<DVec3>]) -> Vec<Side> {
    let mut first_at = HashMap::with_capacity(mesh.positions.len());
    let welded: Vec<u32> =
        (0..).zip(&mesh.positions).map(|(i, &position)| *first_at.entry(position_key(position)).or_insert(i)).collect();
    let mut sides = Vec::with_capacity(mesh.triangles.len() * 4);
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|i| welded[i as usize]);
        sides.extend([Side::new(b, a), Side::new(c, b), Side::new(a, c)]);
    }
    for ring in rings {
        let index = |&position: &DVec3| {
            *first_at.entry(position_key(position)).or_insert_with(|| {
                mesh.positions.push(position);
                mesh.normals.push(DVec3::Z);
                mesh.positions.len() as u32 - 1
            })
        };
        let ring: Vec<u32> = ring.iter().map(index).collect();
        sides.extend((0..ring.len()).map(|i| Side::new(ring[i], ring[(i + 1) % ring.len()])));
    }
    sides
}

/// The quick check that there is no gap.
///
/// A side counts as a hash of its ends and its reverse as the negative, so inner sides cancel without being sorted.
fn checksums_agree(mesh: &Mesh, rings: &[Vec<DVec3>]) -> bool {
    let mix = |bits: u64| {
        let wide = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
        (wide >> 64) as u64 ^ wide as u64
    };
    let hash = |&position: &DVec3| position_key(position).into_iter().fold(1, |hash, bits| mix(mix(hash) ^ bits));
    let side = |a: u64, b: u64| mix(a ^ b.rotate_left(29)).wrapping_sub(mix(b ^ a.rotate_left(29)));
    let around = |ends: &[u64]| {
        let before = ends.last().into_iter().chain(ends);
        before.zip(ends).fold(0, |sum: u64, (&a, &b)| sum.wrapping_add(side(a, b)))
    };
    let hashes: Vec<_> = mesh.positions.iter().map(hash).collect();
    let has = mesh.triangles.iter().map(|triangle| around(&triangle.map(|i| hashes[i as usize])));
    let owed = rings.iter().map(|ring| around(&Vec::from_iter(ring.iter().map(hash))));
    has.fold(0, u64::wrapping_add) == owed.fold(0, u64::wrapping_add)
}

/// Clips the ear with the shortest base until none is left, and returns the area of them all.
fn fill(mesh: &mut Mesh, mut gap: Vec<u32>) -> f64 {
    let mut area = 0.0;
    while gap.len() >= 3 {
        let ear = |i: usize| [gap[(i + gap.len() - 1) % gap.len()], gap[i], gap[(i + 1) % gap.len()]];
        let corners = |i| ear(i).map(|index| mesh.positions[index as usize]);
        let base = |i| corners(i)[0].distance_squared(corners(i)[2]);
        let compared = gap.len().saturating_sub(MAX_EARS_COMPARED)..gap.len();
        let best = compared.min_by(|&a, &b| base(a).total_cmp(&base(b))).unwrap_or(0);
        let [a, b, c] = corners(best);
        area += (b - a).cross(c - a).length() / 2.0;
        mesh.triangles.push(ear(best));
        gap.remove(best);
    }
    area
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn the_missing_half_of_a_square_is_filled_once() {
        let ring = vec![DVec3::ZERO, DVec3::X * 2.0, DVec3::new(2.0, 2.0, 0.0), DVec3::Y * 2.0];
        let mut mesh = Mesh { positions: ring[..3].into(), normals: vec![DVec3::Z; 3], triangles: vec![[0, 1, 2]] };
        let rings = [ring];
        assert_eq!(close_gaps(&mut mesh, &rings), 2.0);
        assert_eq!(mesh.area(), 4.0);
        assert_eq!(mesh.open_edges(), 4);
        assert_eq!(close_gaps(&mut mesh, &rings), 0.0);
    }
}
