//! Takes a group of faces out of a solid, and closes the gap by extending the faces around it.
//!
//! The kernel's own defeaturing can report success and remove nothing, or seal a slot. So removal is done here, on the
//! sums of edges, and every result is verified. [`EditableSolid::remove`] goes through these steps:
//!
//! 1. `rim`: the edges around the group are cut into *segments*, one for each neighbouring surface.
//! 2. `healer`: a search proposes *new edges*, in which the neighbours meet once they are extended. `intersection`
//!    traces those, and `bridge` joins rims that can only close together. A rim on one surface needs no new edge.
//! 3. `caps`: the rim and the new edges are summed on each neighbouring surface. That sum is a *cap*: what the
//!    neighbour gains, or where it runs backwards, gives up.
//! 4. `verify`: the first proposal whose caps leave a true solid is taken. If there is none, the solid stays as it was.
//!
//! What the neighbours gain are the feature's switch faces, and what they give up joins its own faces.

mod bend;
mod bridge;
mod caps;
mod edit;
mod healer;
mod intersection;
mod moves;
mod remove;
mod rim;
mod segment;
mod solid;
mod verify;

pub use solid::{EditableSolid, FaceIndex, FaceSet};

pub(crate) use bend::Bend;
