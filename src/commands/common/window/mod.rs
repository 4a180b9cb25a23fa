//! Opening the window, and the threads that feed it. The window itself needs the main thread.

#[cfg(feature = "server")]
mod local;
mod meeting;
mod subscription;

#[cfg(feature = "server")]
pub use local::{show_local, show_packed};
pub use subscription::show_link;
