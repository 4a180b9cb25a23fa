//! The window and screenshots: the desktop's front end to the `client` crate, which knows what is shown, picked,
//! measured and cut.
//!
//! `app` has the loop and the threads for jobs. In each frame it has `panels` take the user's input, and `draw` put
//! the model on the graphics card. `files` writes what the user saves.

mod app;
mod draw;
mod error;
mod files;
mod panels;

pub use app::{Feed, Opener, screenshot, screenshots, show, start_screen};
pub use error::Error;
