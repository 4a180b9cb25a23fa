//! The panels around the model, one to a file. They lay out what the state says and pass on what the user does, and
//! keep next to nothing of their own.

mod details;
mod fonts;
mod layout;
mod meeting;
mod owner;
mod save_dialog;
mod start;
mod status_bar;
mod toolbar;
mod tree;
mod view_cube;
mod viewport;
mod widgets;

pub use fonts::load_fonts;
pub use layout::Panels;
pub use start::{Outcome, StartPanel};
pub use viewport::triad;
