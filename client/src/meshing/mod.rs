//! From the faces of a part's shown features to a [`Body`] that can be drawn and picked.
//!
//! A large part takes longer to mesh than a frame may, and this crate has no threads. So the state hands out
//! [`MeshJob`]s, the front end gives them to a [`Mesher`] wherever it likes, and the state takes back each
//! [`MeshResult`].

mod body;
mod mesher;
mod queue;

pub use body::{Body, DrawnEdge, Sheet};
pub use mesher::{Generation, MeshJob, MeshResult, Mesher};
pub(crate) use queue::MeshQueue;
