//! Exact solids without the kernel: sums of edges, recognition, healing, decomposition, matching and the STEP writer.

pub mod contact;
pub mod decompose;
pub mod exact;
pub mod lumps;
pub mod matching;
pub mod patches;
pub mod recognise;
pub mod step_out;
pub mod text;

mod error;

pub use error::{Error, Result};
