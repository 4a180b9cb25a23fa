//! The canonical mesh of a region of a surface, in grid steps.
//!
//! Whatever the numbers, the mesh's boundary is exactly the outline's polylines, so neighbours always meet.
//! Only IEEE arithmetic and `libm` are used, so every platform gets the same bits.

mod chart;
mod domain;
mod edge;
mod facets;
mod fill;
mod patch;
mod region;
mod strip;
mod tessellation;

pub use edge::{MAX_TURN, edge_points};
pub use fill::close_gaps;
pub use tessellation::{Tessellation, tessellate};
