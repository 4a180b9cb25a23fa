//! What is drawn on top of the parts: the caps of a section, the selected feature, and what a revision has changed.
//!
//! Each takes a time that grows with its part. So the state hands out an [`OverlayJob`], which makes those that are
//! lacking, and goes on showing the last [`Overlays`] until the next are whole.

mod job;
mod made;

pub use job::OverlayJob;
pub(crate) use job::Wanted;
pub use made::{Overlay, OverlayKind, Overlays};
