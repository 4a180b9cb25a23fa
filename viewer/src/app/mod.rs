//! The window's loop and its pace, the threads that run jobs, and pictures without a window.

mod event_loop;
mod mesh_thread;
mod pace;
mod screenshots;
mod start_screen;
mod window;
mod worker;

pub use event_loop::{Feed, show};
pub use screenshots::{screenshot, screenshots};
pub use start_screen::{Opener, start_screen};
