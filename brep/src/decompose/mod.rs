//! From the changes that features make to their packets, dependencies and switch faces.
//!
//! [`dependencies()`] finds which earlier features each one needs, and which face each switch face lies on.
//! [`decompose`] writes those into the packets. [`check_part`] then adds the packets up as a client will, and compares
//! the volumes with the kernel's.

mod check;
mod dependencies;
mod packets;

pub use check::{FailedFeature, check_part};
pub use dependencies::{Dependencies, OwnFace, dependencies};
pub use packets::{Decomposition, decompose};
