//! The integer grid on which all of a part's geometry lies.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// A position, in grid steps from the grid's origin.
pub type Point = [i32; 3];

pub fn vector(point: Point) -> DVec3 {
    DVec3::new(point[0].into(), point[1].into(), point[2].into())
}

/// Rounds a little off the half, where drawings put their numbers, so that noise cannot tip the result.
pub fn snap(steps: f64) -> i32 {
    (steps + 0.501_37).floor().clamp(-1e9, 1e9) as i32
}

pub fn snap_point(steps: DVec3) -> Point {
    steps.to_array().map(snap)
}

/// The integer grid of one part, and how finely its faces are meshed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub origin_mm: [f64; 3],
    pub step_mm: f64,
    /// The farthest that the mesh may lie from the true surface.
    pub tolerance_mm: f64,
}

impl Grid {
    pub fn steps(&self, position_mm: DVec3) -> DVec3 {
        (position_mm - DVec3::from(self.origin_mm)) / self.step_mm
    }

    pub fn millimetres(&self, steps: DVec3) -> DVec3 {
        steps * self.step_mm + DVec3::from(self.origin_mm)
    }

    /// What is left of the tolerance for chords, in steps, once rounding has had its share.
    pub fn sag(&self) -> f64 {
        (self.tolerance_mm / self.step_mm - 1.0).max(1.0)
    }
}
