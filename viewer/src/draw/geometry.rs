//! Faces and edges as buffers on the graphics card.
//!
//! Positions are taken from an origin near them, because the card's f32 would be too coarse far from the world's.

use glam::DVec3;
use lod_core::shape::Mesh;
use std::ops::Range;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub fn buffer<T: bytemuck::Pod>(device: &wgpu::Device, items: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&BufferInitDescriptor { label: None, contents: bytemuck::cast_slice(items), usage })
}

/// Something that is drawn in one colour at each of its placements.
pub struct Drawable {
    pub faces: Geometry,
    pub edges: Option<Geometry>,
}

/// For a face, a position and its normal. For an edge, the position of this end and that of the other.
pub type Vertex = [[f32; 3]; 2];

/// Indexed triangles.
pub struct Geometry {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    index_count: u32,
}

impl Geometry {
    fn new(device: &wgpu::Device, vertices: impl Iterator<Item = [DVec3; 2]>, triangles: &[[u32; 3]]) -> Self {
        let vertices: Vec<Vertex> = vertices.map(|pair| pair.map(|vector| vector.as_vec3().to_array())).collect();
        Self {
            vertices: buffer(device, &vertices, wgpu::BufferUsages::VERTEX),
            indices: buffer(device, triangles, wgpu::BufferUsages::INDEX),
            index_count: triangles.len() as u32 * 3,
        }
    }

    /// Some or all of a mesh's triangles.
    pub fn faces(device: &wgpu::Device, mesh: &Mesh, triangles: &[[u32; 3]], origin: DVec3) -> Self {
        let vertices = mesh.positions.iter().zip(&mesh.normals).map(|(&at, &normal)| [at - origin, normal]);
        Self::new(device, vertices, triangles)
    }

    /// Each segment is a quad with two corners at each end, which the shader moves apart to give it a width.
    pub fn edges(device: &wgpu::Device, segments: impl IntoIterator<Item = [DVec3; 2]>, origin: DVec3) -> Self {
        let segments: Vec<_> = segments.into_iter().map(|ends| ends.map(|end| end - origin)).collect();
        let first_corners = (0..segments.len() as u32).map(|quad| quad * 4);
        let triangles: Vec<_> = first_corners.flat_map(|at| [[at, at + 1, at + 2], [at, at + 2, at + 3]]).collect();
        Self::new(device, segments.into_iter().flat_map(|[a, b]| [[a, b], [a, b], [b, a], [b, a]]), &triangles)
    }

    /// Once for each of a range of the frame's placements.
    pub fn draw(&self, pass: &mut wgpu::RenderPass, placements: Range<u32>) {
        if self.index_count > 0 {
            pass.set_vertex_buffer(0, self.vertices.slice(..));
            pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..self.index_count, 0, placements);
        }
    }
}
