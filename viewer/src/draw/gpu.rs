//! Buffers and pipelines. kiss3d's own materials can neither cut at a plane nor keep edges in front.

use glam::DVec3;
use kiss3d::context::Context;
use kiss3d::resource::RenderContext;

pub fn buffer(numbers: impl IntoIterator<Item = f32>, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    Context::get().create_buffer_init(None, &numbers.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<_>>(), usage)
}

/// Triangles whose vertices are two vectors each.
pub struct Geometry {
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
    count: u32,
}

impl Geometry {
    fn new(vertices: impl Iterator<Item = [DVec3; 2]>, indices: impl Iterator<Item = u32>) -> Self {
        let vertices =
            buffer(vertices.flatten().flat_map(|vector| vector.as_vec3().to_array()), wgpu::BufferUsages::VERTEX);
        let indices: Vec<_> = indices.flat_map(u32::to_le_bytes).collect();
        Self {
            vertices,
            count: indices.len() as u32 / 4,
            indices: Context::get().create_buffer_init(None, &indices, wgpu::BufferUsages::INDEX),
        }
    }

    /// Positions are taken from `origin`.
    pub fn faces(mesh: &lod_core::mesh::Mesh, triangles: &[[u32; 3]], origin: DVec3) -> Self {
        Self::new(
            mesh.positions.iter().zip(&mesh.normals).map(|(&at, &normal)| [at - origin, normal]),
            triangles.iter().flatten().copied(),
        )
    }

    pub fn edges(segments: impl Iterator<Item = [DVec3; 2]>, origin: DVec3) -> Self {
        let corners: Vec<_> = segments
            .map(|ends| ends.map(|end| end - origin))
            .flat_map(|[a, b]| [[a, b], [a, b], [b, a], [b, a]])
            .collect();
        Self::new(
            corners.iter().copied(),
            (0..corners.len() as u32 / 4).flat_map(|quad| [0, 1, 2, 0, 2, 3].map(|corner| quad * 4 + corner)),
        )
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
        let uniform = buffer(numbers, wgpu::BufferUsages::UNIFORM);
        let entries = &[wgpu::BindGroupEntry { binding: 0, resource: uniform.as_entire_binding() }];
        Context::get().create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries })
    }
}
