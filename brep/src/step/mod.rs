//! Writes faces as STEP AP214. The text depends on their geometry alone, not on how they came about.
//!
//! A work package goes to someone from whom features have been kept. The kernel's writer would betray them: a plane
//! keeps the origin of the sketch that made it, a circle starts where a hidden slot once cut it, and entities come in
//! the order of the history. So here every free choice is made from the shape:
//!
//! - a plane or cylinder is placed at a round point near its face, and its x direction follows from its axis;
//! - of an axis and its reverse, always the same one is written, and a whole circle starts on its own x direction;
//! - a free edge is a new spline through points that depend on its shape alone (see [`crate::grid`]);
//! - numbers are rounded, which drops the noise that earlier operations left;
//! - the header has no time, author or file name.
//!
//! Faces are written in the order given, and edges in the order of their ids. So the caller must first use
//! [`Arena::canonicalise`](crate::exact::Arena::canonicalise). A spline surface is written with the poles that it has.

mod curves;
mod entities;
mod literals;
mod surfaces;
mod topology;
mod writer;

pub use writer::StepWriter;
