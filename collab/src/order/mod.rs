//! One order for concurrent operations, at any number of sites (after Wu, He and Han).
//!
//! The paper reorders pairs as they arrive, which does not converge beyond two sites. Here the outcome is a function
//! of the set of operations, and a site reaches it by undoing and redoing from where its own list first differs.

mod draft;
mod judge;
mod log;
mod operation;
mod sequence;
mod slots;

pub use draft::{Draft, draft};
pub use judge::{Judge, Verdict};
pub use log::Log;
pub use operation::{Act, Floor, Id, Note, Operation, Subject, Vector};
pub use sequence::{Applied, Sequence};
