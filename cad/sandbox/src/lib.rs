//! Starts the CAD kernel with a limit on its memory, and remembers if it has run out.
//!
//! This is a crate of its own so that it can be left unoptimised. occt-wasm's constructor is generic, and so is
//! compiled as a part of its caller. It looks up hundreds of exports in one function, which takes minutes to optimise.

use occt_wasm::wasmtime::{self, Module, ResourceLimiter};
use occt_wasm::{OcctError, OcctKernel};
use std::sync::OnceLock;

/// For a process that is given no other limit.
pub const DEFAULT_LIMIT_MB: u64 = 2048;
/// Of a process's memory, a kernel may use this many quarters. The rest is for our own work.
const KERNEL_QUARTERS: u64 = 3;

static LIMIT_MB: OnceLock<u64> = OnceLock::new();
static EXHAUSTED: OnceLock<Exhausted> = OnceLock::new();

/// What a kernel has run into.
#[derive(Clone, Copy)]
pub enum Exhausted {
    /// The limit of this process, which can be raised.
    Limit,
    /// The end of its addresses.
    Ceiling,
}

/// Limits this process and its kernels, once and for good. Elsewhere than on Linux, only the kernels' share holds.
pub fn limit_process(limit_mb: u64) {
    _ = LIMIT_MB.set(limit_mb);
    #[cfg(target_os = "linux")]
    {
        let bytes = libc::rlim_t::try_from(limit_mb << 20).unwrap_or(libc::RLIM_INFINITY);
        // SAFETY: the call only reads the limits that it is given.
        unsafe { libc::setrlimit(libc::RLIMIT_DATA, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) };
    }
}

/// None unless [`limit_process`] has been called.
pub fn limit_mb() -> Option<u64> {
    LIMIT_MB.get().copied()
}

/// None unless a kernel of this process has been refused memory.
pub fn exhausted() -> Option<Exhausted> {
    EXHAUSTED.get().copied()
}

/// The kernel gets its share of the process's limit, and never more than `ceiling_bytes`.
pub fn start(module: &Module, ceiling_bytes: usize) -> Result<OcctKernel, OcctError> {
    let share_bytes = (limit_mb().unwrap_or(DEFAULT_LIMIT_MB) << 20) / 4 * KERNEL_QUARTERS;
    let started = OcctKernel::from_module_with_limiter(module, Limiter { share_bytes, ceiling_bytes });
    // Starting takes no input, so all that can stop it is that the system refuses its first memory.
    if matches!(started, Err(OcctError::Runtime(_))) && limit_mb().is_some() {
        _ = EXHAUSTED.set(Exhausted::Limit);
    }
    started
}

struct Limiter {
    share_bytes: u64,
    ceiling_bytes: usize,
}

impl ResourceLimiter for Limiter {
    fn memory_growing(&mut self, _current: usize, desired: usize, _maximum: Option<usize>) -> wasmtime::Result<bool> {
        let exhausted = if desired > self.ceiling_bytes {
            Exhausted::Ceiling
        } else if desired as u64 > self.share_bytes {
            Exhausted::Limit
        } else {
            return Ok(true);
        };
        _ = EXHAUSTED.set(exhausted);
        Ok(false)
    }

    /// The kernel is within its share, but the process as a whole is at its limit.
    fn memory_grow_failed(&mut self, error: wasmtime::Error) -> wasmtime::Result<()> {
        _ = EXHAUSTED.set(Exhausted::Limit);
        Err(error)
    }

    fn table_growing(&mut self, _current: usize, _desired: usize, _maximum: Option<usize>) -> wasmtime::Result<bool> {
        Ok(true)
    }
}
