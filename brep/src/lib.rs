//! Exact solids without the kernel: sums of edges, recognition, healing, decomposition, matching and the STEP writer.

#[path = "faces/contact.rs"]
pub mod contact;
pub mod decompose;
pub mod exact;
pub mod lumps;
pub mod matching;
#[path = "faces/joined.rs"]
pub mod patches;
pub mod recognise;
#[path = "step/writer.rs"]
pub mod step_out;
pub mod text;

mod error;

pub use error::{Error, Result};
