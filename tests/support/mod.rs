//! What the tests and the benchmarks share.

mod kernel;
pub mod lab;
mod meshes;
pub mod page;
pub mod property;
pub mod wire;

pub use kernel::{PROGRAM, import, import_script, solid_of, step_of, workers};
pub use meshes::{probes, rough_parts, scene_of};
