//! Runs of packets as bytes.
//!
//! Encoder and decoder are one piece of code: each step takes the value if there is one, and returns it.
//! Decoding any bytes ends without a panic, with memory in proportion to their length.

mod faces;
mod loops;
mod numbers;
mod range;
mod run;
mod shapes;

pub use faces::arrange;
pub use run::{decode, encode};
