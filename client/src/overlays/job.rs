//! The work of making overlays.

use super::made::{ChangesOfPart, Made, Overlays};
use crate::log;
use crate::meshing::{Body, PartFaces};
use crate::model::{Changes, Instance, Plane, Selected};
use crate::tools::Cap;
use lod_core::view::FeatureRef;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the overlays depend on, besides the instances.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Wanted {
    pub cut: Option<Plane>,
    /// Only if it is a feature.
    pub selected: Option<Selected>,
    pub changes: bool,
}

pub struct OverlayJob {
    pub(crate) cut: Option<Plane>,
    /// Sorted by part.
    pub(crate) instances: Arc<[Instance]>,
    /// A feature, and the faces of its part.
    pub(crate) selected: Option<(FeatureRef, Arc<PartFaces>)>,
    /// What each part was before this view came. Empty unless changes are wanted.
    pub(crate) earlier: Vec<Option<Arc<PartFaces>>>,
    /// The last result. What still fits is taken from it.
    pub(crate) known: Arc<Overlays>,
}

impl OverlayJob {
    pub fn run(self) -> Overlays {
        let caps = self.instances.iter().filter_map(|instance| Some((instance.node, self.cap(instance)?))).collect();
        Overlays { cut: self.cut, caps, highlight: self.highlight(), changes: self.changes() }
    }

    fn cap(&self, instance: &Instance) -> Option<Made<Plane, Arc<Body>>> {
        let plane = Cap::plane_for(instance, self.cut?)?;
        let known = self.known.caps.get(&instance.node).filter(|known| known.key == plane);
        Some(reuse_or_make(known, &instance.faces, plane, || {
            let body = instance.faces.exact();
            let Cap { mesh, outline } = Cap::new(body, plane);
            Arc::new(body.overlay(mesh, outline))
        }))
    }

    fn highlight(&self) -> Option<Made<FeatureRef, Arc<Body>>> {
        let (feature, faces) = self.selected.as_ref()?;
        let own = faces.shown.get(&feature.index)?;
        let known = self.known.highlight.as_ref().filter(|known| known.key == *feature);
        Some(reuse_or_make(known, faces, *feature, || {
            let body = faces.exact();
            Arc::new(body.only(&body.triangles_of(own)))
        }))
    }

    fn changes(&self) -> BTreeMap<usize, ChangesOfPart> {
        let mut changes = BTreeMap::new();
        for instances in self.instances.chunk_by(|a, b| a.part == b.part) {
            let Instance { part, ref faces, .. } = instances[0];
            let Some(old) = self.earlier.get(part) else { continue };
            let address = |faces: &Option<Arc<PartFaces>>| faces.as_ref().map(Arc::as_ptr);
            let known = self.known.changes.get(&part).filter(|known| address(&known.key) == address(old));
            changes.insert(part, reuse_or_make(known, faces, old.clone(), || changed(old.as_deref(), faces)));
        }
        changes
    }
}

fn reuse_or_make<K, T: Clone>(
    known: Option<&Made<K, T>>,
    faces: &Arc<PartFaces>,
    key: K,
    make: impl FnOnce() -> T,
) -> Made<K, T> {
    let fitting = known.filter(|known| Arc::ptr_eq(&known.faces, faces));
    Made {
        faces: faces.clone(),
        key,
        is_new: fitting.is_none(),
        value: fitting.map_or_else(make, |known| known.value.clone()),
    }
}

/// One body for each of `Change::ALL`, or none if the faces are the same.
fn changed(old: Option<&PartFaces>, new: &PartFaces) -> Vec<Arc<Body>> {
    if old.is_some_and(|old| old.grid == new.grid && old.shown == new.shown) {
        return Vec::new();
    }
    let old = old.map(|old| &**old.exact());
    let new = new.exact();
    let changes = Changes::between(old, new);
    let Changes { added, modified, removed } = &changes;
    let [gained, altered, lost] = [added, modified, removed].map(Vec::len);
    tracing::info!(target: log::WINDOW, "{gained} triangles added, {altered} modified, {lost} removed");
    let outline = old.map(|old| changes.removed_outline(&old.mesh)).unwrap_or_default();
    [new.only(added), new.only(modified), new.overlay(Default::default(), outline)].map(Arc::new).into()
}
