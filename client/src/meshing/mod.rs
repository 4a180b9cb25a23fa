//! From the faces of a part's shown features to a [`Body`] that can be drawn and picked.
//!
//! A large part takes longer to mesh than a frame may, and this crate has no threads. So the state hands out
//! [`MeshJob`]s, the front end gives them to a [`Mesher`] wherever it likes, and the state takes back each
//! [`MeshResult`].
//!
//! A part that is small on the screen is drawn from a coarse body. What is clicked, measured, cut or compared is always
//! the exact one, which [`PartFaces`] meshes when it is first needed.

mod body;
mod detail;
mod mesher;
mod part_faces;
mod queue;

pub use body::{Body, DrawnEdge, Sheet};
pub(crate) use detail::{detail_for, next_detail};
pub use mesher::{MeshJob, MeshResult, Mesher};
pub use part_faces::{Generation, PartFaces};
pub(crate) use queue::{MeshQueue, Reason};
