//! Reaching peers, and serving a view to them. docs/peers.md describes how.
//!
//! `dial` and `tunnel` open a stream to a peer: directly, through the server's relay, or through other peers.
//! A [`Share`] is a client that serves. `sharing` is its loop, which keeps up its `registration` with the server,
//! measures its `neighbours`, and hands each stream that comes in to `holder`.

mod dial;
mod hint;
mod holder;
mod neighbours;
mod registration;
mod share;
mod sharing;
mod tunnel;

pub use hint::Hint;
pub use holder::send_bytes;
pub use share::Share;
pub use tunnel::splice;

pub(crate) use dial::{Dialler, probe};
