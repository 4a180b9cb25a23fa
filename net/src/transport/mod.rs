//! Encrypted streams between known keys, and the messages on them.
//!
//! An [`Endpoint`] dials and listens, and gives a [`Stream`] for each connection. Below it, `driver` runs libp2p with
//! the pieces in `streams`, `yamux` and `stop_after_failure`. Above it, [`frame`] and [`duplex`] carry messages on any
//! stream, and a [`RateLimit`] slows what is written.
//!
//! A [`Watched`] stream notices when its transport stalls, which `choices` remembers for the next dial. `ports` works
//! out where to listen. A web link is dialled by [`web`] in place of libp2p, and is [`secured`] inside its WebSocket.

pub mod duplex;
pub mod frame;
pub mod secured;
pub mod web;

mod choices;
mod driver;
mod endpoint;
mod pipe;
mod ports;
mod rate_limit;
mod stop_after_failure;
mod streams;
mod watched;
mod yamux;

pub use client::transfer::Transport;
pub use driver::{Accepted, Stream};
pub use endpoint::{Endpoint, Opened};
pub use pipe::{ByteStream, Pipe};
pub use rate_limit::RateLimit;
pub use streams::{CONNECTIONS, CONNECTIONS_FROM_ONE_HOST, counted_host};
pub use watched::Watched;

pub(crate) use pipe::{READ_BYTES, within};
