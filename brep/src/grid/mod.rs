//! Puts exact geometry on a part's integer grid, and meshes it as a client will.
//!
//! On the wire, edges and surfaces have no ids: two are the same when their numbers are. So the sums of edges stay
//! closed on the grid only if each edge is rounded once, and every face that uses it gets those same numbers. The
//! [`Snapper`] does that, and remembers the results. Edges that shrink to nothing are dropped from all faces alike.
//!
//! The numbers must also say nothing of what was hidden, and survive an export and import. So they come from the shape
//! alone, and not from how a file happened to describe it:
//!
//! - the step and origin of the grid are round numbers, from the solid's size and thickness (`sizing`, `fit`);
//! - lines, arcs and simple surfaces keep their kind, with rounded numbers (`snap`);
//! - a free curve is halved at points that are equally far from both ends, and lie on its two surfaces (`chords`). A
//!   closed one first gets a start of its own (`closed_curve`);
//! - a freeform surface is sampled into a *patch* that reaches to coarse marks beyond its faces (`patch`).
//!
//! A [`Region`] is a chain together with its mesh. Later stages measure areas and volumes on these meshes, in grid
//! steps.

mod chords;
mod closed_curve;
mod connected;
mod fit;
mod measured;
mod meshes;
mod patch;
mod region;
mod sizing;
mod snap;
mod snapper;

pub use region::Region;
pub use sizing::{default_tolerance, grid_for, round_down};
pub use snapper::Snapper;

pub(crate) use region::{in_millimetres, merged_mesh};
