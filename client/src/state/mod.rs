//! All that a client knows, in one [`State`], and what each update, key and click does to it.
//!
//! `client_state` has the fields and the steps that the rest share. Each other file adds the methods for one kind of
//! input, except `colours`, `detail`, `overlays` and `title`, which say how the result looks.

mod client_state;
mod colours;
mod commands;
mod detail;
mod meeting;
mod mouse;
mod overlays;
mod owner;
mod ranking;
mod setup;
mod title;
mod updates;

pub use client_state::State;
pub use colours::Look;
pub use commands::{Command, FrontEndAction, OTHER_CONTROLS};
pub use owner::Hideable;
pub use setup::Setup;
