//! What a scene shows, as a file: one writer a format, and [`Format`] to choose among them.

mod format;
mod glb;
mod manifold;
mod obj;
mod stl;
mod three_mf;

pub use format::Format;
