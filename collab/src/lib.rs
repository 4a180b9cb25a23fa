//! Designing together. One log of operations holds a model's edits, placements and decisions.
//!
//! Each module imports only those above it:
//!
//! | Module | Holds |
//! |---|---|
//! | [`script`] | a feature script as a list of entries, and the changes that turn one list into another |
//! | [`log`] | the signed operations that a site has, and their exchange between two sites |
//! | [`order`] | one order for concurrent operations, with the kernel as judge of their conflicts |
//! | [`turns`] | the token, where editors take turns |
//! | [`history`] | the figures of how a design came about, and their page |
//! | [`decisions`] | tasks, proposals and negotiations, and what a role is told of them |
//! | [`editor`] | `switchface edit`: the user's file, the log on disk and the streams |
//!
//! Only [`editor`] touches a file or a socket.

// The end-to-end tests include `simulation.rs` too, so it names this crate as they do.
#[cfg(test)]
extern crate self as collab;

pub mod decisions;
pub mod editor;
mod error;
#[cfg(test)]
mod fixtures;
pub mod history;
pub mod log;
pub mod order;
pub mod script;
#[cfg(test)]
mod simulation;
pub mod turns;

pub use error::{Error, Result};
pub use log::OWNER;
