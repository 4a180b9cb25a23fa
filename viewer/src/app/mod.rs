//! The window's loop and its pace, the thread that meshes, and pictures without a window.

mod event_loop;
mod mesh_thread;
mod pace;
mod screenshots;
mod window;

pub use event_loop::{Feed, show};
pub use screenshots::{screenshot, screenshots};
