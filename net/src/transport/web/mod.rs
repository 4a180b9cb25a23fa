//! Streams over a WebSocket, which get through where only the web does.
//!
//! `dial` opens one, through `proxy` if the environment names one. `messages` makes a stream of bytes of it, at either
//! end.

mod dial;
mod messages;
mod proxy;

pub(super) use dial::dial;
pub use dial::tls_provider;
pub use messages::{MAX_MESSAGE_BYTES, pipe_over};

/// Beside the page: where a program connects, and then proves its key by Noise.
pub const TUNNEL: &str = "tunnel";
