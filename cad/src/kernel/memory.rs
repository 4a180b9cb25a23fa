//! How a child knows that it has run out of memory, in the kernel or in our own code.

use crate::error::Error;
use sandbox::{DEFAULT_LIMIT_MB, Exhausted};
use std::alloc::{GlobalAlloc, Layout, System};

/// The exit status of a child whose own code has been refused memory. It is Linux's number for that error.
pub(super) const OUT_OF_MEMORY_STATUS: i32 = 12;

/// None unless a kernel of this process has been refused memory.
pub(super) fn shortage() -> Option<Error> {
    Some(match sandbox::exhausted()? {
        Exhausted::Limit => Error::OutOfMemory { limit_mb: sandbox::limit_mb().unwrap_or(DEFAULT_LIMIT_MB) },
        Exhausted::Ceiling => Error::KernelFull,
    })
}

/// The system's allocator, for a program that is its own child. Where Rust would abort, which looks like any other
/// crash, a child that has reached its limit ends with a status that says so.
pub struct Allocator;

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() && sandbox::limit_mb().is_some() {
        std::process::exit(OUT_OF_MEMORY_STATUS);
    }
    memory
}

// SAFETY: each call goes to the system's allocator as it came, and what that returns is passed on. Nothing unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(memory, layout, new_size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
