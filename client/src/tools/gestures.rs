//! What the user has done with the mouse, while it waits for a pick.

use super::pick_job::{PickJob, PickResult, Picked, Purpose};
use glam::DVec2;
use std::collections::VecDeque;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Drag {
    Orbit,
    Pan,
}

enum Gesture {
    Pick(PickJob),
    /// By so many pixels.
    Drag(Drag, DVec2),
}

/// Gestures take effect in the order in which they were made, so one pick is out at a time.
#[derive(Default)]
pub(crate) struct Gestures {
    waiting: VecDeque<Gesture>,
    is_pick_out: bool,
    /// If the pick that is out is for a click, that is no longer wanted.
    is_click_forgotten: bool,
}

impl Gestures {
    /// Turns of the wheel at one pixel add up, so that a slow pick does not leave a long line behind it.
    pub fn pick(&mut self, job: PickJob) {
        if let (Some(Gesture::Pick(last)), Purpose::Zoom(factor)) = (self.waiting.back_mut(), job.purpose)
            && let Purpose::Zoom(so_far) = &mut last.purpose
            && last.pixel == job.pixel
        {
            *so_far *= factor;
        } else {
            self.waiting.push_back(Gesture::Pick(job));
        }
    }

    pub fn drag(&mut self, drag: Drag, pixels: DVec2) {
        self.waiting.push_back(Gesture::Drag(drag, pixels));
    }

    /// The next gesture, if its turn has come and it is a step of a drag.
    pub fn take_drag(&mut self) -> Option<(Drag, DVec2)> {
        match self.waiting.pop_front_if(|next| !self.is_pick_out && matches!(next, Gesture::Drag(..)))? {
            Gesture::Drag(drag, pixels) => Some((drag, pixels)),
            Gesture::Pick(_) => None,
        }
    }

    /// The next gesture, if its turn has come and it is a pick.
    pub fn take_job(&mut self) -> Option<PickJob> {
        let next = self.waiting.pop_front_if(|next| !self.is_pick_out && matches!(next, Gesture::Pick(_)));
        let Some(Gesture::Pick(job)) = next else { return None };
        self.is_pick_out = true;
        self.is_click_forgotten = false;
        Some(job)
    }

    /// What was picked, unless it is no longer wanted.
    pub fn finished(&mut self, PickResult(picked): PickResult) -> Option<Picked> {
        self.is_pick_out = false;
        (!self.is_click_forgotten || matches!(picked, Picked::Grab(_) | Picked::Zoom { .. })).then_some(picked)
    }

    /// Clicks that have not taken effect never will. The camera's moves stay.
    pub fn forget_clicks(&mut self) {
        self.is_click_forgotten = true;
        self.waiting.retain(|gesture| match gesture {
            Gesture::Pick(job) => matches!(job.purpose, Purpose::Grab | Purpose::Zoom(_)),
            Gesture::Drag(..) => true,
        });
    }
}
