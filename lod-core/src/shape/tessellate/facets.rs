//! Normals for triangles that came without a surface.

use crate::shape::grid::{Point, vector};
use crate::shape::mesh::Mesh;
use crate::shape::surface::Facets;
use glam::DVec3;
use std::collections::HashMap;

/// Triangles that meet at under 30 degrees are shaded as one surface.
const SMOOTH_COSINE: f64 = 0.866;

/// One of the mesh's vertices at a point, which the triangles that face about the same way share.
struct Shared {
    /// Of the first triangle that used it.
    normal: DVec3,
    index: u32,
}

/// A vertex's normal is the mean of its triangles', weighted by area.
pub(super) fn mesh(facets: &Facets) -> Mesh {
    let mut mesh = Mesh::default();
    let mut vertices: HashMap<Point, Vec<Shared>> = HashMap::new();
    for corners in &facets.0 {
        let [a, b, c] = corners.map(vector);
        let weighted = (b - a).cross(c - a);
        let normal = weighted.normalize_or(DVec3::Z);
        let triangle = corners.map(|point| vertex_for(&mut mesh, vertices.entry(point).or_default(), point, normal));
        for index in triangle {
            mesh.normals[index as usize] += weighted;
        }
        mesh.triangles.push(triangle);
    }
    for normal in &mut mesh.normals {
        *normal = normal.normalize_or(DVec3::Z);
    }
    mesh
}

/// The first of the `known` vertices at `point` that a triangle with this normal can share, or else a new one.
fn vertex_for(mesh: &mut Mesh, known: &mut Vec<Shared>, point: Point, normal: DVec3) -> u32 {
    if let Some(shared) = known.iter().find(|shared| shared.normal.dot(normal) > SMOOTH_COSINE) {
        return shared.index;
    }
    let index = mesh.positions.len() as u32;
    known.push(Shared { normal, index });
    mesh.positions.push(vector(point));
    mesh.normals.push(DVec3::ZERO);
    index
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_shallow_fold_is_smooth_and_a_steep_one_is_sharp() {
        let folded = |tip| mesh(&Facets(vec![[[0, 0, 0], [0, 10, 0], [-10, 0, 0]], [[0, 10, 0], [0, 0, 0], tip]]));
        assert_eq!(folded([10, 0, 1]).positions.len(), 4);
        let sharp = folded([0, 0, 10]);
        assert_eq!(sharp.normals, [[DVec3::Z; 3], [DVec3::NEG_X; 3]].concat());
    }
}
