//! The faces that a part shows at one moment.

use super::body::Body;
use lod_core::shape::{Edge, Face, Grid, Shape};
use lod_core::view::{PartColours, Scene, Shown, Skin};
use std::sync::{Arc, OnceLock};

/// Counts the models that a client has shown, since a part's number means something else in each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Generation(u64);

impl Generation {
    pub(crate) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// It never changes, so a job can take it along in place of the scene.
pub struct PartFaces {
    pub generation: Generation,
    pub grid: Grid,
    /// It encloses material, and is no sheet.
    pub is_solid: bool,
    pub(super) colours: PartColours,
    pub shown: Shown,
    pub(super) exact: OnceLock<Arc<Body>>,
}

impl PartFaces {
    pub(crate) fn new(generation: Generation, scene: &Scene, part: usize) -> Self {
        let about = &scene.manifest().parts[part];
        Self {
            generation,
            grid: about.grid,
            is_solid: !about.open,
            colours: scene.appearance().part(part).clone(),
            shown: scene.shown_of(part),
            exact: OnceLock::new(),
        }
    }

    /// Whether it has anything curved, and no facets, which stay as they are and would no longer meet the rest.
    pub(super) fn can_be_coarser(&self) -> bool {
        let faces = || self.shown.values().flat_map(|feature| feature.iter());
        let is_polygon = |face: &Face| {
            matches!(face.surface.shape, Shape::Plane { .. })
                && face.edges().all(|edge| matches!(edge, Edge::Line { .. }))
        };
        !faces().all(is_polygon) && !faces().any(|face| matches!(face.surface.shape, Shape::Facets(_)))
    }

    /// The body within the part's tolerance. It is meshed if nothing has needed it yet, which is work for a job.
    pub(crate) fn exact(&self) -> &Arc<Body> {
        self.exact.get_or_init(|| {
            let mut skin = Skin::coloured(self.grid, self.colours.clone());
            skin.show(self.shown.clone());
            Arc::new(Body::new(&mut skin, self.grid))
        })
    }
}
