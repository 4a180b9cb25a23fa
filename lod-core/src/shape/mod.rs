//! Geometry: faces on an integer grid, their meshes, and questions about meshes in space.
//!
//! A [`Face`] is its [`Surface`] plus loops of [`Edge`]s, in whole steps of its part's [`Grid`]. Edges and surfaces
//! have no ids: two are the same when their numbers are. So a face decodes alone, and says nothing of what else exists.
//! An [`Outline`] adds and subtracts the faces of one surface, and [`tessellate`] turns what is left into a [`Mesh`].

pub mod space;
pub mod tessellate;

mod bounds;
mod cycles;
mod direction;
mod edge;
mod face;
mod grid;
mod mesh;
mod outline;
mod simplify;
mod surface;

pub use bounds::Bounds;
pub use cycles::cycles;
pub use direction::Direction;
pub use edge::Edge;
pub use face::{Face, Host};
pub use grid::{Grid, Point, snap, snap_point, vector};
pub use mesh::{Mesh, NotSolid, position_key};
pub use outline::Outline;
pub(crate) use simplify::Simplifier;
pub use surface::{Facets, Patch, SLOPE_ONE, Shape, Surface};
