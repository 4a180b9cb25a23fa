//! What owner, server and client share: faces, the decomposition tree, levels, the codec and the messages.
//!
//! Nothing here does I/O, reads a clock or needs the CAD kernel.

pub mod mate;
pub mod shape;
pub mod text;
pub mod view;
pub mod wire;

mod digest;
mod disjoint_sets;
mod encoding;
mod error;
#[cfg(test)]
mod fixtures;
mod released;

pub use digest::Digest;
pub use disjoint_sets::DisjointSets;
pub use error::FormatError;
#[doc(hidden)]
pub use released::*;
