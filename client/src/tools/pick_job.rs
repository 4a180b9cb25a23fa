//! Finding what is under a pixel, as a job and its result.

use super::camera::Camera;
use super::measure::Entity;
use super::pick::{Hit, first_drawn_point, first_hit};
use super::snap::entity_at;
use crate::meshing::Generation;
use crate::model::{Instance, Plane, Selected};
use glam::{DVec2, DVec3};
use lod_core::shape::Bounds;
use lod_core::view::FeatureRef;
use std::sync::Arc;

/// What a pixel is picked for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Select,
    Measure,
    Place,
    Grab,
    /// The factor is below 1 to come nearer.
    Zoom(f64),
}

/// It has what the user saw when pointing, so whatever changes before it runs makes no difference.
pub struct PickJob {
    pub(crate) purpose: Purpose,
    pub(crate) pixel: DVec2,
    pub(crate) camera: Camera,
    pub(crate) instances: Arc<[Instance]>,
    pub(crate) bounds: Bounds,
    pub(crate) cut: Option<Plane>,
    pub(crate) generation: Generation,
}

pub struct PickResult(pub(crate) Picked);

/// What came of each [`Purpose`]. None where there is nothing at the pixel.
pub(crate) enum Picked {
    Select(Option<Selected>),
    Measure(Option<Entity>),
    Place(Option<(Instance, Hit)>),
    Grab(DVec3),
    Zoom { about: DVec3, factor: f64 },
}

impl PickJob {
    pub fn run(self) -> PickResult {
        let ray = self.camera.ray(self.pixel, self.bounds);
        let hit = || first_hit(&self.instances, ray, self.cut);
        // Without a hit, the camera turns or zooms about a point that is as far away as its target.
        let hit_or =
            |pixel| first_drawn_point(&self.instances, ray, self.cut).unwrap_or(self.camera.at_target_depth(pixel));
        PickResult(match self.purpose {
            Purpose::Select => Picked::Select(hit().map(|hit| self.selected(hit))),
            // A stand-in may be rough, or out of date.
            Purpose::Measure
                if hit().is_some_and(|hit| self.instances[hit.instance].faces.generation != self.generation) =>
            {
                Picked::Measure(None)
            }
            Purpose::Measure => {
                Picked::Measure(entity_at(&self.instances, self.bounds, &self.camera, self.pixel, self.cut))
            }
            Purpose::Place => Picked::Place(hit().map(|hit| (self.instances[hit.instance].clone(), hit))),
            Purpose::Grab => Picked::Grab(hit_or(DVec2::ZERO)),
            Purpose::Zoom(factor) => Picked::Zoom { about: hit_or(self.pixel), factor },
        })
    }

    fn selected(&self, hit: Hit) -> Selected {
        let instance = &self.instances[hit.instance];
        // A stand-in from an earlier view has other features, so all of it counts as the base.
        let is_stand_in = instance.faces.generation != self.generation;
        let feature = |index| FeatureRef { part: instance.part as u32, index: if is_stand_in { 0 } else { index } };
        Selected { node: instance.node, feature: hit.feature(instance).map(feature) }
    }
}
