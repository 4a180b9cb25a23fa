//! What is drawn on top of the parts: caps, the selected feature and changes. Each is kept while its body stays.

use super::geometry::{Drawable, Geometry};
use client::meshing::Body;
use client::model::{Changes, Instance, Model, Plane, Selected};
use client::state::State;
use client::tools::Cap;
use lod_core::view::FeatureRef;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A value, with the body and the key that it was made from.
pub struct Cached<K, T> {
    body: Arc<Body>,
    key: K,
    pub value: T,
}

impl<K: PartialEq, T> Cached<K, T> {
    fn reuse_or_make(known: Option<Self>, body: &Arc<Body>, key: K, make: impl FnOnce() -> T) -> Self {
        let fitting = known.filter(|known| Arc::ptr_eq(&known.body, body) && known.key == key);
        fitting.unwrap_or_else(|| Self { body: body.clone(), key, value: make() })
    }
}

/// The faces of the selected feature.
pub struct Highlight {
    /// A position among the model's instances.
    pub instance: usize,
    pub faces: Cached<FeatureRef, Drawable>,
}

/// One for each of `Change::ALL`. The key is the address of the earlier body, if the part had one.
type ChangesOfPart = Cached<Option<*const Body>, [Drawable; 3]>;

#[derive(Default)]
pub struct Overlays {
    /// By position among the model's instances.
    pub caps: BTreeMap<usize, Cached<Plane, Drawable>>,
    pub highlight: Option<Highlight>,
    /// By part.
    pub changes: BTreeMap<usize, ChangesOfPart>,
    made_for: Inputs,
}

/// What the overlays depend on, besides the instances.
#[derive(Default)]
struct Inputs {
    cut: Option<Plane>,
    selected: Option<Selected>,
    shows_changes: bool,
}

impl Overlays {
    pub fn update(&mut self, device: &wgpu::Device, state: &State, model: &Model, instances_changed: bool) {
        let inputs = Inputs { cut: state.cut(), selected: state.selected, shows_changes: state.shows_changes };
        if instances_changed || inputs.cut != self.made_for.cut {
            self.update_caps(device, model, inputs.cut);
        }
        if instances_changed || inputs.selected != self.made_for.selected {
            self.update_highlight(device, model, inputs.selected);
        }
        if instances_changed || inputs.shows_changes != self.made_for.shows_changes {
            self.update_changes(device, state, model);
        }
        self.made_for = inputs;
    }

    fn update_caps(&mut self, device: &wgpu::Device, model: &Model, cut: Option<Plane>) {
        let mut known = std::mem::take(&mut self.caps);
        let Some(cut) = cut else { return };
        for (index, instance) in model.instances.iter().enumerate() {
            if let Some(plane) = Cap::plane_for(model, instance, cut) {
                let make = || upload_cap(device, model, instance, plane);
                self.caps.insert(index, Cached::reuse_or_make(known.remove(&index), &instance.body, plane, make));
            }
        }
    }

    fn update_highlight(&mut self, device: &wgpu::Device, model: &Model, selected: Option<Selected>) {
        let known = self.highlight.take().map(|highlight| highlight.faces);
        let Some(Selected { node, feature: Some(feature) }) = selected else { return };
        let Some(instance) = model.instances.iter().position(|instance| instance.node == node) else { return };
        let body = &model.instances[instance].body;
        let make = || upload_faces(device, body, &body.triangles_of(&model.scene, feature));
        self.highlight = Some(Highlight { instance, faces: Cached::reuse_or_make(known, body, feature, make) });
    }

    fn update_changes(&mut self, device: &wgpu::Device, state: &State, model: &Model) {
        let mut known = std::mem::take(&mut self.changes);
        if !state.colours_changes() {
            return;
        }
        for instances in model.by_part() {
            let Instance { part, ref body, .. } = instances[0];
            let old = model.earlier_body(part);
            let key = old.map(std::ptr::from_ref);
            let make = || upload_changes(device, old, body);
            self.changes.insert(part, Cached::reuse_or_make(known.remove(&part), body, key, make));
        }
    }
}

fn upload_faces(device: &wgpu::Device, body: &Body, triangles: &[[u32; 3]]) -> Drawable {
    Drawable { faces: Geometry::faces(device, &body.mesh, triangles, body.bounds.centre()), edges: None }
}

fn upload_changes(device: &wgpu::Device, old: Option<&Body>, new: &Body) -> [Drawable; 3] {
    let changes = Changes::between(old, new);
    let Changes { added, modified, removed } = &changes;
    tracing::info!("{} triangles added, {} modified, {} removed", added.len(), modified.len(), removed.len());
    let outline = old.map(|old| Geometry::edges(device, changes.removed_outline(&old.mesh), new.bounds.centre()));
    [
        upload_faces(device, new, added),
        upload_faces(device, new, modified),
        Drawable { edges: outline, ..upload_faces(device, new, &[]) },
    ]
}

fn upload_cap(device: &wgpu::Device, model: &Model, instance: &Instance, plane: Plane) -> Drawable {
    let cap = Cap::new(&instance.body, plane);
    tracing::info!("section of {} has area {:.1} mm²", model.name(instance.node), cap.mesh.area());
    let origin = instance.body.bounds.centre();
    Drawable {
        faces: Geometry::faces(device, &cap.mesh, &cap.mesh.triangles, origin),
        edges: Some(Geometry::edges(device, cap.outline, origin)),
    }
}
