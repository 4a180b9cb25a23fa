//! How finely a part must be meshed for the size that it has on the screen.

use lod_core::shape::Grid;
use lod_core::shape::tessellate::Detail;

/// How far a mesh may be from the true surface, in pixels. An exact part that fills the window is about as far off.
const MAX_ERROR_PIXELS: f64 = 0.5;
/// A part gets coarser only if that would still do at this many times its size, so zooming to and fro meshes nothing.
const ZOOM_IN_HAND: f64 = 2.0;

/// The coarsest detail that will do where a pixel has this size.
pub(crate) fn detail_for(grid: Grid, pixel_mm: f64) -> Detail {
    let will_do = |detail: &Detail| detail.error_mm(grid) <= pixel_mm * MAX_ERROR_PIXELS;
    Detail::ALL.into_iter().rfind(will_do).unwrap_or(Detail::EXACT)
}

/// What a part that has one detail should have.
pub(crate) fn next_detail(now: Detail, grid: Grid, pixel_mm: f64) -> Detail {
    now.max(detail_for(grid, pixel_mm / ZOOM_IN_HAND)).min(detail_for(grid, pixel_mm))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::GRID;

    #[test]
    fn a_part_gets_finer_at_once_and_coarser_only_well_past_that_size() {
        let mut now = Detail::EXACT;
        // The second detail is half a pixel off where a pixel is 0.24 mm.
        for (pixel_mm, expected) in [(0.3, 0), (0.5, 1), (0.25, 1), (0.23, 0), (0.25, 0), (1e9, 3), (-1.0, 0)] {
            now = next_detail(now, GRID, pixel_mm);
            assert_eq!(now, Detail::ALL[expected], "{pixel_mm}");
        }
    }
}
