//! Exact solids without the CAD kernel: reading them, taking them apart into features, comparing and writing them.
//!
//! ```text
//! BREP text -> text -> exact -> grid -+-> feature <- heal <- recognise     a history, or a finished solid
//!                                     |      `-> decompose -> packets
//!                                     `-> faces -> matching, step, lumps
//! ```
//!
//! | Module | Takes | Gives |
//! |---|---|---|
//! | [`text`] | the kernel's BREP text | faces and edges on parametric surfaces and curves |
//! | [`exact`] | those | solids as sums of edges, in millimetres. Begin reading here. |
//! | [`grid`] | sums of edges | the same on a part's integer grid, with their meshes |
//! | [`feature`] | two solids | the change between them, with its kind and name |
//! | [`heal`] | a solid and some of its faces | the solid without them, if that can be verified |
//! | [`recognise`] | a finished solid | a base, and features found and removed |
//! | [`decompose`] | a row of changes | packets and dependencies, checked against the kernel's volumes |
//! | [`paint`] | packets, and the colours of a file's faces | a colour for each packet |
//! | [`faces`] | a solid and its placement | joined faces, and where two solids mate |
//! | [`matching`] | an old and a new solid | which faces are the same, modified, added and removed |
//! | [`step`] | joined faces | STEP text that depends on geometry alone |
//! | [`lumps`] | two solids that are nearly the same | the material between them, as STEP |
//!
//! Each module imports only from those above it. Nothing here uses a file, a thread or a clock.
//!
//! Exact geometry is in millimetres. Meshes, and the bounds and areas taken from them, are in grid steps unless their
//! names say otherwise.
//!
//! Meshes, feature ids and packets are stored and compared between revisions. So a changed tolerance, or another order
//! of sums or of iteration, can change what stored policies refer to, and make clients fetch again what they hold.

pub mod decompose;
pub mod exact;
pub mod faces;
pub mod feature;
pub mod grid;
pub mod heal;
pub mod lumps;
pub mod matching;
pub mod paint;
pub mod recognise;
pub mod step;
pub mod text;

mod error;
#[cfg(test)]
mod fixtures;
mod grouping;
mod numeric;

pub use error::{Error, Result};
