//! Everything that is sent: runs, deltas and messages. docs/protocol.md describes the conversations.
//!
//! - [`codec`] codes faces as runs. [`View::pack`](crate::view::View::pack) uses it for a whole view, and
//!   [`decode_run`] verifies and decodes one run.
//! - [`compact`] is version 2, in which the same manifests and runs take fewer bytes on their way.
//! - [`delta`] sends a manifest or a run as a change against a view that the client holds.
//! - [`glimpse`] is a tiny view to show while a long manifest arrives, in version 1.
//! - [`message`], [`meeting`], [`rationale`] and [`peers`] are what clients, servers and peers say.
//!
//! Messages are encoded with postcard, which goes by the order of fields and variants, so that order is part of the
//! format.

pub mod codec;
pub mod compact;
pub mod delta;
pub mod glimpse;
pub mod meeting;
pub mod message;
pub mod peers;
pub mod rationale;

mod holdings;
mod packing;

pub use packing::decode_run;
