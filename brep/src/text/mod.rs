//! Reads the kernel's BREP text, which is the only way to its exact curves and surfaces.

mod curve;
mod spline;
mod surface;
mod topology;
mod words;

pub use curve::Curve;
pub use spline::Basis;
pub use surface::{Frame, Surface};
pub use topology::{Brep, Face};
