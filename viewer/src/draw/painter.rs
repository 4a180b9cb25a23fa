//! What stays on the graphics card from frame to frame.

use super::bodies::{Bodies, Uploader};
use super::pipelines::Pipelines;
use client::state::State;
use kiss3d::context::Context;
use std::time::Duration;

/// It needs an open window, and must be dropped before it.
pub struct Painter {
    /// Made in the first frame, which says what is drawn to.
    pub(super) pipelines: Option<Pipelines>,
    pub(super) bodies: Bodies,
    pub(super) recording_time: Duration,
}

impl Painter {
    pub fn new() -> Self {
        Self { pipelines: None, bodies: Bodies::new(), recording_time: Duration::ZERO }
    }

    pub fn uploader(&self) -> Uploader {
        self.bodies.uploader()
    }

    /// Call this in each tick, and say whether the instances or the overlays have changed.
    pub fn update(&mut self, state: &State, has_changed: bool) {
        let Some(model) = &state.model else { return };
        let device = Context::get().device;
        self.bodies.tidy();
        if has_changed {
            for instances in model.by_part() {
                self.bodies.ensure(&device, &instances[0].body);
            }
            for body in state.overlays().bodies() {
                self.bodies.ensure(&device, body);
            }
        }
    }

    /// How long the last frame's commands took to record.
    pub fn take_recording_time(&mut self) -> Duration {
        std::mem::take(&mut self.recording_time)
    }
}
