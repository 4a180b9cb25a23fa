//! A binary range coder whose probabilities learn from each bit, by context.
//!
//! The whole output is one long binary fraction, and `low..=high` is the range in which its next 32 bits must lie. To
//! code a bit, the range is split in proportion to the chance of a 1: a 1 keeps the lower part, and a 0 the upper. A
//! likely bit hardly narrows the range, and so costs hardly any output. Whenever `low` and `high` agree in their top
//! byte, no later bit can change that byte, so it is written and shifted out. There is never a carry.
//!
//! The decoder keeps the same range, and a window of 32 bits of the input. It reads each bit off the side of the split
//! on which the window lies. Both ends then move that context's chance towards the bit, in the same way, so they always
//! agree on the next split without any table being sent.

use crate::error::FormatError;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

pub(super) const DAMAGED: FormatError = FormatError::Damaged("run");

/// A value that has been coded, in either direction.
pub(super) type Coded<T> = Result<T, FormatError>;

/// Chances are in parts of this.
const CERTAIN: u32 = 1 << 16;
const EVEN: u32 = CERTAIN / 2;
/// No bit is ever less likely than this. So every bit costs something, which bounds what a short input can decode to.
const MIN_CHANCE: u32 = 512;
/// A context stops counting its bits here, so that it goes on adapting.
const MAX_SEEN: u32 = 40;
/// About as many as a long run uses. With room for them, the table seldom has to grow.
const USUAL_CONTEXTS: usize = 800;
/// The window has 4 bytes and the encoder ends with 1, so the decoder reads this many zeros past the input's end.
const BYTES_PAST_THE_END: usize = 3;

/// A hash of what a bit means and of what is known when it is coded. Bits of one context share their odds.
#[derive(Clone, Copy)]
pub(super) struct Context(u64);

impl Context {
    pub const fn named(name: &str) -> Self {
        let mut context = Self(0);
        let mut i = 0;
        while i < name.len() {
            context = context.with(name.as_bytes()[i] as usize);
            i += 1;
        }
        context
    }

