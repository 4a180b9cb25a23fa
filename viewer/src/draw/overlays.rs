//! What is drawn on top of the parts: caps, the selected feature and changes. Each is kept while its body stays.

use super::gpu::{Drawn, Geometry};
use crate::state::body::Body;
use crate::state::changes::{changes, outline};
use crate::state::model::{Instance, Model};
use crate::state::{Selected, State, section};
use glam::DVec3;
use lod_core::plan::FeatureRef;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Something made from a body and `K`.
pub struct Made<K, T> {
    body: Arc<Body>,
    key: K,
    pub drawn: T,
}

fn made<K: PartialEq, T>(known: Option<Made<K, T>>, body: &Arc<Body>, key: K, make: impl FnOnce() -> T) -> Made<K, T> {
    let known = known.filter(|known| Arc::ptr_eq(&known.body, body) && known.key == key);
    known.unwrap_or_else(|| Made { body: body.clone(), key, drawn: make() })
}

#[derive(Default)]
pub struct Overlays {
    /// By position in the model's instances.
    pub caps: BTreeMap<usize, Made<(DVec3, f64), Drawn>>,
    pub highlight: Option<(usize, Made<FeatureRef, Drawn>)>,
    /// For each part, one for each colour of the legend.
    pub changes: BTreeMap<usize, Made<Option<*const Body>, [Drawn; 3]>>,
    made_for: (Option<(DVec3, f64)>, Option<Selected>, bool),
}

impl Overlays {
    pub fn update(&mut self, device: &wgpu::Device, state: &State, model: &Model, moved: bool) {
        let cut = state.cut();
        if moved || self.made_for.0 != cut {
            let mut known = std::mem::take(&mut self.caps);
            for (index, instance) in model.instances.iter().enumerate() {
                if let Some(plane) = cut.and_then(|cut| crossing(model, instance, cut)) {
                    let make = || cap(device, model, instance, plane);
                    self.caps.insert(index, made(known.remove(&index), &instance.body, plane, make));
                }
            }
        }
        if moved || self.made_for.1 != state.selected {
            let known = self.highlight.take().map(|(_, known)| known);
            self.highlight = state.selected.and_then(|Selected { node, feature }| {
                let index = model.instances.iter().position(|instance| instance.node == node)?;
                let (body, feature) = (&model.instances[index].body, feature?);
                let make = || faces(device, body, &body.triangles_of(&model.scene, feature));
                Some((index, made(known, body, feature, make)))
            });
        }
        if moved || self.made_for.2 != state.shows_changes {
            let mut known = std::mem::take(&mut self.changes);
            let shown = model.by_part().filter(|_| state.shows_changes && !model.earlier.is_empty());
            for Instance { part, body, .. } in shown.map(|instances| &instances[0]) {
                let old = model.before(*part);
                let make = || coloured(device, old, body);
                self.changes.insert(*part, made(known.remove(part), body, old.map(std::ptr::from_ref), make));
            }
        }
        self.made_for = (cut, state.selected, state.shows_changes);
    }
}

fn faces(device: &wgpu::Device, body: &Body, triangles: &[[u32; 3]]) -> Drawn {
    Drawn { faces: Geometry::faces(device, &body.mesh, triangles, body.bounds.centre()), edges: None }
}

/// What is gone would cover what has come, so only its outline is drawn.
fn coloured(device: &wgpu::Device, old: Option<&Body>, new: &Body) -> [Drawn; 3] {
    let [added, modified, removed] =
        old.map_or_else(|| [new.mesh.triangles.clone(), Vec::new(), Vec::new()], |old| changes(old, new));
    tracing::info!("{} triangles added, {} modified, {} removed", added.len(), modified.len(), removed.len());
    let gone = old.map(|old| Geometry::edges(device, outline(&old.mesh, &removed).into_iter(), new.bounds.centre()));
    [faces(device, new, &added), faces(device, new, &modified), Drawn { edges: gone, ..faces(device, new, &[]) }]
}

/// The plane in the part's own coordinates, if it passes through a solid's bounds.
fn crossing(model: &Model, instance: &Instance, cut: (DVec3, f64)) -> Option<(DVec3, f64)> {
    let beyond = instance.corners().iter().filter(|corner| corner.dot(cut.0) > cut.1).count();
    ((1..8).contains(&beyond) && !model.scene.manifest().parts[instance.part].open).then(|| instance.local(cut))
}

fn cap(device: &wgpu::Device, model: &Model, instance: &Instance, plane: (DVec3, f64)) -> Drawn {
    let (cap, origin) = (section::cap(&instance.body, plane), instance.body.bounds.centre());
    tracing::info!("section of {} has area {:.1} mm²", model.name(instance.node), cap.mesh.area());
    Drawn {
        faces: Geometry::faces(device, &cap.mesh, &cap.mesh.triangles, origin),
        edges: Some(Geometry::edges(device, cap.outline.into_iter(), origin)),
    }
}
