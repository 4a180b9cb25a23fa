//! Overlays that have been made, each with what it was made from.

use crate::meshing::{Body, PartFaces};
use crate::model::{Change, Instance, Plane};
use lod_core::view::FeatureRef;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OverlayKind {
    Change(Change),
    /// The faces of the selected feature.
    Highlight,
    Cap,
}

/// Something to draw at each of some instances.
pub struct Overlay<'a> {
    pub kind: OverlayKind,
    pub body: &'a Arc<Body>,
    pub instances: &'a [Instance],
}

/// A value, with the faces and the key that it was made from.
pub(crate) struct Made<K, T> {
    pub faces: Arc<PartFaces>,
    pub key: K,
    pub value: T,
    /// It was not taken over from the last job.
    pub is_new: bool,
}

/// One for each of `Change::ALL`, or none if nothing has changed. The key is what the part was before.
pub(crate) type ChangesOfPart = Made<Option<Arc<PartFaces>>, Vec<Arc<Body>>>;

/// The result of a job.
#[derive(Default)]
pub struct Overlays {
    /// What the caps lie in.
    pub(crate) cut: Option<Plane>,
    /// By node. The key is in the part's own coordinates.
    pub(crate) caps: BTreeMap<usize, Made<Plane, Arc<Body>>>,
    pub(crate) highlight: Option<Made<FeatureRef, Arc<Body>>>,
    /// By part.
    pub(crate) changes: BTreeMap<usize, ChangesOfPart>,
}

impl Overlays {
    /// All that may be drawn.
    pub fn bodies(&self) -> impl Iterator<Item = &Arc<Body>> {
        self.each().map(|(body, _)| body)
    }

    /// Those of them that the last result did not have.
    pub fn new_bodies(&self) -> impl Iterator<Item = &Arc<Body>> {
        self.each().filter_map(|(body, is_new)| is_new.then_some(body))
    }

    /// Whether one of them lies on a part's faces. The part must then be drawn from the same triangles.
    pub(crate) fn lies_on(&self, part: usize) -> bool {
        self.highlight.as_ref().is_some_and(|made| made.key.part as usize == part)
            || self.changes.get(&part).is_some_and(|made| !made.value.is_empty())
    }

    fn each(&self) -> impl Iterator<Item = (&Arc<Body>, bool)> {
        let changes = self.changes.values().flat_map(|made| made.value.iter().map(|body| (body, made.is_new)));
        let highlight = self.highlight.iter().map(|made| (&made.value, made.is_new));
        changes.chain(highlight).chain(self.caps.values().map(|made| (&made.value, made.is_new)))
    }
}
