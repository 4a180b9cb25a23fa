//! Which runs of a view a client or a peer has.

use crate::digest::Digest;
use serde::{Deserialize, Serialize};

/// What a client has of a view whose manifest it holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holdings {
    pub view: Digest,
    /// One bit for each run, lowest bit first.
    pub runs: Vec<u8>,
    /// The runs that were cut short, and how many of their bytes are held.
    pub begun: Vec<(u32, u32)>,
}

impl Holdings {
    /// Whether the whole run is held.
    pub fn holds(&self, run: usize) -> bool {
        self.runs.get(run / 8).is_some_and(|byte| byte >> (run % 8) & 1 == 1)
    }

    /// Notes that the whole run is held.
    pub fn hold(&mut self, run: usize) {
        self.runs.resize(self.runs.len().max(run / 8 + 1), 0);
        self.runs[run / 8] |= 1 << (run % 8);
    }

    /// How many bytes are held of a run that was cut short, or else 0.
    pub fn bytes_of(&self, run: usize) -> u32 {
        self.begun.iter().find(|&&(begun, _)| begun as usize == run).map_or(0, |&(_, bytes)| bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn each_run_is_one_bit_lowest_first() {
        let mut holdings = Holdings { view: Digest::of(b""), runs: Vec::new(), begun: vec![(3, 70)] };
        holdings.hold(9);
        holdings.hold(0);
        assert_eq!(holdings.runs, [0b01, 0b10]);
        assert_eq!([0, 1, 9, 1000].map(|run| holdings.holds(run)), [true, false, true, false]);
        assert_eq!([3, 4].map(|run| holdings.bytes_of(run)), [70, 0]);
    }
}
