//! The owner's side: policies, publishing, the store, invitations, the audit log and serving.
//!
//! Imports point down this list:
//!
//! | Module | Holds |
//! |---|---|
//! | [`serve`] | the streams of clients, peers and editors |
//! | [`actions`] | what can be done to a model, for commands and links alike |
//! | [`access`] | policies, the rules for invitations, and the one effective grant |
//! | [`store`] | the database and the files |
//! | [`Error`] | what can go wrong |

pub mod access;
pub mod actions;
pub mod serve;
pub mod store;

mod error;
#[cfg(test)]
mod fixtures;

pub use error::{Error, Result};
