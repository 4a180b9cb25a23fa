//! One part, from its solid, history or mesh to its checked features.

mod adopted;
mod assemble;
mod built;
mod colours;
mod history;
mod links;
mod mesh_gap;
mod recognised;
mod triangles;

pub use built::{Built, Facts};

pub(crate) use adopted::adopt;
pub(crate) use built::{FaceColours, Naming, Stuck};
pub(crate) use colours::Painter;
pub(crate) use history::History;
pub(crate) use mesh_gap::{mesh_gap_mm, mesh_gap_steps};
pub(crate) use recognised::{Analysis, Unsearched};
pub(crate) use triangles::from_triangles;
