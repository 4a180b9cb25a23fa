//! Starts the CAD kernel with a limit on its memory.
//!
//! This is a crate of its own so that it can be left unoptimised. occt-wasm's constructor is generic, and so is
//! compiled as a part of its caller. It looks up hundreds of exports in one function, which takes minutes to optimise.

use occt_wasm::wasmtime::{Module, StoreLimitsBuilder};
use occt_wasm::{OcctError, OcctKernel};

pub fn start(module: &Module, memory_bytes: usize) -> Result<OcctKernel, OcctError> {
    OcctKernel::from_module_with_limiter(module, StoreLimitsBuilder::new().memory_size(memory_bytes).build())
}
