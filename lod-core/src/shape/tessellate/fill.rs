//! Patches whatever lies between a mesh's boundary and the one that it should have.

use crate::shape::cycles::cycles;
use crate::shape::mesh::{Mesh, position_key};
use glam::DVec3;
use std::collections::{BTreeMap, HashMap};

/// Adds triangles until the boundary of `mesh` is exactly `rings`, and returns their area.
pub fn close_gaps(mesh: &mut Mesh, rings: &[Vec<DVec3>]) -> f64 {
    if checksums_agree(mesh, rings) {
        return 0.0;
    }
    let mut first_at = HashMap::with_capacity(mesh.positions.len());
    let welded: Vec<u32> =
        (0..).zip(&mesh.positions).map(|(i, &position)| *first_at.entry(position_key(position)).or_insert(i)).collect();
    let mut sides: Vec<(u32, u32, i32)> = Vec::with_capacity(mesh.triangles.len() * 4);
    let mut owe = |a: u32, b: u32| sides.push((a.min(b), a.max(b), b.cmp(&a) as i32));
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|i| welded[i as usize]);
        [(b, a), (c, b), (a, c)].into_iter().for_each(|(from, to)| owe(from, to));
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
        (0..ring.len()).for_each(|i| owe(ring[i], ring[(i + 1) % ring.len()]));
    }
    sides.sort_unstable();
    let mut leaving: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for same in sides.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let (balance, (low, high, _)) = (same.iter().map(|side| side.2).sum::<i32>(), same[0]);
        let (from, to) = if balance > 0 { (low, high) } else { (high, low) };
        (0..balance.abs()).for_each(|_| leaving.entry(from).or_default().push(to));
    }
    cycles(leaving, |&to| to).into_iter().map(|gap| fill(mesh, gap)).sum()
}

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

/// Clips the ear with the shortest base until none is left.
fn fill(mesh: &mut Mesh, mut gap: Vec<u32>) -> f64 {
    let mut area = 0.0;
    while gap.len() >= 3 {
        let ear = |i: usize| [gap[(i + gap.len() - 1) % gap.len()], gap[i], gap[(i + 1) % gap.len()]];
        let corners = |i| ear(i).map(|index| mesh.positions[index as usize]);
        let base = |i| corners(i)[0].distance_squared(corners(i)[2]);
        // Looking at a bounded number of ears keeps a huge gap from costing quadratic time.
        let best = (gap.len().saturating_sub(256)..gap.len()).min_by(|&a, &b| base(a).total_cmp(&base(b))).unwrap_or(0);
        let [a, b, c] = corners(best);
        area += (b - a).cross(c - a).length() / 2.0;
        mesh.triangles.push(ear(best));
        gap.remove(best);
    }
    area
}
