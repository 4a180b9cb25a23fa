//! Runs of packets as bytes.
//!
//! A run is coded in layers, each of which guesses what comes next so that the one below has little to say:
//!
//! | File | Codes |
//! |---|---|
//! | `run` | the version and length around a run of version 1 |
//! | `faces` | each feature's faces: the kind of surface, the host, the loops, and then the surface's numbers |
//! | `loops`, `pending` | loops of edges, mostly as references to edges of earlier faces |
//! | `shapes`, `analytic` | surfaces, guessed from the edges |
//! | `sampled` | polylines, patches and facets in version 1 |
//! | `freeform`, `arc` | the same, and arcs, in version 2 |
//! | `values`, `directions`, `recent`, `numbers` | points, lengths and directions, mostly as references to recent ones |
//! | `range`, `context` | single bits, at the cost that their context has learnt |
//! | `counting` | the odds of a bit in version 1 |
//! | `mixing`, `repeats`, `priors` | the odds in version 2 |
//!
//! The public functions here are version 1, in which runs are stored and hashed. [`compact`](super::compact) takes the
//! same steps in version 2.
//!
//! Encoder and decoder are one piece of code, so they cannot drift apart. Each step takes an `Option` of its value,
//! which is `Some` when encoding and `None` when decoding, and returns the value either way. A guess may use only what
//! earlier steps have returned. Every guess, context and constant is part of the format: to change one is to make a new
//! version.
//!
//! Decoding any bytes ends without a panic, with memory in proportion to their length.

mod analytic;
mod arc;
mod context;
mod counting;
mod directions;
mod faces;
mod freeform;
mod loops;
mod mixing;
mod numbers;
mod pending;
mod priors;
mod range;
mod recent;
#[cfg(test)]
mod recording;
mod repeats;
mod run;
mod sampled;
mod shapes;
#[cfg(test)]
mod training;
mod values;

pub use faces::arrange;
pub use run::{decode, encode};

pub(super) use context::Context;
pub(super) use faces::FaceCoder;
pub(super) use freeform::round_part;
#[cfg(test)]
pub(super) use range::compact_trip;
pub(super) use range::{Coded, Coder, DAMAGED};
pub(super) use recent::Recent;
#[cfg(test)]
pub(super) use training::train;
