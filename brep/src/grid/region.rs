//! A piece of a surface, both exact and meshed.

use crate::exact::{Chain, Side};
use lod_core::shape::{Bounds, Grid, Mesh};

/// Slivers where chords cross may make up this share of a proper region's area.
const MOST_IMPROPER_SHARE: f64 = 0.03;

/// What a chain outlines on a side. It need not be connected. The mesh and its measures are in grid steps.
#[derive(Clone)]
pub struct Region {
    pub side: Side,
    pub chain: Chain,
    pub mesh: Mesh,
    pub bounds: Bounds,
    pub area: f64,
    /// How much of the area is no proper part of the region. The mesher closes even an outline that crosses itself or
    /// runs backwards, and this is what that took.
    pub improper_area: f64,
}

impl Region {
    /// Whether the chain bounds a region on its left, but for slivers where chords cross.
    pub fn is_proper(&self) -> bool {
        self.improper_area <= self.area * MOST_IMPROPER_SHARE
    }
}

pub fn merged_mesh<'a>(regions: impl IntoIterator<Item = &'a Region>) -> Mesh {
    let mut mesh = Mesh::default();
    for region in regions {
        mesh.append(&region.mesh);
    }
    mesh
}

pub fn in_millimetres(grid: &Grid, steps: Bounds) -> Bounds {
    Bounds { min: grid.millimetres(steps.min), max: grid.millimetres(steps.max) }
}
