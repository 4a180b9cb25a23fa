//! What a role may see, and how features and parts are picked out.

mod role;
mod rules;
mod selector;

pub use role::{Grant, Level, Otherwise};
pub use selector::{Selector, Subject, fits};

pub(crate) use rules::Rules;
