//! What the user does, and what the page shows: the `panels` as text, and the `picture` as buffers and a draw list.

mod actions;
mod panels;
mod picture;

pub use actions::{Screen, order_file};
