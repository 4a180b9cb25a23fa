//! The owner's side of a work package: checking it out, reconciling what comes back, and accepting that.

mod accept;
mod associations;
mod checkout;
mod list;
mod reconcile;
mod workbook;

pub use accept::accept;
pub use associations::Association;
pub use checkout::{CheckedOut, CheckoutRequest, checkout};
pub use list::{ListedPackage, list};
pub use reconcile::{Reconciliation, reconcile};
