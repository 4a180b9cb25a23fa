//! The time, as the store keeps it.

pub use net::identity::ticket::now;

/// Seconds since 1970.
pub type Time = i64;
