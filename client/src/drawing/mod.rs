//! What a graphics card is given, in terms that any graphics library can take. The window and the page draw the same.
//!
//! Each body becomes [`Buffers`] once. Each frame is a [`DrawList`], which says which of their triangles to draw where.

mod buffers;
mod draw_list;
mod layers;

pub use buffers::{Buffers, EdgeVertex, FaceVertex};
pub use draw_list::{Batch, DrawList, InstanceData};
pub use layers::Layers;
