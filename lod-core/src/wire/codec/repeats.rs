//! Guesses each bit from what followed when the same stretch of bits last occurred.

/// How many grades of confidence a guess has, counting none.
pub(super) const CONFIDENCES: usize = 4;
/// A stretch is the bits that have not yet been shifted out of 64, at this many places for each.
const STRETCH_SHIFT: u32 = 3;
/// After so many right guesses in a row, the confidence rises by a grade.
const RISES_AT: [u32; 2] = [12, 48];
/// A repeat that has been right for fewer bits than this gives way to a newer one.
const KEPT_FROM: u32 = 16;
/// The most bits that are remembered, which bounds the memory.
const MAX_BITS: usize = 1 << 22;

pub(super) struct Repeats {
    /// Each bit so far, as the lowest bit of its context's hash.
    bits: Vec<u16>,
    stretch: u64,
    /// By the hash of a stretch, the position after it.
    positions: Vec<u32>,
    /// The position of the bit that is expected next, or 0.
    expected: usize,
    right_in_a_row: u32,
}

impl Repeats {
    /// `slots` is a power of two.
    pub fn new(slots: usize) -> Self {
        Self { bits: Vec::new(), stretch: 0, positions: vec![0; slots], expected: 0, right_in_a_row: 0 }
    }

    /// 1 or -1 for the bit, and the confidence. Both are 0 without a guess.
    pub fn guess(&self, key: u64) -> (i16, usize) {
        match self.bits.get(self.expected) {
            Some(&earlier) if self.expected > 0 && earlier | 1 == noted(key, true) => {
                let rises = RISES_AT.iter().filter(|&&count| self.right_in_a_row >= count).count();
                (if earlier & 1 == 1 { 1 } else { -1 }, 1 + rises)
            }
            _ => (0, 0),
        }
    }

    /// `outcome` is a hash of the key and the bit.
    pub fn learn(&mut self, key: u64, bit: bool, outcome: u64) {
        let was_right = self.expected > 0 && self.bits.get(self.expected) == Some(&noted(key, bit));
        self.right_in_a_row = if was_right { self.right_in_a_row.saturating_add(1) } else { 0 };
        if self.expected > 0 {
            self.expected += 1;
        }
        if self.bits.len() == MAX_BITS {
            *self = Self::new(self.positions.len());
        }
        self.bits.push(noted(key, bit));
        self.stretch = self.stretch << STRETCH_SHIFT ^ outcome;
        let slot = (self.stretch.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (self.positions.len() - 1);
        let earlier = std::mem::replace(&mut self.positions[slot], self.bits.len() as u32) as usize;
        if self.right_in_a_row < KEPT_FROM && earlier > 0 && self.bits[earlier - 1] == noted(key, bit) {
            self.expected = earlier;
        }
    }
}

fn noted(key: u64, bit: bool) -> u16 {
    (key >> 48) as u16 & !1 | u16::from(bit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::codec::context::hashed;

    #[test]
    fn the_second_time_round_every_bit_is_guessed_once_a_stretch_has_passed() {
        let scattered = |i: u64| hashed(hashed(0, i), i) >> 63 == 1;
        let mut repeats = Repeats::new(1 << 16);
        for (round, i) in [0, 1].into_iter().flat_map(|round| (0..200).map(move |i| (round, i))) {
            let key = hashed(0, i % 7);
            if round == 1 && i >= 100 {
                assert_eq!(repeats.guess(key), (if scattered(i) { 1 } else { -1 }, 3));
                assert_eq!(repeats.guess(hashed(0, 99)), (0, 0));
            }
            repeats.learn(key, scattered(i), hashed(key, scattered(i).into()));
        }
    }
}
