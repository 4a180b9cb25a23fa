//! The integer grid on which all of a part's geometry lies.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// Added to a number of steps before it is rounded down. Drawings put their numbers on the half step, so with exactly
/// 0.5 noise would tip the result.
const ROUNDING_OFFSET: f64 = 0.501_37;
/// The largest coordinate, in steps. The difference of two still fits an `i32`.
const MAX_STEPS: f64 = 1e9;

/// A position, in grid steps from the grid's origin.
pub type Point = [i32; 3];

/// A point as a vector, still in steps.
pub fn vector(point: Point) -> DVec3 {
    DVec3::new(point[0].into(), point[1].into(), point[2].into())
}

/// The nearest whole step.
pub fn snap(steps: f64) -> i32 {
    (steps + ROUNDING_OFFSET).floor().clamp(-MAX_STEPS, MAX_STEPS) as i32
}

/// The nearest point of the grid.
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
    /// A position in the part's millimetres, as steps from the grid's origin.
    pub fn steps(&self, position_mm: DVec3) -> DVec3 {
        (position_mm - DVec3::from(self.origin_mm)) / self.step_mm
    }

    /// The inverse of [`Self::steps`].
    pub fn millimetres(&self, steps: DVec3) -> DVec3 {
        steps * self.step_mm + DVec3::from(self.origin_mm)
    }

    /// How far a chord may lie from its curve, in steps: the tolerance, less one step for rounding to the grid.
    pub fn sag(&self) -> f64 {
        (self.tolerance_mm / self.step_mm - 1.0).max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn noise_does_not_tip_a_half_step() {
        assert_eq!([2.5 - 1e-9, 2.5 + 1e-9, 2.49, -2.5].map(snap), [3, 3, 2, -2]);
        assert_eq!(snap(f64::INFINITY), 1_000_000_000);
    }

    #[test]
    fn steps_count_from_the_origin() {
        let grid = Grid { origin_mm: [10.0, 0.0, -1.0], step_mm: 0.25, tolerance_mm: 1.0 };
        assert_eq!(snap_point(grid.steps(DVec3::new(11.0, 2.0, -1.0))), [4, 8, 0]);
        assert_eq!(grid.millimetres(vector([4, 8, 0])), DVec3::new(11.0, 2.0, -1.0));
        assert_eq!(grid.sag(), 3.0);
    }
}
