//! Polylines, patches and facets in version 2.
//!
//! Points are placed coarse first, and each is guessed from those around it. What is sent is its correction, in a frame
//! that lies along the curve or surface, as in the normal meshes of Guskov, Vidimče, Sweldens and Schröder. So a smooth
//! shape costs a few points, however many it has.
//!
//! Any points come back exactly. But they cost far less if their corrections are whole multiples of a coarse step,
//! which `rounding` sees to when a part is compiled.

mod bulge;
mod curve;
mod guess;
mod guide;
mod leeway;
mod patch;
mod patch_walk;
mod rounding;
mod stencil;
mod triangles;

pub(super) use curve::polyline;
pub(super) use patch::patch;
pub(crate) use rounding::round_part;
pub(super) use triangles::facets;
