//! The limits that keep a small file from taking all memory or time.

use crate::error::{Error, Result};

/// The most bytes in a file, and in all that is unpacked from one.
pub const MAX_BYTES: u64 = 1 << 30;
/// How deep assemblies, XML and references to other files may nest.
pub const MAX_DEPTH: usize = 64;
/// The most placements and subassemblies in one model.
pub const MAX_NODES: usize = 1_000_000;
/// Gaps up to this share of a mesh's area are cracks, and are closed. Wider ones are taken to be meant.
pub const WIDEST_CRACKS_SHARE: f64 = 0.01;

/// Refuses an assembly that contains itself or multiplies without bound.
pub fn check_nesting(depth: usize, nodes: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        return Err(Error::too_deep(format!("it nests more than {MAX_DEPTH} deep, or contains itself")));
    }
    if nodes > MAX_NODES {
        return Err(Error::too_large(format!("it has more than {MAX_NODES} placements")));
    }
    Ok(())
}

/// The message for something that passes [`MAX_BYTES`]. `what` is its start, such as "it holds".
pub(crate) fn past_the_limit(what: &str) -> String {
    format!("{what} more than the limit of {} MB", MAX_BYTES >> 20)
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn the_limits_themselves_are_allowed() {
        assert_eq!(check_nesting(64, 1_000_000), Ok(()));
        assert_eq!(check_nesting(65, 0), Err(Error::too_deep("it nests more than 64 deep, or contains itself")));
        assert_eq!(check_nesting(0, 1_000_001), Err(Error::too_large("it has more than 1000000 placements")));
    }
}
