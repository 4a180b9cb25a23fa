//! XC3D, a view as XML. docs/xc3d.md defines it.

mod attributes;
mod colours;
mod geometry;
mod read;
mod write;

pub use read::read;
pub use write::write;
