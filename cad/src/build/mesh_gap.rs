//! How far apart two meshes of one surface can lie: each may be off the true surface by the whole tolerance.

use lod_core::shape::Grid;

pub(crate) fn mesh_gap_steps(grid: &Grid) -> f64 {
    grid.sag() * 2.0
}

pub(crate) fn mesh_gap_mm(grid: &Grid) -> f64 {
    grid.tolerance_mm * 2.0
}
