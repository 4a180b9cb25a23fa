//! Reads the kernel's BREP text, which is the only way to its exact curves and surfaces.
//!
//! The text is OpenCASCADE's: tables of locations, curves and surfaces, and then one record for each vertex, edge,
//! wire, face, shell and solid, which names its children by number. `tables` reads those as they stand, and `walk`
//! descends from the root, applying locations and orientations, to give a flat [`Brep`].
//!
//! Curves and surfaces here are *parametric*, as the kernel has them. [`crate::exact`] drops the parameters wherever
//! it can, since two files seldom agree on them.

mod curve;
mod spline;
mod surface;
mod tables;
mod topology;
mod volume;
mod walk;
mod words;

pub use curve::Curve;
pub use spline::{Basis, UnrolledBasis};
pub use surface::{Frame, ParameterRange, Surface};
pub use topology::{Brep, BrepEdge, BrepFace, PlacedCurve};
