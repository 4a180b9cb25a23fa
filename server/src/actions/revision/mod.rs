//! How the owner makes a revision, from a file, a policy or a returned package.
//!
//! A [`Publishing`] says what is asked for. `pending` chooses the source and the policy, and has `prepare` compile
//! each role's view. `commit` stores that under the model's lock, with what `log_entry` adds to the model's log, and
//! `report` says what each role has got.

mod commit;
mod log_entry;
mod pending;
mod prepare;
mod publishing;
mod report;

pub use publishing::{Care, Change, Publishing};
pub use report::{Published, PublishedRole};
