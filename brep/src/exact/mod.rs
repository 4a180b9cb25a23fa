//! Solids as sums of directed edges on surfaces, in millimetres.
//!
//! The difference of two such sums is a feature's faces less its switch faces, so a history needs no
//! Boolean operation to come apart, and every sum of features is closed.

#[path = "../grid/closed_curve.rs"]
mod anchors;
mod arena;
mod bore;
mod chain;
mod form;
mod freeform;
#[path = "../grid/snapper.rs"]
mod lattice;
mod load;
#[path = "../exact/edge_curve.rs"]
mod path;
#[path = "../exact/canonical.rs"]
mod renew;
mod simplify;
mod transform;

pub use arena::{Arena, EdgeId, VertexId};
pub use bore::{Bore, Probe};
pub use chain::{Boundary, Chain, Side};
pub use form::{Form, meet};
pub use lattice::{Lattice, Region, default_tolerance, grid_for, round_down};
pub use load::Loaded;
pub use path::{Circle, Path};
pub use renew::{Marks, Renewed};
