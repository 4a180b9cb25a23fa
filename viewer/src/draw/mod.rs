//! Draws a state: shaded faces, true edges, the selection, and the caps of a section.

mod gpu;

use crate::state::body::Body;
use crate::state::changes::{LEGEND, changes, outline};
use crate::state::model::{Instance, Model};
use crate::state::{Selected, State, section};
use glam::DVec3;
use gpu::{Geometry, Pipelines};
use kiss3d::camera::Camera3d;
use kiss3d::renderer::Renderer3d;
use kiss3d::resource::RenderContext;
use std::collections::BTreeMap;
use std::rc::Rc;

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

struct Drawn {
    faces: Geometry,
    edges: Option<Geometry>,
}

/// What is on the graphics card, and what it was made from.
#[derive(Default)]
pub struct Painter {
    pipelines: Option<Pipelines>,
    parts: BTreeMap<usize, (Rc<Body>, Drawn)>,
    /// By position in the model's instances.
    caps: Vec<(usize, Drawn)>,
    highlight: Option<(usize, Drawn)>,
    /// For each part, one for each colour of the legend.
    changes: BTreeMap<usize, [Drawn; 3]>,
    made_for: (Option<(DVec3, f64)>, Option<Selected>, bool),
}

/// One frame, in a rectangle of the window: left, top, width and height in pixels.
pub struct Frame<'a> {
    pub painter: &'a mut Painter,
    pub state: &'a State,
    pub viewport: [f32; 4],
    pub pixels_per_point: f32,
}

impl Painter {
    /// `moved` says that the model's meshes or placements have changed.
    pub fn update(&mut self, state: &State, moved: bool) {
        let Some(model) = &state.model else { return };
        for Instance { part, body, .. } in model.instances.iter().filter(|_| moved) {
            if !self.parts.get(part).is_some_and(|(known, _)| Rc::ptr_eq(known, body)) {
                let segments =
                    body.edges.iter().flat_map(|(_, points)| points.windows(2).map(|pair| [pair[0], pair[1]]));
                let (faces, edges) = (
                    Geometry::faces(&body.mesh, &body.mesh.triangles, body.bounds.centre()),
                    Geometry::edges(segments, body.bounds.centre()),
                );
                self.parts.insert(*part, (body.clone(), Drawn { faces, edges: Some(edges) }));
            }
        }
        if moved || self.made_for.0 != state.cut() {
            self.caps = state.cut().map_or_else(Vec::new, |cut| caps(model, cut));
        }
        if moved || self.made_for.1 != state.selected {
            self.highlight = state.selected.and_then(|Selected { node, feature }| {
                let (index, Instance { body, .. }) =
                    model.instances.iter().enumerate().find(|(_, instance)| instance.node == node)?;
                Some((
                    index,
                    Drawn {
                        faces: Geometry::faces(
                            &body.mesh,
                            &body.triangles_of(&model.scene, feature?),
                            body.bounds.centre(),
                        ),
                        edges: None,
                    },
                ))
            });
        }
        if moved || self.made_for.2 != state.shows_changes {
            let parts = model.instances.iter().filter(|_| state.shows_changes && !model.earlier.is_empty());
            let parts: BTreeMap<_, _> = parts.map(|instance| (instance.part, &instance.body)).collect();
            self.changes = parts.into_iter().map(|(part, body)| (part, coloured(model.before(part), body))).collect();
        }
        self.made_for = (state.cut(), state.selected, state.shows_changes);
    }
}

/// What is gone would cover what has come, so only its outline is drawn.
fn coloured(old: Option<&Body>, new: &Body) -> [Drawn; 3] {
    let [added, modified, removed] =
        old.map_or_else(|| [new.mesh.triangles.clone(), Vec::new(), Vec::new()], |old| changes(old, new));
    tracing::info!("{} triangles added, {} modified, {} removed", added.len(), modified.len(), removed.len());
    let origin = new.bounds.centre();
    let faces = |triangles: &[_]| Drawn { faces: Geometry::faces(&new.mesh, triangles, origin), edges: None };
    let gone = old.map(|old| Geometry::edges(outline(&old.mesh, &removed).into_iter(), origin));
    [faces(&added), faces(&modified), Drawn { edges: gone, ..faces(&[]) }]
}

