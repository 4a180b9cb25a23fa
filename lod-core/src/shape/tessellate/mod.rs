//! The canonical mesh of a region of a surface, in grid steps.
//!
//! The invariant: whatever the numbers, the mesh's boundary is exactly the polylines of the region's edges. An edge's
//! polyline depends on that edge alone, so the two faces that share it always meet, and a closed sum of faces gives a
//! closed mesh. The steps are:
//!
//! 1. Each loop becomes a ring of points (`edge`).
//! 2. The surface gets a flat map (`chart`, `patch`), and the rings are laid out on it in integers (`domain`).
//! 3. A band of a cylinder or cone is zipped between its rims (`strip`). Any other region gets a constrained Delaunay
//!    mesh (`delaunay`, `boundary`), with inner vertices where the surface is doubly curved. A closed surface that has
//!    no loops is meshed as a grid (`whole`), and triangles that came without a surface stay as they are (`facets`).
//! 4. Where the triangles do not reach the rings, for instance because rounding has made two chords cross, the gap is
//!    filled (`fill`). This step is what makes the invariant hold for any input.
//!
//! A coarser [`Detail`] goes the same way with longer chords (`detail`, `thinning`), so it is closed too.
//!
//! Only IEEE arithmetic and `libm` are used, the tests of which side a point lies on are exact, and ties are broken by
//! fixed rules. So every platform gets the same bits, and changing the order of a floating-point sum here changes
//! meshes.

mod any_hull;
mod boundary;
mod chart;
mod delaunay;
mod detail;
mod domain;
mod edge;
mod facets;
mod fill;
mod flips;
mod half_edges;
mod layout;
mod patch;
mod region;
mod strip;
mod tessellation;
mod thinning;
mod unique_hull;
mod whole;

pub use detail::{Chords, Detail, MAX_TURN};
pub use edge::{edge_points, edge_points_with};
pub use fill::close_gaps;
pub(crate) use tessellation::mesh_bounds;
pub use tessellation::{Tessellation, tessellate, tessellate_with};
