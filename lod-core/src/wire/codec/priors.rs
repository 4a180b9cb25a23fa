//! What version 2 knows of parts before it has seen a bit of one. Most runs are too short to learn much by themselves.
//!
//! `priors.bin` is made by `training.rs`, and is part of the format. It has the mixer's weights, and then the odds of the
//! contexts that many files use. All are little-endian. An entry is its key less the one before, and its log-odds. The
//! first byte of every entry comes first, then the second and so on, which makes the page's module 9 kB smaller.

use std::sync::LazyLock;

/// How many guesses the mixer weighs.
pub(super) const INPUTS: usize = 5;
/// How many sets of weights it has, for the kinds of evidence that it may have.
pub(super) const WEIGHT_SETS: usize = 4 * 3 * 4 + 4;
/// A weight of 1.
pub(super) const WEIGHT_ONE: i32 = 1 << 12;
/// In the file.
pub(super) const ENTRY_BYTES: usize = 6;
/// The table is at most half full, so that a search soon meets a gap.
const SLOTS_PER_ENTRY: usize = 2;

pub(super) static PRIORS: LazyLock<Priors> = LazyLock::new(|| Priors::from_bytes(include_bytes!("priors.bin")));

pub(super) struct Priors {
    pub weights: Vec<[i16; INPUTS]>,
    /// A context's key with its log-odds, at the first free slot from the key on. A key of 0 marks a gap.
    slots: Vec<(u32, i16)>,
}

impl Priors {
    pub fn new(weights: Vec<[i16; INPUTS]>, odds: &[(u32, i16)]) -> Self {
        let mut priors = Self { weights, slots: vec![(0, 0); (odds.len() * SLOTS_PER_ENTRY + 1).next_power_of_two()] };
        for &(key, log_odds) in odds {
            let slot = priors.slot_of(key);
            priors.slots[slot] = (key, log_odds);
        }
        priors
    }

    fn from_bytes(bytes: &[u8]) -> Self {
        let (weights, odds) = bytes.split_at(WEIGHT_SETS * INPUTS * 2);
        let weights: Vec<i16> = weights.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect();
        let count = odds.len() / ENTRY_BYTES;
        let mut key = 0;
        let entry = |index: usize| {
            let [a, b, c, d, e, f] = std::array::from_fn(|column| odds[column * count + index]);
            key += u32::from_le_bytes([a, b, c, d]);
            (key, i16::from_le_bytes([e, f]))
        };
        Self::new(weights.as_chunks().0.to_vec(), &Vec::from_iter((0..count).map(entry)))
    }

    /// Even odds, which are 0, for a context that it does not know.
    pub fn log_odds(&self, key: u32) -> i16 {
        self.slots[self.slot_of(key)].1
    }

    fn slot_of(&self, key: u32) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = key as usize & mask;
        while self.slots[slot].0 != key && self.slots[slot].0 != 0 {
            slot = (slot + 1) & mask;
        }
        slot
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_that_want_one_slot_are_all_found() {
        let priors = Priors::new(Vec::new(), &[(7, -5), (15, 6), (23, 9)]);
        assert_eq!([7, 15, 23, 31, 2].map(|key| priors.log_odds(key)), [-5, 6, 9, 0, 0]);
    }

    #[test]
    fn the_built_in_priors_have_every_set_of_weights() {
        assert_eq!(PRIORS.weights.len(), WEIGHT_SETS);
    }
}
