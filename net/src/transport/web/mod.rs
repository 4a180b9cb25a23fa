//! Streams over a WebSocket, which get through where only the web does.
//!
//! `dial` opens one, through `proxy` if the environment names one. `messages` makes a stream of bytes of it, at either
//! end.

mod dial;
mod messages;
mod proxy;

pub use client::transfer::limits::MAX_SOCKET_MESSAGE_BYTES;
pub(super) use dial::dial;
pub use dial::{TUNNEL, tls_provider};
pub use messages::pipe_over;
