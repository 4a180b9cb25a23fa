//! Faces and edges as buffers on the graphics card.
//!
//! Positions are taken from an origin near them, because the card's f32 would be too coarse far from the world's.

use client::meshing::Body;
use glam::DVec3;
use lod_core::shape::Mesh;
use lod_core::view::Colour;
use std::ops::Range;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub fn buffer<T: bytemuck::Pod>(device: &wgpu::Device, items: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&BufferInitDescriptor { label: None, contents: bytemuck::cast_slice(items), usage })
}

/// Something that is drawn at each of its placements.
pub struct Drawable {
    pub faces: Geometry,
    pub edges: Geometry,
}

/// The bits of a position and of its normal, and then the bytes of the face's own colour. Its alpha is 0 for none.
pub type FaceVertex = [u32; 7];
/// The position of this end, and that of the other.
pub type EdgeVertex = [[f32; 3]; 2];

/// Indexed triangles.
pub struct Geometry {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    triangle_count: u32,
}

/// `colours` has one for each of the mesh's triangles, or is empty. Triangles of two colours share no vertex.
fn face_vertices(mesh: &Mesh, colours: &[Option<Colour>], origin: DVec3) -> Vec<FaceVertex> {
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

impl Geometry {
    fn new<T: bytemuck::Pod>(device: &wgpu::Device, vertices: &[T], triangles: &[[u32; 3]]) -> Self {
        Self {
            vertices: buffer(device, vertices, wgpu::BufferUsages::VERTEX),
            indices: buffer(device, triangles, wgpu::BufferUsages::INDEX),
            triangle_count: triangles.len() as u32,
        }
    }

    /// A body's triangles, in some order, with their own colours.
    pub fn body(device: &wgpu::Device, body: &Body, triangles: &[[u32; 3]]) -> Self {
        Self::new(device, &face_vertices(&body.mesh, &body.colours, body.bounds.centre()), triangles)
    }

    /// Each segment is a quad with two corners at each end, which the shader moves apart to give it a width.
    pub fn edges(device: &wgpu::Device, segments: impl IntoIterator<Item = [DVec3; 2]>, origin: DVec3) -> Self {
        let segments: Vec<_> = segments.into_iter().map(|ends| ends.map(|end| end - origin)).collect();
        let first_corners = (0..segments.len() as u32).map(|quad| quad * 4);
        let triangles: Vec<_> = first_corners.flat_map(|at| [[at, at + 1, at + 2], [at, at + 2, at + 3]]).collect();
        let ends = segments.iter().map(|ends| ends.map(|end| end.as_vec3().to_array()));
        let vertices: Vec<EdgeVertex> = ends.flat_map(|[a, b]| [[a, b], [a, b], [b, a], [b, a]]).collect();
        Self::new(device, &vertices, &triangles)
    }

    pub fn all(&self) -> Range<u32> {
        0..self.triangle_count
    }

    /// Some of its triangles, once for each of a range of the frame's placements.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, triangles: Range<u32>, placements: Range<u32>) {
        if !triangles.is_empty() {
            pass.set_vertex_buffer(0, self.vertices.slice(..));
            pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(triangles.start * 3..triangles.end * 3, 0, placements);
        }
    }
}