    /// A narrower context. Callers keep the details of different bits apart by adding offsets to them.
    pub const fn with(self, detail: usize) -> Self {
        Self((self.0.rotate_left(23) ^ (detail as u64 + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }
}

/// Contexts are hashes already, so the table does not hash them again.
#[derive(Default)]
struct Unhashed(u64);

impl Hasher for Unhashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, hash: u64) {
        self.0 = hash ^ hash >> 32;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// What one context has learnt.
#[derive(Clone, Copy)]
struct Odds {
    /// Of a 1.
    chance: u32,
    seen: u32,
}

impl Odds {
    const UNKNOWN: Self = Self { chance: EVEN, seen: 0 };

    /// The chance moves 1 / (seen + 5/3) of the way towards the bit: far at first, and less as the evidence grows.
    fn after(self, bit: bool) -> Self {
        let step = |room: u32| room * 3 / (self.seen * 3 + 5);
        let chance = if bit { self.chance + step(CERTAIN - self.chance) } else { self.chance - step(self.chance) };
        Self { chance: chance.clamp(MIN_CHANCE, CERTAIN - MIN_CHANCE), seen: (self.seen + 1).min(MAX_SEEN) }
    }
}

/// An encoder or a decoder.
pub(super) struct Coder<'a> {
    low: u32,
    high: u32,
    /// When decoding: the input, and the window of 4 bytes that ends at `read`.
    input: Option<&'a [u8]>,
    window: u32,
    read: usize,
    output: Vec<u8>,
    /// By context.
    odds: HashMap<u64, Odds, BuildHasherDefault<Unhashed>>,
}

impl<'a> Coder<'a> {
    pub fn encoder() -> Self {
        Self { low: 0, high: u32::MAX, input: None, window: 0, read: 0, output: Vec::new(), odds: HashMap::default() }
    }

    pub fn decoder(input: &'a [u8]) -> Self {
        let window = (0..4).fold(0, |window, i| window << 8 | u32::from(input.get(i).copied().unwrap_or(0)));
        let odds = HashMap::with_capacity_and_hasher((input.len() * 4).min(USUAL_CONTEXTS), Default::default());
        Self { input: Some(input), window, read: 4, odds, ..Self::encoder() }
    }

    /// Ends the output with a byte that lies in the range whatever zeros follow it.
    pub fn finish(mut self) -> Vec<u8> {
        self.output.push((self.low >> 24) as u8 + 1);
        self.output
    }

    /// Whether the input ends just where the encoder would have ended it.
    pub fn used_all_input(&self) -> bool {
        self.input.is_some_and(|input| {
            input.len() + BYTES_PAST_THE_END == self.read && self.window >> 24 == (self.low >> 24) + 1
        })
    }

    /// A bit that is as likely 1 as 0.
    pub fn raw_bit(&mut self, bit: Option<bool>) -> Coded<bool> {
        let middle = split(self.low, self.high, EVEN);
        self.narrow(middle, bit.unwrap_or(self.window <= middle))
    }

    /// A bit that is as likely as its context has learnt.
    pub fn bit(&mut self, context: Context, bit: Option<bool>) -> Coded<bool> {
        let odds = self.odds.entry(context.0).or_insert(Odds::UNKNOWN);
        let middle = split(self.low, self.high, odds.chance);
        let bit = bit.unwrap_or(self.window <= middle);
        *odds = odds.after(bit);
        self.narrow(middle, bit)
    }

    /// Keeps the bit's side of the range.
    fn narrow(&mut self, middle: u32, bit: bool) -> Coded<bool> {
        if bit {
            self.high = middle;
        } else {
            self.low = middle + 1;
        }
        while (self.low ^ self.high) >> 24 == 0 {
            match self.input {
                None => self.output.push((self.low >> 24) as u8),
                Some(input) if self.read >= input.len() + BYTES_PAST_THE_END => return Err(DAMAGED),
                Some(input) => {
                    self.window = self.window << 8 | u32::from(input.get(self.read).copied().unwrap_or(0));
                    self.read += 1;
                }
            }
            self.low <<= 8;
            self.high = self.high << 8 | 0xff;
        }
        Ok(bit)
    }
}

/// The last value of a range that stands for a 1.
fn split(low: u32, high: u32, chance: u32) -> u32 {
    low + ((u64::from(high - low) * u64::from(chance)) >> 16) as u32
}

/// Runs the same steps in an encoder, with the value, and in a decoder, without. Returns what that gives, and the
/// bytes.
#[cfg(test)]
pub(super) fn round_trip<T>(value: &T, steps: impl Fn(&mut Coder, Option<&T>) -> Coded<T>) -> (T, Vec<u8>) {
    let mut encoder = Coder::encoder();
    steps(&mut encoder, Some(value)).unwrap();
    let bytes = encoder.finish();
    let mut decoder = Coder::decoder(&bytes);
    let decoded = steps(&mut decoder, None).unwrap();
    assert!(decoder.used_all_input());
    (decoded, bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use proptest::prelude::*;

    /// Codes the bits in so many contexts by turns.
    fn coded(bits: Vec<bool>, contexts: usize) -> (Vec<bool>, Vec<u8>) {
        round_trip(&bits, |coder, given| {
            (0..bits.len())
                .map(|i| coder.bit(Context::named("test").with(i % contexts), given.map(|it| it[i])))
                .collect()
        })
    }

    #[test]
    fn bits_that_their_context_predicts_cost_little() {
        let alternating: Vec<_> = (0..800).map(|i| i % 2 == 0).collect();
        assert!(coded(alternating.clone(), 1).1.len() >= 100);
        assert!(coded(alternating, 2).1.len() <= 4);
    }

    #[test]
    fn a_short_input_cannot_decode_to_endless_bits() {
        let mut decoder = Coder::decoder(&[0]);
        assert!((0..1000).any(|_| decoder.bit(Context::named("test"), None) == Err(DAMAGED)));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_bits_come_back(bits in prop::collection::vec(prop::bool::weighted(0.8), 0..200)) {
            prop_assert_eq!(coded(bits.clone(), 3).0, bits);
        }
    }
}
