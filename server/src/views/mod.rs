//! The view of each role in one revision, as [`crate::access`] makes it and [`crate::store`] keeps it.

mod prepared;
mod source_names;

pub use prepared::{FULL, Prepared, RoleView};
pub(crate) use source_names::{FeatureKey, SourceNames};
