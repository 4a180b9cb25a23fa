//! Work packages (after Louhichi and Rivest): parts that go out to a supplier as exact STEP, and come back changed.
//!
//! [`checkout()`] writes the parts as the supplier's role sees them, and notes which of their faces touch the rest of
//! the assembly. [`reconcile()`] says what a returned file changes, and so which neighbours must change. [`accepted`]
//! puts the returned parts into the model, and applies again the features that the supplier never saw.

mod accept;
mod associate;
mod checkout;
mod read;
mod reconcile;
mod record;
mod repaint;
mod restore;
mod write;

pub use accept::accepted;
pub use checkout::checkout;
pub use reconcile::{Matrix, Reconciled, Verdict, reconcile};
pub use record::{Association, Package, Partner, Taken};

pub(crate) use associate::AssociateJob;
pub(crate) use read::MoveJob;
pub(crate) use repaint::RepaintJob;
pub(crate) use restore::RestoreJob;
pub(crate) use write::WriteJob;
