//! The commands that draw one frame.
//!
//! All the placements of a frame go into one buffer, and each drawable is drawn once for a range of them. So an
//! assembly takes two calls for each part, however often that is placed. Transparent faces come last, from the
//! farthest placement to the nearest.

use super::geometry::{Drawable, buffer};
use super::layers::Layers;
use super::painter::Painter;
use super::pipelines::{InstanceData, Pipelines, Uniforms};
use client::meshing::Body;
use client::model::{Instance, Model, Plane};
use client::overlays::{Overlay, OverlayKind};
use client::state::State;
use glam::{DAffine3, DVec3, DVec4};
use kiss3d::camera::Camera3d;
use kiss3d::context::Context;
use kiss3d::renderer::Renderer3d;
use kiss3d::resource::RenderContext;
use lod_core::view::Colour;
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
            cut: cut_in_view(self.state.drawn_cut(), list.view_from_world),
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

/// How the shader treats what is drawn.
#[derive(Clone, Copy)]
enum Style {
    /// Hatched, and not cut away.
    Cap = 0,
    /// All of it has the one colour.
    Plain = 1,
    /// Its edges have its colour too, and not a darker one.
    ColouredEdges = 2,
    /// The faces that have a colour of their own keep it.
    OwnColours = 3,
}

/// All that a frame draws, in order. At equal depth, the later covers the earlier.
struct DrawList<'a> {
    view_from_world: DAffine3,
    linear: &'a [f32; 256],
    placements: Vec<InstanceData>,
    /// The opaque faces, each with all the edges of its drawable.
    batches: Vec<Batch<'a>>,
    /// The faces that are drawn after those, with their distance from the eye.
    transparent: Vec<(f64, Batch<'a>)>,
}

struct Batch<'a> {
    drawable: &'a Drawable,
    triangles: Range<u32>,
    placements: Range<u32>,
}

impl<'a> DrawList<'a> {
    fn new(painter: &'a Painter, state: &State, model: &Model) -> Self {
        let mut list = Self {
            view_from_world: state.camera.view_from_world(),
            linear: &painter.linear,
            placements: Vec::with_capacity(model.instances.len()),
            batches: Vec::new(),
            transparent: Vec::new(),
        };
        for instances in model.by_part() {
            let (drawable, layers) = painter.bodies.drawable(&instances[0].body);
            list.add_bodies(drawable, layers, instances, state);
        }
        for overlay in state.overlays_to_draw() {
            list.add_overlay(painter.bodies.drawable(overlay.body).0, &overlay, state);
        }
        list.order_back_to_front();
        list
    }

    /// The instances of one part. Those that have the same opaque triangles are drawn together.
    fn add_bodies(&mut self, drawable: &'a Drawable, layers: Layers, instances: &[Instance], state: &State) {
        let mut looks: Vec<_> = instances.iter().map(|instance| (state.instance_look(instance), instance)).collect();
        looks.sort_by_key(|&(look, _)| layers.opaque(look));
        for alike in looks.chunk_by(|a, b| layers.opaque(a.0) == layers.opaque(b.0)) {
            let opaque = layers.opaque(alike[0].0);
            let first = self.placements.len() as u32;
            for (at, &(look, instance)) in (first..).zip(alike) {
                let style = if look.covers_faces { Style::Plain } else { Style::OwnColours };
                let centre = self.place(&instance.body, instance, style, look.ground);
                if opaque < layers.end {
                    let batch = Batch { drawable, triangles: opaque..layers.end, placements: at..at + 1 };
                    self.transparent.push((-centre.z, batch));
                }
            }
            self.batches.push(Batch {
                drawable,
                triangles: 0..opaque,
                placements: first..self.placements.len() as u32,
            });
        }
    }

    fn add_overlay(&mut self, drawable: &'a Drawable, overlay: &Overlay, state: &State) {
        let first = self.placements.len() as u32;
        for instance in overlay.instances {
            let (style, colour) = match overlay.kind {
                OverlayKind::Change(change) => (Style::ColouredEdges, change.colour()),
                OverlayKind::Highlight => (Style::Plain, state.selected_feature_colour()),
                OverlayKind::Cap => (Style::Cap, state.instance_look(instance).ground.rgb()),
            };
            self.place(overlay.body, instance, style, Colour::opaque(colour));
        }
        let placements = first..self.placements.len() as u32;
        self.batches.push(Batch { drawable, triangles: drawable.faces.all(), placements });
    }

    /// Returns where the middle of the body is in the view.
    fn place(&mut self, body: &Body, instance: &Instance, style: Style, colour: Colour) -> DVec3 {
        let view_from_part = self.view_from_world * instance.world_from_part;
        // The buffers' positions are taken from the middle of the body.
        let origin = view_from_part.transform_point3(body.bounds.centre());
        let row = |row: usize| view_from_part.matrix3.row(row).extend(origin[row]).as_vec4().to_array();
        let [red, green, blue] = colour.rgb().map(|byte| self.linear[usize::from(byte)]);
        let colour = [red, green, blue, f32::from(colour.alpha()) / 255.0];
        let mut data: InstanceData = [f32::from(style as u8); _];
        let [before_the_style @ .., _] = &mut data;
        before_the_style.copy_from_slice([row(0), row(1), row(2), colour].as_flattened());
        self.placements.push(data);
        origin
    }

    /// Each transparent placement is listed again in that order, so that neighbours of one part take one call.
    fn order_back_to_front(&mut self) {
        let mut unordered = std::mem::take(&mut self.transparent);
        unordered.sort_by(|(one, _), (other, _)| other.total_cmp(one));
        for (distance, batch) in unordered {
            let at = self.placements.len() as u32;
            self.placements.push(self.placements[batch.placements.start as usize]);
            match self.transparent.last_mut() {
                Some((_, last)) if std::ptr::eq(last.drawable, batch.drawable) && last.triangles == batch.triangles => {
                    last.placements.end += 1;
                }
                _ => self.transparent.push((distance, Batch { placements: at..at + 1, ..batch })),
            }
        }
    }

    fn record(self, pass: &mut wgpu::RenderPass<'_>, pipelines: &Pipelines) {
        let placements = buffer(&Context::get().device, &self.placements, wgpu::BufferUsages::VERTEX);
        pass.set_vertex_buffer(1, placements.slice(..));
        pass.set_pipeline(&pipelines.faces);
        for batch in &self.batches {
            batch.drawable.faces.draw(pass, batch.triangles.clone(), batch.placements.clone());
        }
        pass.set_pipeline(&pipelines.edges);
        for batch in &self.batches {
            let edges = &batch.drawable.edges;
            edges.draw(pass, edges.all(), batch.placements.clone());
        }
        pass.set_pipeline(&pipelines.transparent_faces);
        for (_, batch) in self.transparent {
            batch.drawable.faces.draw(pass, batch.triangles, batch.placements);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{DQuat, dvec3};

    #[test]
    fn the_shader_is_given_the_height_of_a_point_above_the_cut() {
        let view_from_world = DAffine3::from_rotation_translation(DQuat::from_rotation_x(1.0), dvec3(4.0, 5.0, -90.0));
        let point = view_from_world.transform_point3(dvec3(1.0, 2.0, 8.0)).extend(1.0);
        let cut = Plane { normal: DVec3::Z, distance: 5.0 };
        assert!((cut_in_view(Some(cut), view_from_world).dot(point) - 3.0).abs() < 1e-9);
        assert!(cut_in_view(None, view_from_world).dot(point) < 0.0);
    }
}
