//! What one frame draws.
//!
//! All the placements of a frame go into one list, and each body is drawn once for a range of them. So an assembly
//! takes two calls for each part, however often that is placed. Transparent faces come last, from the farthest
//! placement to the nearest.

use super::layers::Layers;
use crate::meshing::Body;
use crate::model::{Instance, Plane};
use crate::overlays::{Overlay, OverlayKind};
use crate::state::State;
use glam::{DAffine3, DMat4, DVec4};
use lod_core::view::Colour;
use std::ops::Range;
use std::sync::Arc;

/// Where in an [`InstanceData`] the z of the body's middle is.
const TOWARDS_THE_EYE: usize = 11;

fn cut_in_view(cut: Option<Plane>, view_from_world: DAffine3) -> DVec4 {
    let Some(plane) = cut else { return -DVec4::W };
    let eye = view_from_world.inverse().translation;
    view_from_world.transform_vector3(plane.normal).extend(plane.height(eye))
}

/// How a shader treats what is drawn.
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

/// The three rows of `view_from_part`, an sRGB colour with its alpha, and a style.
pub type InstanceData = [f32; 17];

/// All that a frame draws, in order. At equal depth, the later covers the earlier.
pub struct DrawList<'a> {
    /// With depths from 0 to 1.
    pub clip_from_view: DMat4,
    /// A point `at` of the view is cut away if the dot product of this and `(at, 1)` is positive.
    pub cut: DVec4,
    pub placements: Vec<InstanceData>,
    /// The opaque faces, each with all the edges of its body.
    pub batches: Vec<Batch<'a>>,
    /// The faces that are drawn after those, the farthest first.
    pub transparent: Vec<Batch<'a>>,
    view_from_world: DAffine3,
}

/// Some of the triangles of a body's faces, at some of the list's placements.
pub struct Batch<'a> {
    pub body: &'a Arc<Body>,
    pub triangles: Range<u32>,
    pub placements: Range<u32>,
}

impl<'a> DrawList<'a> {
    /// None if nothing is shown. `layers_of` gives those of a body's buffers, and is asked for each that is drawn.
    pub fn new(state: &'a State, mut layers_of: impl FnMut(&Arc<Body>) -> Layers) -> Option<Self> {
        let model = state.model.as_ref().filter(|model| !model.instances.is_empty())?;
        let view_from_world = state.camera.view_from_world();
        let mut list = Self {
            clip_from_view: state.camera.clip_from_view(model.bounds),
            cut: cut_in_view(state.drawn_cut(), view_from_world),
            placements: Vec::with_capacity(model.instances.len()),
            batches: Vec::new(),
            transparent: Vec::new(),
            view_from_world,
        };
        for instances in model.by_part() {
            list.add_bodies(layers_of(&instances[0].body), instances, state);
        }
        for overlay in state.overlays_to_draw() {
            list.add_overlay(layers_of(overlay.body), &overlay, state);
        }
        list.order_back_to_front();
        Some(list)
    }

    /// The instances of one part. Those that have the same opaque triangles are drawn together.
    fn add_bodies(&mut self, layers: Layers, instances: &'a [Instance], state: &State) {
        let body = &instances[0].body;
        let mut looks: Vec<_> = instances.iter().map(|instance| (state.instance_look(instance), instance)).collect();
        looks.sort_by_key(|&(look, _)| layers.opaque(look));
        for alike in looks.chunk_by(|a, b| layers.opaque(a.0) == layers.opaque(b.0)) {
            let opaque = layers.opaque(alike[0].0);
            let first = self.placements.len() as u32;
            for (at, &(look, instance)) in (first..).zip(alike) {
                let style = if look.covers_faces { Style::Plain } else { Style::OwnColours };
                self.place(body, instance, style, look.ground);
                if opaque < layers.end {
                    self.transparent.push(Batch { body, triangles: opaque..layers.end, placements: at..at + 1 });
                }
            }
            self.batches.push(Batch { body, triangles: 0..opaque, placements: first..self.placements.len() as u32 });
        }
    }

    fn add_overlay(&mut self, layers: Layers, overlay: &Overlay<'a>, state: &State) {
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
        self.batches.push(Batch { body: overlay.body, triangles: 0..layers.end, placements });
    }

    fn place(&mut self, body: &Body, instance: &Instance, style: Style, colour: Colour) {
        let view_from_part = self.view_from_world * instance.world_from_part;
        // The buffers' positions are taken from the middle of the body.
        let origin = view_from_part.transform_point3(body.bounds.centre());
        let row = |row: usize| view_from_part.matrix3.row(row).extend(origin[row]).as_vec4().to_array();
        let [red, green, blue] = colour.rgb();
        let colour = [red, green, blue, colour.alpha()].map(|byte| f32::from(byte) / 255.0);
        let mut data: InstanceData = [f32::from(style as u8); _];
        let [before_the_style @ .., _] = &mut data;
        before_the_style.copy_from_slice([row(0), row(1), row(2), colour].as_flattened());
        self.placements.push(data);
    }

    /// Each transparent placement is listed again in that order, so that neighbours of one part take one call.
    fn order_back_to_front(&mut self) {
        let mut unordered = std::mem::take(&mut self.transparent);
        let height = |batch: &Batch| self.placements[batch.placements.start as usize][TOWARDS_THE_EYE];
        unordered.sort_by(|one, other| height(one).total_cmp(&height(other)));
        for batch in unordered {
            let at = self.placements.len() as u32;
            self.placements.push(self.placements[batch.placements.start as usize]);
            match self.transparent.last_mut() {
                Some(last) if Arc::ptr_eq(last.body, batch.body) && last.triangles == batch.triangles => {
                    last.placements.end += 1;
                }
                _ => self.transparent.push(Batch { placements: at..at + 1, ..batch }),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::drawing::Buffers;
    use crate::fixtures::whole_state;
    use glam::{DQuat, DVec3, dvec3};

    #[test]
    fn the_shader_is_given_the_height_of_a_point_above_the_cut() {
        let view_from_world = DAffine3::from_rotation_translation(DQuat::from_rotation_x(1.0), dvec3(4.0, 5.0, -90.0));
        let point = view_from_world.transform_point3(dvec3(1.0, 2.0, 8.0)).extend(1.0);
        let cut = Plane { normal: DVec3::Z, distance: 5.0 };
        assert!((cut_in_view(Some(cut), view_from_world).dot(point) - 3.0).abs() < 1e-9);
        assert!(cut_in_view(None, view_from_world).dot(point) < 0.0);
    }

    #[test]
    fn a_part_takes_one_call_and_in_x_ray_its_farther_placement_comes_first() {
        let mut state = whole_state();
        let list = DrawList::new(&state, |body| Buffers::of(body).layers).unwrap();
        assert_eq!((list.batches.len(), list.batches[0].placements.clone(), list.transparent.len()), (1, 0..2, 0));
        state.is_x_ray = true;
        let list = DrawList::new(&state, |body| Buffers::of(body).layers).unwrap();
        assert!(list.batches[0].triangles.is_empty());
        assert_eq!(list.transparent[0].placements, 2..4);
        assert!(list.placements[2][TOWARDS_THE_EYE] < list.placements[3][TOWARDS_THE_EYE]);
    }
}
