//! Encrypted streams between known keys, and the messages on them.
//!
//! An [`Endpoint`] dials and listens, and gives a [`Stream`] for each connection. Below it, `driver` runs libp2p with
//! the pieces in `streams`, `yamux` and `stop_after_failure`. Above it, [`frame`] and [`duplex`] carry messages on any
//! stream, and a [`RateLimit`] slows what is written.
//!
//! A [`Watched`] stream notices when its transport stalls, which `choices` remembers for the next dial. `ports` works
//! out where to listen.

pub mod duplex;
pub mod frame;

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
pub use watched::Watched;

pub(crate) use pipe::{READ_BYTES, within};
pub(crate) use yamux::ShortFrames;
