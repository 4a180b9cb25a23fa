//! The commands that draw one frame.
//!
//! All the placements of a frame go into one buffer, and each drawable is drawn once for a range of them. So an
//! assembly takes two calls for each part, however often that is placed.

use super::geometry::{Drawable, buffer};
use super::painter::Painter;
use super::pipelines::{InstanceData, Pipelines, Uniforms};
use client::model::{Change, Instance, Model, Plane};
use client::state::State;
use glam::{DAffine3, DVec4};
use kiss3d::camera::Camera3d;
use kiss3d::context::Context;
use kiss3d::renderer::Renderer3d;
use kiss3d::resource::RenderContext;
use std::ops::Range;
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
        let (Some(pipelines), Some(model)) = (&self.painter.pipelines, &self.state.model) else { return };
        let [left, top, width, height] = self.viewport;
        let width = width.min(target.viewport_width as f32 - left);
        let height = height.min(target.viewport_height as f32 - top);
        let has_room = width >= 1.0 && height >= 1.0;
        if model.instances.is_empty() || !has_room {
            return;
        }

        let list = DrawList::new(self.painter, self.state, model);
        let uniforms = Uniforms {
            clip_from_view: self.state.camera.clip_from_view(model.bounds),
            cut: cut_in_view(self.state.cut(), list.view_from_world),
            viewport_pixels: [width, height],
            edge_pixels: EDGE_POINTS * self.pixels_per_point,
        };
        pass.set_viewport(left, top, width, height, 0.0, 1.0);
        pass.set_bind_group(0, &pipelines.bind(uniforms), &[]);
        list.record(pass, pipelines);
        self.painter.recording_time = began.elapsed();
    }
}

/// See [`Uniforms::cut`].
fn cut_in_view(cut: Option<Plane>, view_from_world: DAffine3) -> DVec4 {
    let Some(plane) = cut else { return -DVec4::W };
    let eye = view_from_world.inverse().translation;
    view_from_world.transform_vector3(plane.normal).extend(plane.height(eye))
}

/// How the shader treats what is drawn. It is passed in the alpha of the colour.
#[derive(Clone, Copy)]
enum Style {
    /// Hatched, and not cut away.
    Cap = 0,
    Plain = 1,
    /// Its edges have its colour, and not a darker one.
    ColouredEdges = 2,
}

/// All that a frame draws, in order. At equal depth, the later covers the earlier.
struct DrawList<'a> {
    view_from_world: DAffine3,
    linear: &'a [f32; 256],
    placements: Vec<InstanceData>,
    batches: Vec<Batch<'a>>,
}

struct Batch<'a> {
    drawable: &'a Drawable,
    placements: Range<u32>,
}

impl<'a> DrawList<'a> {
    fn new(painter: &'a Painter, state: &State, model: &Model) -> Self {
        let mut list = Self {
            view_from_world: state.camera.view_from_world(),
            linear: &painter.linear,
            placements: Vec::with_capacity(model.instances.len()),
            batches: Vec::new(),
        };
        let overlays = &painter.overlays;
        let own_colour = |instance: &Instance| state.instance_colour(instance);
        let only = |index: usize| std::slice::from_ref(&model.instances[index]);

        let by_part: Vec<_> = model.by_part().collect();
        for instances in &by_part {
            list.add(painter.bodies.drawable(&instances[0].body), instances, Style::Plain, own_colour);
        }
        for instances in &by_part {
            let Some(changes) = overlays.changes.get(&instances[0].part) else { continue };
            for (drawable, change) in changes.value.iter().zip(Change::ALL) {
                list.add(drawable, instances, Style::ColouredEdges, |_| change.colour());
            }
        }
        if let Some(highlight) = &overlays.highlight {
            let colour = state.selected_feature_colour();
            list.add(&highlight.faces.value, only(highlight.instance), Style::Plain, |_| colour);
        }
        for (&instance, cap) in &overlays.caps {
            list.add(&cap.value, only(instance), Style::Cap, own_colour);
        }
        list
    }

    fn add(&mut self, drawable: &'a Drawable, at: &[Instance], style: Style, colour: impl Fn(&Instance) -> [u8; 3]) {
        let first = self.placements.len() as u32;
        for instance in at {
            let view_from_part = self.view_from_world * instance.world_from_part;
            // The buffers' positions are taken from the middle of the body.
            let origin = view_from_part.transform_point3(instance.body.bounds.centre());
            let row = |row: usize| view_from_part.matrix3.row(row).extend(origin[row]).as_vec4().to_array();
            let [red, green, blue] = colour(instance).map(|byte| self.linear[usize::from(byte)]);
            self.placements.push([row(0), row(1), row(2), [red, green, blue, f32::from(style as u8)]]);
        }
        self.batches.push(Batch { drawable, placements: first..self.placements.len() as u32 });
    }

    fn record(self, pass: &mut wgpu::RenderPass<'_>, pipelines: &Pipelines) {
        let placements = buffer(&Context::get().device, &self.placements, wgpu::BufferUsages::VERTEX);
        pass.set_vertex_buffer(1, placements.slice(..));
        pass.set_pipeline(&pipelines.faces);
        for batch in &self.batches {
            batch.drawable.faces.draw(pass, batch.placements.clone());
        }
        pass.set_pipeline(&pipelines.edges);
        for batch in &self.batches {
            if let Some(edges) = &batch.drawable.edges {
                edges.draw(pass, batch.placements.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{DQuat, DVec3, dvec3};

    #[test]
    fn the_shader_is_given_the_height_of_a_point_above_the_cut() {
        let view_from_world = DAffine3::from_rotation_translation(DQuat::from_rotation_x(1.0), dvec3(4.0, 5.0, -90.0));
        let point = view_from_world.transform_point3(dvec3(1.0, 2.0, 8.0)).extend(1.0);
        let cut = Plane { normal: DVec3::Z, distance: 5.0 };
        assert!((cut_in_view(Some(cut), view_from_world).dot(point) - 3.0).abs() < 1e-9);
        assert!(cut_in_view(None, view_from_world).dot(point) < 0.0);
    }
}
