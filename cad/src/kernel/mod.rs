//! OpenCascade, and the child processes that it runs in.
//!
//! The kernel can hang, crash or grow without bound on a bad file, and so can our own geometry. Such work is a `Job`,
//! which [`Workers`] hands to a new child process with a limit on its time and memory. Nothing here knows what the jobs
//! are: each stands beside the code that needs it, and [`crate::dispatch`] lists them for the child.

mod cache;
mod child;
mod cores;
mod job;
mod memory;
mod module;
mod occt;
mod workers;

pub use job::ARGUMENT;
pub use memory::Allocator;
pub use workers::{Limits, Progress, Workers};

pub(crate) use cache::Stage;
pub(crate) use child::{Handler, serve_one};
pub(crate) use cores::on_all_cores;
pub(crate) use job::Job;
pub(crate) use occt::{Kernel, Shape, Stroke, ToolShape};
pub(crate) use workers::PrepareJob;
