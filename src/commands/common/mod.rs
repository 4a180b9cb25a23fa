//! What several commands share. `owner/` needs the `server` feature, and `window/` the `viewer` feature.

pub mod arguments;
pub mod connection;
pub mod decisions;
pub mod download;
pub mod listening;
#[cfg(feature = "server")]
pub mod owner;
pub mod sharing;
pub mod target;
#[cfg(feature = "viewer")]
pub mod window;