fn caps(model: &Model, cut: (DVec3, f64)) -> Vec<(usize, Drawn)> {
    let crossed = |instance: &Instance| {
        [true, false].iter().all(|&side| instance.corners().iter().any(|corner| (corner.dot(cut.0) > cut.1) == side))
    };
    let solids = model
        .instances
        .iter()
        .enumerate()
        .filter(|(_, instance)| crossed(instance) && !model.scene.manifest().parts[instance.part].open);
    let drawn = |instance: &Instance| {
        let (cap, origin) = (section::cap(&instance.body, instance.local(cut)), instance.body.bounds.centre());
        tracing::info!("section of {} has area {:.1} mm²", model.name(instance.node), cap.mesh.area());
        Drawn {
            faces: Geometry::faces(&cap.mesh, &cap.mesh.triangles, origin),
            edges: Some(Geometry::edges(cap.outline.into_iter(), origin)),
        }
    };
    solids.map(|(index, instance)| (index, drawn(instance))).collect()
}

impl Renderer3d for Frame<'_> {
    fn render(&mut self, _: usize, _: &mut dyn Camera3d, pass: &mut wgpu::RenderPass<'_>, target: &RenderContext) {
        let (painter, state) = (&mut *self.painter, self.state);
        let [left, top, width, height] = self.viewport;
        let (width, height) =
            (width.min(target.viewport_width as f32 - left), height.min(target.viewport_height as f32 - top));
        let Some(model) =
            state.model.as_ref().filter(|model| !model.instances.is_empty() && width >= 1.0 && height >= 1.0)
        else {
            return;
        };
        let view_from_world = state.camera.view_from_world();
        let (mut placements, mut batches) = (Vec::<f32>::new(), Vec::new());
        let mut add = |drawn, instances: &[&Instance], colour: Option<[u8; 3]>, style: Style| {
            let first = placements.len() as u32 / 16;
            for instance in instances {
                let motion = view_from_world
                    * instance.world_from_part
                    * glam::DAffine3::from_translation(instance.body.bounds.centre());
                placements.extend(&glam::DMat4::from(motion).transpose().as_mat4().to_cols_array()[..12]);
                let chosen = state
                    .selected
                    .is_some_and(|it| it.feature.is_none() && model.lineage(instance.node).any(|node| node == it.node));
                // While changes are coloured, nothing else has a colour that could be taken for one.
                let colour = colour
                    .or(chosen.then_some(SELECTED_PART))
                    .or(model.scene.manifest().parts[instance.part].colour.filter(|_| painter.changes.is_empty()));
                placements
                    .extend(colour.unwrap_or(DEFAULT_COLOUR).map(|byte| exchange::colour::to_linear(byte) as f32));
                placements.push(f32::from(style as u8));
            }
            batches.push((drawn, first..first + instances.len() as u32));
        };
        let mut by_part: BTreeMap<usize, Vec<&Instance>> = BTreeMap::new();
        model.instances.iter().for_each(|instance| by_part.entry(instance.part).or_default().push(instance));
        by_part.iter().for_each(|(part, instances)| add(&painter.parts[part].1, instances, None, Style::Plain));
        for (part, drawn) in &painter.changes {
            drawn
                .iter()
                .zip(LEGEND)
                .for_each(|(drawn, (_, colour))| add(drawn, &by_part[part], Some(colour), Style::ColouredEdges));
        }
        painter.highlight.iter().for_each(|(index, drawn)| {
            add(
                drawn,
                &[&model.instances[*index]],
                Some(if painter.changes.is_empty() { SELECTED_FEATURE } else { SELECTED_PART }),
                Style::Plain,
            )
        });
        painter.caps.iter().for_each(|(index, drawn)| add(drawn, &[&model.instances[*index]], None, Style::Cap));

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
        let pipelines = painter.pipelines.get_or_insert_with(|| Pipelines::new(target));
        pass.set_viewport(left, top, width, height, 0.0, 1.0);
        pass.set_bind_group(
            0,
            &pipelines.frame(numbers.chain([width, height, 1.25 * self.pixels_per_point, 0.0])),
            &[],
        );
        pass.set_vertex_buffer(1, gpu::buffer(placements, wgpu::BufferUsages::VERTEX).slice(..));
        pass.set_pipeline(&pipelines.faces);
        batches.iter().for_each(|(drawn, placements): &(&Drawn, _)| drawn.faces.draw(pass, placements.clone()));
        pass.set_pipeline(&pipelines.edges);
        batches
            .iter()
            .for_each(|(drawn, placements)| drawn.edges.iter().for_each(|edges| edges.draw(pass, placements.clone())));
    }
}
