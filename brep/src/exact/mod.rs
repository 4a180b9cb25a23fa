//! Solids as sums of directed edges on surfaces, in millimetres.
//!
//! # Sums of edges
//!
//! A face is the region to the left of its edges, seen from outside the solid. So it can be written as a sum: each edge
//! with the number of times that the face runs along it, negative for backwards. Adding two faces that lie side by side
//! on one surface cancels the edge between them, and gives their union. Subtracting a face from a larger one cuts it
//! out. No geometry is computed for either.
//!
//! A solid is one such sum for each side of each surface. It is closed when the sums of all its surfaces cancel, and
//! that is kept by adding and subtracting. The solid after a feature less the solid before it is the feature's faces
//! less its switch faces, so a history needs no Boolean operation to come apart, and every sum of features is closed.
//!
//! All this needs the same edge to have the same number in every solid, which is the work of the [`Arena`].
//!
//! | Term | Meaning |
//! |---|---|
//! | [`Form`] | an unbounded surface, without parameters: a plane, cylinder, cone, sphere, torus or freeform |
//! | [`Side`] | a form, and which way its faces look |
//! | [`EdgeCurve`] | the course of an edge: a line, an arc, or a *free* curve given by points |
//! | share | a place along an edge, as a fraction of its length |
//! | [`Chain`] | a sum of directed edges, as in topology. They need not be connected or in order. |
//! | [`Boundary`] | a chain for each side: a solid, or the difference between two |
//! | tight, loose | the arena's two tolerances: for points that are one, and for where surfaces meet |
//!
//! Solids come in by [`Arena::load`]. [`Arena::split_all`] makes their edges comparable, and
//! [`Arena::canonicalise`] leaves only what depends on their shape.

mod arena;
mod axis;
mod bore;
mod canonical;
mod chain;
mod circle;
mod edge_curve;
mod face_form;
mod form;
mod freeform;
mod load;
mod meet;
mod simplify;
mod split;
mod transform;

pub use arena::{Arena, DirectedEdge};
pub use axis::Axis;
pub use bore::{Bore, Probe};
pub use canonical::{Canonical, FaceLocations};
pub use chain::{Boundary, Chain, EdgeId, FormId, Side, VertexId};
pub use circle::Circle;
pub use edge_curve::{EdgeCurve, Nearest};
pub use form::{Form, SignedDistance};
pub use freeform::Freeform;
pub use load::Loaded;

pub(crate) use axis::PARALLEL_SINE;
pub(crate) use circle::direction_across;
pub(crate) use edge_curve::AT_AN_END;
pub(crate) use meet::{CONVERGED_MM, meet};
