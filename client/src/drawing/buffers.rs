//! A body's faces and edges as vertices and triangles.
//!
//! Positions are taken from the middle of the body, because a card's f32 would be too coarse far from the origin.

use super::layers::Layers;
use crate::meshing::Body;
use glam::DVec3;

/// The bits of a position and of its normal, and then the bytes of the face's own colour. Its alpha is 0 for none.
pub type FaceVertex = [u32; 7];
/// The position of this end, and that of the other.
pub type EdgeVertex = [[f32; 3]; 2];

pub struct Buffers {
    pub face_vertices: Vec<FaceVertex>,
    /// In the order of `layers`.
    pub face_triangles: Vec<[u32; 3]>,
    pub layers: Layers,
    /// Each segment is a quad with two corners at each end, which a shader moves apart to give it a width.
    pub edge_vertices: Vec<EdgeVertex>,
    pub edge_triangles: Vec<[u32; 3]>,
}

impl Buffers {
    pub fn of(body: &Body) -> Self {
        let origin = body.bounds.centre();
        let (layers, face_triangles) = Layers::sort(&body.mesh.triangles, &body.colours);
        let segments = body.edge_segments().map(|ends| ends.map(|end| (end - origin).as_vec3().to_array()));
        let edge_vertices: Vec<_> = segments.flat_map(|[a, b]| [[a, b], [a, b], [b, a], [b, a]]).collect();
        let first_corners = (0..edge_vertices.len() as u32).step_by(4);
        let edge_triangles = first_corners.flat_map(|at| [[at, at + 1, at + 2], [at, at + 2, at + 3]]).collect();
        Self { face_vertices: face_vertices(body, origin), face_triangles, layers, edge_vertices, edge_triangles }
    }
}

/// Triangles of two colours share no vertex.
fn face_vertices(Body { mesh, colours, .. }: &Body, origin: DVec3) -> Vec<FaceVertex> {
    let vertex = |(&at, &normal): (&DVec3, &DVec3)| {
        let [[x, y, z], [a, b, c]] = [at - origin, normal].map(|vector| vector.as_vec3().to_array().map(f32::to_bits));
        [x, y, z, a, b, c, 0]
    };
    let mut vertices: Vec<FaceVertex> = mesh.positions.iter().zip(&mesh.normals).map(vertex).collect();
    for (corners, colour) in mesh.triangles.iter().zip(colours) {
        let Some(colour) = colour else { continue };
        let [red, green, blue] = colour.rgb();
        for &corner in corners {
            let [.., own] = &mut vertices[corner as usize];
            *own = u32::from_ne_bytes([red, green, blue, colour.alpha().max(1)]);
        }
    }
    vertices
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{base_level, model, state_with};

    #[test]
    fn a_block_is_taken_from_its_middle_and_has_a_quad_for_each_edge() {
        let state = state_with(1, base_level());
        let buffers = Buffers::of(&model(&state).instances[0].body);
        assert_eq!((buffers.face_triangles.len(), buffers.edge_triangles.len()), (12, 24));
        for [x, y, z, ..] in buffers.face_vertices {
            assert_eq!([x, y, z].map(|bits| f32::from_bits(bits).abs()), [20.0, 15.0, 5.0]);
        }
    }
}
