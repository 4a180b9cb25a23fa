//! Serving. Each stream is a task of its own, so a stalled reader holds no other back.
//!
//! `server` reads a stream's first message, and hands the stream to the folder for that job:
//!
//! - `views/` sends a client what it lacks of its role's view.
//! - `files/` sends packages, and receives returned packages and uploaded parts.
//! - `meeting/` serves those who work on a model together: editors, leaders, followers, and anyone with a question.
//! - `peers/` issues passes, lists the peers that share, and relays between them.
//!
//! [`web`] serves the page, and hands `server` the streams that come over WebSockets.
//!
//! They all use `context` for the store, and `stream` for what any stream needs.

pub mod web;

mod context;
mod files;
#[cfg(test)]
mod fixtures;
mod meeting;
mod peers;
mod refusals;
mod server;
mod stream;
mod views;

pub use server::Server;
