//! Sending a view. A client names none: it gets the one that its invitation leads to.
//!
//! `session` runs the stream. It takes the view from `cache`, asks `reply` what the client lacks, and writes that
//! through `outbox`. A client that is referred to its peers goes on in `pieces`.

mod cache;
mod outbox;
mod pieces;
mod reply;
mod serving;
mod session;

pub(super) use cache::ViewCache;
pub(super) use session::serve;
