//! Feature scripts. docs/scripts.md defines them.
//!
//! `syntax` has their keys, `tools` makes the shape that each feature adds or cuts, and `history` applies those in
//! turn.

mod formula;
mod history;
mod reader;
mod recipes;
mod sanity_checks;
mod syntax;
mod tools;

pub use formula::{Formulas, words};
pub use sanity_checks::FailedCheck;

pub(super) use reader::{Failure, read};
pub(super) use recipes::{Known, recipes_of};
