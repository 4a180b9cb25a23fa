//! Files that need no kernel: meshes, XC3D, archives, XML and text in any encoding.
//!
//! [`read`] turns a mesh file into a [`Model`], and [`mod@write`] turns a scene into a mesh file. [`xc3d`] does both
//! for a whole view. They stand on [`mod@file`], [`archive`], [`xml`], [`text`] and [`colour`], which other crates use
//! too. No file makes a reader panic: what cannot be used gives an [`Error`].

pub mod archive;
pub mod colour;
pub mod file;
pub mod read;
pub mod text;
pub mod write;
pub mod xc3d;
pub mod xml;

mod error;
#[cfg(test)]
mod fixtures;
mod limits;
mod model;
mod seams;
mod weld;

pub use error::{DiskFault, Error, Result};
pub use limits::{MAX_BYTES, MAX_DEPTH, MAX_NODES, WIDEST_CRACKS_SHARE, check_nesting};
pub use model::{FormerPart, Model, ModelPart};
