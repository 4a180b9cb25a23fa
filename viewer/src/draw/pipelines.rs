//! The pipelines for faces and edges. kiss3d's own materials can neither cut at a plane nor keep edges in front.

use super::geometry::buffer;
use client::drawing::{EdgeVertex, FaceVertex, InstanceData};
use glam::{DMat4, DVec4};
use kiss3d::context::Context;
use kiss3d::resource::RenderContext;

/// Faces are pushed back by so many times their change of depth across a pixel, so that their edges stay in front.
const FACE_DEPTH_BIAS: wgpu::DepthBiasState = wgpu::DepthBiasState { constant: 0, slope_scale: 1.2, clamp: 0.0 };
/// Transparent ones go a little farther, so that they do not flicker on an opaque face or a highlight that they touch.
const TRANSPARENT_DEPTH_BIAS: wgpu::DepthBiasState = wgpu::DepthBiasState { constant: 8, slope_scale: 2.0, clamp: 0.0 };

/// `Frame` in the shader.
pub struct Uniforms {
    pub clip_from_view: DMat4,
    pub cut: DVec4,
    pub viewport_pixels: [f32; 2],
    pub edge_pixels: f32,
}

pub struct Pipelines {
    pub faces: wgpu::RenderPipeline,
    pub transparent_faces: wgpu::RenderPipeline,
    pub edges: wgpu::RenderPipeline,
    uniforms: wgpu::BindGroupLayout,
}

impl Pipelines {
    pub fn new(target: &RenderContext) -> Self {
        let gpu = Context::get();
        let uniforms = uniforms_layout(&gpu);
        let layout = gpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&uniforms)],
            immediate_size: 0,
        });
        let module = gpu.create_shader_module(None, include_str!("cad.wgsl"));
        let shared = Shared { gpu: &gpu, target, layout, module };
        Self {
            faces: shared.pipeline(Pass::Faces),
            transparent_faces: shared.pipeline(Pass::TransparentFaces),
            edges: shared.pipeline(Pass::Edges),
            uniforms,
        }
    }

    pub fn bind(&self, Uniforms { clip_from_view, cut, viewport_pixels, edge_pixels }: Uniforms) -> wgpu::BindGroup {
        let mut numbers = clip_from_view.as_mat4().to_cols_array().to_vec();
        numbers.extend(cut.as_vec4().to_array());
        numbers.extend(viewport_pixels);
        numbers.extend([edge_pixels, 0.0]);
        let gpu = Context::get();
        let uniform = buffer(&gpu.device, &numbers, wgpu::BufferUsages::UNIFORM);
        let entries = &[wgpu::BindGroupEntry { binding: 0, resource: uniform.as_entire_binding() }];
        gpu.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &self.uniforms, entries })
    }
}

fn uniforms_layout(gpu: &Context) -> wgpu::BindGroupLayout {
    let entry = wgpu::BindGroupLayoutEntry {
        binding: 0,
        visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
        ty: wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        },
        count: None,
    };
    gpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &[entry] })
}

#[derive(Clone, Copy)]
enum Pass {
    Faces,
    /// They are blended, and hide nothing that is drawn later.
    TransparentFaces,
    Edges,
}

/// What all pipelines are made from.
struct Shared<'a> {
    gpu: &'a Context,
    target: &'a RenderContext,
    layout: wgpu::PipelineLayout,
    module: wgpu::ShaderModule,
}

impl Shared<'_> {
    fn pipeline(&self, pass: Pass) -> wgpu::RenderPipeline {
        let of_edges = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3];
        let of_faces = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 7 => Unorm8x4];
        let (vertex_entry, fragment_entry, vertex_bytes, attributes) = match pass {
            Pass::Edges => ("edge_vertex", "edge_fragment", size_of::<EdgeVertex>(), &of_edges[..]),
            _ => ("face_vertex", "face_fragment", size_of::<FaceVertex>(), &of_faces[..]),
        };
        let (bias, blend) = match pass {
            Pass::Faces => (FACE_DEPTH_BIAS, None),
            Pass::TransparentFaces => (TRANSPARENT_DEPTH_BIAS, Some(wgpu::BlendState::ALPHA_BLENDING)),
            Pass::Edges => (wgpu::DepthBiasState::default(), None),
        };
        let vertices = wgpu::VertexBufferLayout {
            array_stride: vertex_bytes as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes,
        };
        let placements = wgpu::VertexBufferLayout {
            array_stride: size_of::<InstanceData>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![2 => Float32x4, 3 => Float32x4, 4 => Float32x4, 5 => Float32x4, 6 => Float32],
        };
        self.gpu.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some(vertex_entry),
                buffers: &[Some(vertices), Some(placements)],
                compilation_options: Default::default(),
            },
            fragment: Some(wgpu::FragmentState {
                module: &self.module,
                entry_point: Some(fragment_entry),
                targets: &[Some(wgpu::ColorTargetState { blend, ..self.target.surface_format.into() })],
                compilation_options: Default::default(),
            }),
            primitive: wgpu::PrimitiveState::default(),
            depth_stencil: Some(wgpu::DepthStencilState {
                format: Context::depth_format(),
                depth_write_enabled: Some(blend.is_none()),
                depth_compare: Some(wgpu::CompareFunction::LessEqual),
                stencil: wgpu::StencilState::default(),
                bias,
            }),
            multisample: wgpu::MultisampleState { count: self.target.sample_count, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }
}
