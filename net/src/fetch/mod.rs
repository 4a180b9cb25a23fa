//! Gets a link's view into the cache, by driving the state machines of [`client::transfer`] with streams and a clock.
//!
//! A [`Transfer`] connects again and again. `server_stream` drives the conversation on each connection. If the server
//! refers the client to its peers, or is down, `gather` drives a round with them, with one worker in `route` for each.

mod gather;
mod route;
mod server_stream;
mod session;
mod transfer;

pub use gather::Peers;
pub use transfer::Transfer;
