//! Faces and edges as buffers on the graphics card.

use client::drawing::{Buffers, Layers};
use client::meshing::Body;
use std::ops::Range;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub fn buffer<T: bytemuck::Pod>(device: &wgpu::Device, items: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&BufferInitDescriptor { label: None, contents: bytemuck::cast_slice(items), usage })
}

/// Something that is drawn at each of its placements.
pub struct Drawable {
    pub faces: Geometry,
    pub edges: Geometry,
    pub layers: Layers,
}

impl Drawable {
    pub fn new(device: &wgpu::Device, body: &Body) -> Self {
        let buffers = Buffers::of(body);
        Self {
            faces: Geometry::new(device, &buffers.face_vertices, &buffers.face_triangles),
            edges: Geometry::new(device, &buffers.edge_vertices, &buffers.edge_triangles),
            layers: buffers.layers,
        }
    }
}

/// Indexed triangles.
pub struct Geometry {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    triangle_count: u32,
}

impl Geometry {
    fn new<T: bytemuck::Pod>(device: &wgpu::Device, vertices: &[T], triangles: &[[u32; 3]]) -> Self {
        Self {
            vertices: buffer(device, vertices, wgpu::BufferUsages::VERTEX),
            indices: buffer(device, triangles, wgpu::BufferUsages::INDEX),
            triangle_count: triangles.len() as u32,
        }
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
