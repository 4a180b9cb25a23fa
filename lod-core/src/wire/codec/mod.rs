//! Runs of packets as bytes.
//!
//! A run is coded in layers, each of which guesses what comes next so that the one below has little to say:
//!
//! | File | Codes |
//! |---|---|
//! | `run` | the version and length around it all |
//! | `faces` | each feature's faces: the kind of surface, the host, the loops, and then the surface's numbers |
//! | `loops`, `pending` | loops of edges, mostly as references to edges of earlier faces |
//! | `shapes`, `analytic`, `sampled` | surfaces, guessed from the edges |
//! | `values`, `numbers` | points, lengths and directions, mostly as references to recent ones |
//! | `range` | single bits, at the cost that their context has learnt |
//!
//! Encoder and decoder are one piece of code, so they cannot drift apart. Each step takes an `Option` of its value,
//! which is `Some` when encoding and `None` when decoding, and returns the value either way. A guess may use only what
//! earlier steps have returned. Every guess, context and constant is part of the format: to change one is to make a new
//! version.
//!
//! Decoding any bytes ends without a panic, with memory in proportion to their length.

mod analytic;
mod faces;
mod loops;
mod numbers;
mod pending;
mod range;
mod run;
mod sampled;
mod shapes;
mod values;

pub use faces::arrange;
pub use run::{decode, encode};
