//! The commands that draw one frame's [`DrawList`].

use super::bodies::Bodies;
use super::geometry::buffer;
use super::painter::Painter;
use super::pipelines::{Pipelines, Uniforms};
use client::drawing::DrawList;
use client::state::State;
use kiss3d::camera::Camera3d;
use kiss3d::context::Context;
use kiss3d::renderer::Renderer3d;
use kiss3d::resource::RenderContext;
use std::time::Instant;

/// The width of an edge.
const EDGE_POINTS: f32 = 1.25;

pub struct Frame<'a> {
    pub painter: &'a mut Painter,
    pub state: &'a State,
    /// Where in the window: left, top, width and height in pixels.
    pub viewport: [f32; 4],
    pub pixels_per_point: f32,
}

impl Renderer3d for Frame<'_> {
    fn render(&mut self, _: usize, _: &mut dyn Camera3d, pass: &mut wgpu::RenderPass<'_>, target: &RenderContext) {
        self.painter.pipelines.get_or_insert_with(|| Pipelines::new(target));
        let began = Instant::now();
        let Painter { pipelines: Some(pipelines), bodies, .. } = &*self.painter else { return };
        let [left, top, width, height] = self.viewport;
        let width = width.min(target.viewport_width as f32 - left);
        let height = height.min(target.viewport_height as f32 - top);
        let has_room = width >= 1.0 && height >= 1.0;
        let Some(list) = DrawList::new(self.state, |body| bodies.drawable(body).layers).filter(|_| has_room) else {
            return;
        };
        let uniforms = Uniforms {
            clip_from_view: list.clip_from_view,
            cut: list.cut,
            viewport_pixels: [width, height],
            edge_pixels: EDGE_POINTS * self.pixels_per_point,
        };
        pass.set_viewport(left, top, width, height, 0.0, 1.0);
        pass.set_bind_group(0, &pipelines.bind(uniforms), &[]);
        record(list, bodies, pass, pipelines);
        self.painter.recording_time = began.elapsed();
    }
}

fn record(list: DrawList, bodies: &Bodies, pass: &mut wgpu::RenderPass<'_>, pipelines: &Pipelines) {
    let placements = buffer(&Context::get().device, &list.placements, wgpu::BufferUsages::VERTEX);
    pass.set_vertex_buffer(1, placements.slice(..));
    pass.set_pipeline(&pipelines.faces);
    for batch in &list.batches {
        bodies.drawable(batch.body).faces.draw(pass, batch.triangles.clone(), batch.placements.clone());
    }
    pass.set_pipeline(&pipelines.edges);
    for batch in &list.batches {
        let edges = &bodies.drawable(batch.body).edges;
        edges.draw(pass, edges.all(), batch.placements.clone());
    }
    pass.set_pipeline(&pipelines.transparent_faces);
    for batch in list.transparent {
        bodies.drawable(batch.body).faces.draw(pass, batch.triangles, batch.placements);
    }
}
