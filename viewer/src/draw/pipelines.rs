//! Buffers and pipelines. kiss3d's own materials can neither cut at a plane nor keep edges in front.

use glam::DVec3;
use kiss3d::context::Context;
use kiss3d::resource::RenderContext;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

pub fn buffer<T: bytemuck::Pod>(device: &wgpu::Device, items: &[T], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&BufferInitDescriptor { label: None, contents: bytemuck::cast_slice(items), usage })
}

pub struct Drawn {
    pub faces: Geometry,
    pub edges: Option<Geometry>,
}

/// Triangles whose vertices are two vectors each.
pub struct Geometry {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    count: u32,
}

impl Geometry {
    fn new(device: &wgpu::Device, vertices: impl Iterator<Item = [DVec3; 2]>, triangles: &[[u32; 3]]) -> Self {
        let vertices: Vec<_> = vertices.map(|pair| pair.map(|vector| vector.as_vec3().to_array())).collect();
        Self {
            vertices: buffer(device, &vertices, wgpu::BufferUsages::VERTEX),
            indices: buffer(device, triangles, wgpu::BufferUsages::INDEX),
            count: triangles.len() as u32 * 3,
        }
    }

    /// Positions are taken from `origin`.
    pub fn faces(device: &wgpu::Device, mesh: &lod_core::mesh::Mesh, triangles: &[[u32; 3]], origin: DVec3) -> Self {
        Self::new(
            device,
            mesh.positions.iter().zip(&mesh.normals).map(|(&at, &normal)| [at - origin, normal]),
            triangles,
        )
    }

    pub fn edges(device: &wgpu::Device, segments: impl Iterator<Item = [DVec3; 2]>, origin: DVec3) -> Self {
        let segments: Vec<_> = segments.map(|ends| ends.map(|end| end - origin)).collect();
        let quads = (0..segments.len() as u32).map(|quad| quad * 4);
        let triangles: Vec<_> = quads.flat_map(|at| [[at, at + 1, at + 2], [at, at + 2, at + 3]]).collect();
        Self::new(device, segments.into_iter().flat_map(|[a, b]| [[a, b], [a, b], [b, a], [b, a]]), &triangles)
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass, placements: std::ops::Range<u32>) {
        if self.count > 0 {
            pass.set_vertex_buffer(0, self.vertices.slice(..));
            pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(0..self.count, 0, placements);
        }
    }
}

pub struct Pipelines {
    pub faces: wgpu::RenderPipeline,
    pub edges: wgpu::RenderPipeline,
    layout: wgpu::BindGroupLayout,
}

impl Pipelines {
    pub fn new(target: &RenderContext) -> Self {
        let gpu = Context::get();
        let ty = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let entries = &[wgpu::BindGroupLayoutEntry {
            binding: 0,
            visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
            ty,
            count: None,
        }];
        let layout = gpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
        let shared = gpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&layout)],
            immediate_size: 0,
        });
        let module = &gpu.create_shader_module(None, include_str!("cad.wgsl"));
        let vertex = &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3];
        let placement = &wgpu::vertex_attr_array![2 => Float32x4, 3 => Float32x4, 4 => Float32x4, 5 => Float32x4];
        let buffers = &[
            Some(wgpu::VertexBufferLayout {
                array_stride: 24,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: vertex,
            }),
            Some(wgpu::VertexBufferLayout {
                array_stride: 64,
                step_mode: wgpu::VertexStepMode::Instance,
                attributes: placement,
            }),
        ];
        let pipeline = |vertex, fragment, slope_scale| {
            let targets = &[Some(target.surface_format.into())];
            gpu.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: None,
                layout: Some(&shared),
                vertex: wgpu::VertexState {
                    module,
                    entry_point: Some(vertex),
                    buffers,
                    compilation_options: Default::default(),
                },
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: Some(fragment),
                    targets,
                    compilation_options: Default::default(),
                }),
                primitive: wgpu::PrimitiveState::default(),
                depth_stencil: Some(wgpu::DepthStencilState {
                    format: Context::depth_format(),
                    depth_write_enabled: Some(true),
                    depth_compare: Some(wgpu::CompareFunction::LessEqual),
                    stencil: wgpu::StencilState::default(),
                    bias: wgpu::DepthBiasState { constant: 0, slope_scale, clamp: 0.0 },
                }),
                multisample: wgpu::MultisampleState { count: target.sample_count, ..Default::default() },
                multiview_mask: None,
                cache: None,
            })
        };
        Self {
            faces: pipeline("face_vertex", "face_fragment", 1.2),
            edges: pipeline("edge_vertex", "edge_fragment", 0.0),
            layout,
        }
    }

    pub fn frame(&self, numbers: impl IntoIterator<Item = f32>) -> wgpu::BindGroup {
        let uniform = buffer(&Context::get().device, &Vec::from_iter(numbers), wgpu::BufferUsages::UNIFORM);
        let entries = &[wgpu::BindGroupEntry { binding: 0, resource: uniform.as_entire_binding() }];
        Context::get().create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries })
    }
}
