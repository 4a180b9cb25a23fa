//! Which faces of an old part are which of a new one (after Louhichi and Rivest).
//!
//! Both parts are loaded into one arena, so a surface or an edge that they share has one id. Their joined faces are
//! then paired in four rounds, from the surest evidence to the weakest. Each round sees only what the earlier ones
//! left, and no pairing is undone.
//!
//! 1. **By id.** In a history, a surface is known by the step that first had it, so it is found even if it moves.
//! 2. **By geometry.** Faces with the same surface and outline are the same.
//! 3. **By surface.** Faces that overlap on one surface are modified: they have gained a hole, or been parted.
//! 4. **By neighbours.** What is left hangs together in clusters, such as the faces of a resized pocket. An old and a
//!    new cluster are paired if mostly the same groups surround them. Those whose surroundings differ least go first,
//!    and then the nearest. If another pairing was about as good, the group is marked ambiguous.
//!
//! What is still left was added or removed.

mod clusters;
mod outcome;
mod pairing;
mod rounds;
mod solids;

pub use outcome::{FaceStatus, Group, Matched};
pub use solids::match_solids;
