//! What owner, server and client share: faces, the decomposition tree, levels, the codec and the messages.
//!
//! Nothing here does I/O, reads a clock or needs the CAD kernel.

pub mod codec;
pub mod geometry;
pub mod glimpse;
pub mod levels;
pub mod manifest;
pub mod mate;
pub mod meeting;
pub mod mesh;
pub mod message;
pub mod patch;
pub mod peers;
pub mod plan;
pub mod scene;
pub mod space;
pub mod story;
pub mod tessellate;
pub mod text;
pub mod tree;
pub mod view;

mod digest;
mod placement;
mod sets;

pub use digest::Digest;
pub use sets::DisjointSets;

/// Bytes that are not what they claim to be.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    #[error("the {0} is damaged")]
    Damaged(&'static str),
    #[error("the {what} has format version {found}, which this Switchface cannot read: upgrade it")]
    Version { what: &'static str, found: u8 },
}
