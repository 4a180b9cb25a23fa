//! How solids differ: face by face between two revisions, and by volume between the steps of a history.

mod competing;
mod faces;
mod picture;
mod volumes;

pub use brep::matching::{FaceStatus, Group, Matched};
pub use competing::compete_for_a_face;
pub use faces::{PartDiff, diff};
pub use picture::Picture;
pub use volumes::{Stage, VolumeHistory, is_same_solid, volume_history};

pub(crate) use competing::CompeteJob;
pub(crate) use faces::MatchJob;
pub(crate) use volumes::VolumeHistoryJob;
