//! Draws a state: shaded faces, true edges, the selection, and the caps of a section.

mod bodies;
mod gpu;
mod overlays;

use crate::state::State;
use crate::state::changes::LEGEND;
use crate::state::mesher::Prepare;
use crate::state::model::Instance;
use bodies::Bodies;
use gpu::{Drawn, Pipelines};
use kiss3d::camera::Camera3d;
use kiss3d::context::Context;
use kiss3d::renderer::Renderer3d;
use kiss3d::resource::RenderContext;
use overlays::Overlays;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

const DEFAULT_COLOUR: [u8; 3] = [176, 186, 198];
const SELECTED_FEATURE: [u8; 3] = [255, 160, 40];
const SELECTED_PART: [u8; 3] = [120, 190, 255];

/// How the shader treats what is drawn.
#[derive(Clone, Copy)]
enum Style {
    Cap,
    Plain,
    ColouredEdges,
}

/// What is on the graphics card. It needs an open window, and must be dropped before it.
pub struct Painter {
    pipelines: Option<Pipelines>,
    bodies: Bodies,
    overlays: Overlays,
    /// For each byte of sRGB.
    linear: [f32; 256],
    /// How long the last frame's commands took to record.
    pub recording: Duration,
}

/// One frame, in a rectangle of the window: left, top, width and height in pixels.
pub struct Frame<'a> {
    pub painter: &'a mut Painter,
    pub state: &'a State,
    pub viewport: [f32; 4],
    pub pixels_per_point: f32,
}

impl Painter {
    pub fn new() -> Self {
        let linear = std::array::from_fn(|byte| exchange::colour::to_linear(byte as u8) as f32);
        Self {
            pipelines: None,
            bodies: Bodies::new(),
            overlays: Overlays::default(),
            linear,
            recording: Duration::ZERO,
        }
    }

    pub fn uploader(&self) -> Prepare {
        self.bodies.uploader()
    }

    /// `moved` says that the model's meshes or placements have changed.
    pub fn update(&mut self, state: &State, moved: bool) {
        let (Some(model), device) = (&state.model, Context::get().device) else { return };
        let parts = moved.then(|| model.by_part()).into_iter().flatten();
        self.bodies.update(&device, parts.map(|instances| &instances[0].body));
        self.overlays.update(&device, state, model, moved);
    }
}

impl Renderer3d for Frame<'_> {
    fn render(&mut self, _: usize, _: &mut dyn Camera3d, pass: &mut wgpu::RenderPass<'_>, target: &RenderContext) {
        let (painter, state) = (&mut *self.painter, self.state);
        let pipelines = &*painter.pipelines.get_or_insert_with(|| Pipelines::new(target));
        let (began, overlays) = (Instant::now(), &painter.overlays);
        let [left, top, width, height] = self.viewport;
        let (width, height) =
            (width.min(target.viewport_width as f32 - left), height.min(target.viewport_height as f32 - top));
        let Some(model) =
            state.model.as_ref().filter(|model| !model.instances.is_empty() && width >= 1.0 && height >= 1.0)
        else {
            return;
        };
        let view_from_world = state.camera.view_from_world();
        let (mut placements, mut batches) = (Vec::with_capacity(model.instances.len()), Vec::new());
        let mut add = |drawn, instances: &[Instance], colour: Option<[u8; 3]>, style: Style| {
            let first = placements.len() as u32;
            for instance in instances {
                let motion = view_from_world * instance.world_from_part;
                let (turn, shift) = (motion.matrix3, motion.transform_point3(instance.body.bounds.centre()));
                let row = |row: usize| turn.row(row).extend(shift[row]).as_vec4().to_array();
                let chosen = state
                    .selected
                    .is_some_and(|it| it.feature.is_none() && model.lineage(instance.node).any(|node| node == it.node));
                // While changes are coloured, nothing else has a colour that could be taken for one.
                let colour = colour
                    .or(chosen.then_some(SELECTED_PART))
                    .or(model.scene.manifest().parts[instance.part].colour.filter(|_| overlays.changes.is_empty()));
                let linear = |channel: usize| painter.linear[usize::from(colour.unwrap_or(DEFAULT_COLOUR)[channel])];
                placements.push([row(0), row(1), row(2), [linear(0), linear(1), linear(2), f32::from(style as u8)]]);
            }
            batches.push((drawn, first..first + instances.len() as u32));
        };
        let by_part: BTreeMap<_, _> = model.by_part().map(|instances| (instances[0].part, instances)).collect();
        by_part
            .values()
            .for_each(|instances| add(painter.bodies.of(&instances[0].body), instances, None, Style::Plain));
        for (part, made) in &overlays.changes {
            made.drawn
                .iter()
                .zip(LEGEND)
                .for_each(|(drawn, (_, colour))| add(drawn, by_part[part], Some(colour), Style::ColouredEdges));
        }
        overlays.highlight.iter().for_each(|(index, made)| {
            add(
                &made.drawn,
                &model.instances[*index..=*index],
                Some(if overlays.changes.is_empty() { SELECTED_FEATURE } else { SELECTED_PART }),
                Style::Plain,
            )
        });
        overlays
            .caps
            .iter()
            .for_each(|(index, made)| add(&made.drawn, &model.instances[*index..=*index], None, Style::Cap));

        let eye = view_from_world.inverse().translation;
        let cut = state.cut().map_or(-glam::DVec4::W, |(normal, distance)| {
            view_from_world.transform_vector3(normal).extend(normal.dot(eye) - distance)
        });
        let numbers = state
            .camera
            .clip_from_view(model.bounds)
            .as_mat4()
            .to_cols_array()
            .into_iter()
            .chain(cut.as_vec4().to_array());
        pass.set_viewport(left, top, width, height, 0.0, 1.0);
        pass.set_bind_group(
            0,
            &pipelines.frame(numbers.chain([width, height, 1.25 * self.pixels_per_point, 0.0])),
            &[],
        );
        pass.set_vertex_buffer(
            1,
            gpu::buffer(&Context::get().device, &placements, wgpu::BufferUsages::VERTEX).slice(..),
        );
        pass.set_pipeline(&pipelines.faces);
        batches.iter().for_each(|(drawn, placements): &(&Drawn, _)| drawn.faces.draw(pass, placements.clone()));
        pass.set_pipeline(&pipelines.edges);
        batches
            .iter()
            .for_each(|(drawn, placements)| drawn.edges.iter().for_each(|edges| edges.draw(pass, placements.clone())));
        painter.recording = began.elapsed();
    }
}
