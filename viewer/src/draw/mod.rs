//! Draws a state: opaque and transparent faces, true edges, the selection, changes, and the caps of a section.
//!
//! The [`Painter`] keeps buffers on the graphics card from frame to frame: those of the `bodies`, and of the overlays on
//! top of them. A [`Frame`] places them for the camera and draws them with the shader in `cad.wgsl`.

mod bodies;
mod frame;
mod geometry;
mod painter;
mod pipelines;

pub use bodies::Uploader;
pub use frame::Frame;
pub use painter::Painter;
