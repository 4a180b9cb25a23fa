//! What stays on the graphics card from frame to frame.

use super::bodies::{Bodies, Uploader};
use super::overlays::Overlays;
use super::pipelines::Pipelines;
use client::state::State;
use kiss3d::context::Context;
use std::time::Duration;

/// It needs an open window, and must be dropped before it.
pub struct Painter {
    /// Made in the first frame, which says what is drawn to.
    pub(super) pipelines: Option<Pipelines>,
    pub(super) bodies: Bodies,
    pub(super) overlays: Overlays,
    /// The linear value of each byte of sRGB.
    pub(super) linear: [f32; 256],
    pub(super) recording_time: Duration,
}

impl Painter {
    pub fn new() -> Self {
        Self {
            pipelines: None,
            bodies: Bodies::new(),
            overlays: Overlays::default(),
            linear: std::array::from_fn(|byte| exchange::colour::to_linear(byte as u8) as f32),
            recording_time: Duration::ZERO,
        }
    }

    pub fn uploader(&self) -> Uploader {
        self.bodies.uploader()
    }

    /// Call this after each [`State::refresh`], with what that returned.
    pub fn update(&mut self, state: &State, instances_changed: bool) {
        let Some(model) = &state.model else { return };
        let device = Context::get().device;
        self.bodies.tidy();
        if instances_changed {
            for instances in model.by_part() {
                self.bodies.ensure(&device, &instances[0].body);
            }
        }
        self.overlays.update(&device, state, model, instances_changed);
    }

    /// How long the last frame's commands took to record.
    pub fn take_recording_time(&mut self) -> Duration {
        std::mem::take(&mut self.recording_time)
    }
}
