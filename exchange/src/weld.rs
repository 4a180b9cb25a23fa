//! Meshes for text formats: each position once, and with no more digits than mean anything.

use glam::DVec3;
use lod_core::shape::{Mesh, position_key};
use std::collections::HashMap;

const NANOMETRES_PER_MM: f64 = 1e6;

/// Triangles over vectors that are each given once, in the order of their first mention.
pub(crate) struct Welded {
    pub vectors: Vec<DVec3>,
    pub triangles: Vec<[usize; 3]>,
}

impl Welded {
    /// `triangles` are indices of `values`.
    pub fn new(values: &[DVec3], triangles: &[[u32; 3]]) -> Self {
        let mut vectors = Vec::new();
        let mut known = HashMap::new();
        let mut renumbered = Vec::with_capacity(values.len());
        for &value in values {
            let index = *known.entry(position_key(value)).or_insert(vectors.len());
            if index == vectors.len() {
                vectors.push(value);
            }
            renumbered.push(index);
        }
        Self { vectors, triangles: triangles.iter().map(|corners| corners.map(|i| renumbered[i as usize])).collect() }
    }

    pub fn positions(mesh: &Mesh) -> Self {
        Self::new(&mesh.positions, &mesh.triangles)
    }
}

/// A length to the nanometre, which prints without noise in its last digits. Adding zero turns -0 into 0.
pub(crate) fn decimal(length_mm: f64) -> f64 {
    (length_mm * NANOMETRES_PER_MM).round() / NANOMETRES_PER_MM + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn equal_vectors_become_one() {
        let welded = Welded::new(&[DVec3::X, DVec3::Y, DVec3::X, DVec3::Z], &[[1, 2, 3]]);
        assert_eq!(welded.vectors, [DVec3::X, DVec3::Y, DVec3::Z]);
        assert_eq!(welded.triangles, [[1, 0, 2]]);
    }

    #[test]
    fn lengths_print_without_noise_or_a_negative_zero() {
        assert_eq!([0.1 + 0.2, -1e-9, 2.0].map(|length| decimal(length).to_string()), ["0.3", "0", "2"]);
    }
}
