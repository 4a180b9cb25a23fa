//! The tolerance and the grid for a part of a given size. All are round numbers, which say little about the part.

use glam::DVec3;
use lod_core::shape::{Bounds, Grid};

/// A value is raised by this factor before it is rounded down, so that a round one with noise in it stays as it is.
const NUDGE_UP: f64 = 1.000_37;
/// Rounds to the nearest, a little off the half, where drawings put their numbers.
const OFF_HALF: f64 = 0.501_37;
/// A smaller part counts as this large, which keeps the step above zero.
const SMALLEST_DIAGONAL_MM: f64 = 1e-3;
/// The default tolerance, as a share of the diagonal.
const TOLERANCE_SHARE: f64 = 5e-4;
/// The tolerance is meant to hold at least this many steps, so that rounding takes little of it.
const STEPS_PER_TOLERANCE: f64 = 16.0;
/// Where the step cannot be that fine, the tolerance is raised to this many steps.
const FEWEST_STEPS_PER_TOLERANCE: f64 = 4.0;
/// The finest step, as a share of the diagonal. It keeps coordinates well within 32 bits.
const FINEST_STEP_SHARE: f64 = 1e-7;

/// Rounds down to one of `digits`, which ascend, times a power of ten, so that noise in the bounds rarely shows.
pub fn round_down(value: f64, digits: impl DoubleEndedIterator<Item = f64>) -> f64 {
    let nudged = value * NUDGE_UP;
    let exponent = nudged.log10().floor() as i32;
    // Negative powers of ten are not exact, so dividing is nearer than multiplying.
    let scaled = |digit: f64| if exponent < 0 { digit / 10f64.powi(-exponent) } else { digit * 10f64.powi(exponent) };
    digits.rev().map(scaled).find(|&rounded| rounded <= nudged).unwrap_or(scaled(1.0))
}

fn diagonal_mm(bounds: &Bounds) -> f64 {
    bounds.size().length().max(SMALLEST_DIAGONAL_MM)
}

/// 0.05% of the diagonal, rounded down to two digits.
pub fn default_tolerance(bounds: &Bounds) -> f64 {
    round_down(diagonal_mm(bounds) * TOLERANCE_SHARE, (10..100).map(|tenths| f64::from(tenths) / 10.0))
}

/// A decimal grid, on which the round numbers of a drawing are exact.
pub fn grid_for(bounds: &Bounds, tolerance_mm: f64, largest_step_mm: f64) -> Grid {
    let diagonal = diagonal_mm(bounds);
    let wanted_step = largest_step_mm.min(tolerance_mm / STEPS_PER_TOLERANCE).max(diagonal * FINEST_STEP_SHARE);
    let step_mm = round_down(wanted_step, [1.0, 2.0, 5.0].into_iter());
    let coarse = round_down(diagonal, [1.0].into_iter());
    let centre = if bounds.centre().is_finite() { bounds.centre() } else { DVec3::ZERO };
    // Adding 0 turns -0 into 0.
    let origin_mm = centre.to_array().map(|x| (x / coarse + OFF_HALF).floor() * coarse + 0.0);
    Grid { origin_mm, step_mm, tolerance_mm: tolerance_mm.max(step_mm * FEWEST_STEPS_PER_TOLERANCE) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its diagonal is 130.
    const BOX: Bounds = Bounds { min: DVec3::ZERO, max: DVec3::new(30.0, 40.0, 120.0) };

    #[test]
    fn noise_just_below_a_round_number_does_not_round_it_down() {
        let rounded = [0.049, 0.049_999_9, 370.0].map(|value| round_down(value, [1.0, 2.0, 5.0].into_iter()));
        assert_eq!(rounded, [0.02, 0.05, 200.0]);
    }

    #[test]
    fn the_grid_has_round_numbers_and_a_step_well_within_the_tolerance() {
        assert_eq!(default_tolerance(&BOX), 0.065);
        let expected = Grid { origin_mm: [0.0, 0.0, 100.0], step_mm: 0.002, tolerance_mm: 0.065 };
        assert_eq!(grid_for(&BOX, 0.065, f64::MAX), expected);
    }

    #[test]
    fn a_tolerance_too_fine_for_the_part_is_raised() {
        let grid = grid_for(&BOX, 1e-9, f64::MAX);
        assert_eq!([grid.step_mm, grid.tolerance_mm], [1e-5, 4e-5]);
    }
}
