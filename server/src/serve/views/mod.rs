//! Sending a view. A client names none: it gets the one that its invitation leads to.
//!
//! `session` runs the stream. It takes the view from `cache`, with its version 2 in `compact_view`, and asks `reply` what
//! the client lacks. `delivery` writes each `item` of that through `outbox`, as `pacing` allows. A client that is
//! referred to its peers goes on in `pieces`.

mod about;
mod cache;
mod compact_view;
mod delivery;
mod item;
mod outbox;
mod pacing;
mod pieces;
mod reply;
mod serving;
mod session;

pub(super) use cache::ViewCache;
pub(super) use session::serve;
