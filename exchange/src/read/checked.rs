//! The check that every reader puts its meshes through.

use crate::error::{Error, Result};
use glam::DVec3;
use lod_core::shape::Mesh;

/// Bounds how far a vertex may be from the origin, so that areas and volumes stay finite.
const MAX_DISTANCE_MM: f64 = 1e12;

pub(super) fn checked_mesh(positions: Vec<DVec3>, triangles: Vec<[u32; 3]>) -> Result<Mesh> {
    if triangles.iter().flatten().any(|&index| index as usize >= positions.len()) {
        return Err(Error::damaged("a triangle names a vertex that is not there"));
    }
    if !positions.iter().all(|at| at.is_finite() && at.length() < MAX_DISTANCE_MM) {
        return Err(Error::damaged("a vertex is not a finite number"));
    }
    Ok(Mesh { positions, normals: Vec::new(), triangles })
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn an_index_out_of_range_and_a_vertex_that_is_not_finite_are_refused() {
        let check = |last, index| checked_mesh(vec![DVec3::X, DVec3::Y, last], vec![[0, 1, index]]);
        assert!(check(DVec3::Z, 2).is_ok());
        assert_eq!(check(DVec3::Z, 3), Err(Error::damaged("a triangle names a vertex that is not there")));
        assert_eq!(check(DVec3::NAN, 2), Err(Error::damaged("a vertex is not a finite number")));
    }
}
