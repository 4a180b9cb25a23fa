//! Old names, until their callers have moved.

use crate::file::{Outcome, write_if};

pub fn replace(path: &std::path::Path, bytes: &[u8], is_safe: impl FnOnce() -> bool) -> std::io::Result<bool> {
    Ok(write_if(path, bytes, is_safe)? == Outcome::Written)
}
