//! What the owner does to a whole store or model: checking, pruning, removing, backing up and restoring.

mod backup;
mod check;
mod contents;
mod prune;
mod removal;
mod restore;

pub use backup::Backup;
pub use check::Checked;
pub use prune::Pruned;
pub use removal::Removed;
pub use restore::{Existing, Restored};
