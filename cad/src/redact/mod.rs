//! Takes from a part what a role may not see, before anything is derived from its shape.
//!
//! The invariant is that the result equals what would be built from a twin of the part that never had the hidden
//! features. It is not enough to leave their faces out of the whole part's decomposition: its grid, its ids, its order
//! and the outlines of its switch faces all bear their traces. So the permitted solid is made first, and is then
//! searched and decomposed from nothing.
//!
//! There are two ways to that solid: `history` makes the part again from its permitted steps, and `solid` removes
//! recognised features. Each ends in `Redacted::verified`. Whatever cannot be removed for certain is an
//! `Error::CannotHide`, and the grant's `otherwise` says what the role gets then.

mod envelope;
mod graph;
mod history;
mod redacted;
mod replay;
mod sealed;
mod search;
mod solid;

pub(crate) use envelope::envelope;
pub(crate) use history::redact_history;
pub(crate) use redacted::{OnVerified, Redacted};
pub(crate) use solid::redact_solid;
