//! Normals for triangles that came without a surface.

use crate::shape::grid::{Point, vector};
use crate::shape::mesh::Mesh;
use crate::shape::surface::Facets;
use glam::DVec3;
use std::collections::HashMap;

/// Triangles that meet at under 30 degrees are shaded as one surface.
const SMOOTH_COSINE: f64 = 0.866;

pub(super) fn mesh(facets: &Facets) -> Mesh {
    let mut mesh = Mesh::default();
    let mut vertices: HashMap<Point, Vec<(DVec3, u32)>> = HashMap::new();
    for corners in &facets.0 {
        let [a, b, c] = corners.map(vector);
        let weighted = (b - a).cross(c - a);
        let normal = weighted.normalize_or(DVec3::Z);
        let triangle = corners.map(|point| {
            let known = vertices.entry(point).or_default();
            let smooth = known.iter().find(|(first, _)| first.dot(normal) > SMOOTH_COSINE).map(|&(_, index)| index);
            let index = smooth.unwrap_or_else(|| {
                known.push((normal, mesh.positions.len() as u32));
                mesh.positions.push(vector(point));
                mesh.normals.push(DVec3::ZERO);
                mesh.positions.len() as u32 - 1
            });
            mesh.normals[index as usize] += weighted;
            index
        });
        mesh.triangles.push(triangle);
    }
    mesh.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or(DVec3::Z));
    mesh
}
