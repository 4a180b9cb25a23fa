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
    pub fn holds(&self, run: usize) -> bool {
        self.runs.get(run / 8).is_some_and(|byte| byte >> (run % 8) & 1 == 1)
    }

    pub fn hold(&mut self, run: usize) {
        self.runs.resize(self.runs.len().max(run / 8 + 1), 0);
        self.runs[run / 8] |= 1 << (run % 8);
    }

    pub fn bytes_of(&self, run: usize) -> u32 {
        self.begun.iter().find(|begun| begun.0 as usize == run).map_or(0, |begun| begun.1)
    }
}
