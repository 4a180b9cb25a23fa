//! What peers say to each other, and the plan by which an asker gets a view from them.

pub mod plan;

mod message;
mod ticket;

pub use message::{FromPeer, Greeting, Piece, ToPeer};
pub use ticket::{Contact, Key, Pass, Terms, Ticket};
