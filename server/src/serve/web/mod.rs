//! The web: the page for browsers, and streams over WebSockets.
//!
//! `listener` accepts connections, within limits and with or without TLS. `routes` answers their requests with a file
//! of the `page`, or opens a WebSocket. Once the other end has given `proof` of a key, that is a stream like any other.

mod listener;
mod options;
mod page;
mod proof;
mod routes;

pub use listener::listen;
pub use options::{TlsFiles, WebOptions};
pub use page::Page;
