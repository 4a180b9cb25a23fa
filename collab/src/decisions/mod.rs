//! Why a value is what it is: tasks, activities, assignments and negotiations, as notes on the log.
//!
//! A *task* puts someone in charge of some subjects. An *activity* is a proposed value with what became of it. A
//! *negotiation* is open for as long as a conflict between proposals lasts. None of this is stored: it is worked out
//! from the notes on the log, afresh for each role, and only from the notes that the role's [`Visibility`] covers. So a
//! role is told the same whether a secret exists or not.
//!
//! [`Decisions`] checks a user's new note, and tells the rationale of a subject.

mod agenda;
mod conflicts;
mod notes;
mod rationale;
mod record;
mod values;
mod visibility;

pub use notes::{Decisions, Noted};
pub use visibility::{Visibility, VisibleFeature};
