//! A solid's faces as a user counts them, for comparing one solid with another.
//!
//! One exporter writes a cylinder as two halves and another as one face. So faces of one surface are joined across
//! their shared edges into a [`JoinedFace`], which remembers the file's numbers. A [`PlacedSolid`] has those where the
//! solid is in the world. [`contacts`] finds where two of them mate, and [`crate::step`] writes them.

mod contact;
mod joined;
mod placed;

pub use contact::{REACH_MM, contacts};
pub use joined::JoinedFace;
pub use placed::PlacedSolid;

pub(crate) use joined::joined_faces;
