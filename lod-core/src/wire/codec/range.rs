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

use super::context::Context;
use super::counting::{Counting, EVEN};
use super::mixing::Mixing;
use super::priors::PRIORS;
use crate::error::FormatError;
use crate::view::MAX_BLOB_BYTES;
use std::hint::select_unpredictable;

pub(crate) const DAMAGED: FormatError = FormatError::Damaged("run");

/// A value that has been coded, in either direction.
pub(crate) type Coded<T> = Result<T, FormatError>;

/// The window has 4 bytes and the encoder ends with 1, so the decoder reads this many zeros past the input's end.
const BYTES_PAST_THE_END: usize = 3;
/// Version 2 begins with the size of its table, as this many bits that count doublings of the smallest.
const TABLE_SIZE_BITS: u32 = 3;
const FEWEST_SLOTS: usize = 1 << 12;
/// About how many contexts version 2 uses for what takes one byte in version 1.
const SLOTS_PER_BYTE: usize = 6;
/// How many bytes may be copied from earlier values for each byte of input, and before the first.
const COPIED_PER_BYTE: u64 = 4096;
const COPIED_AT_FIRST: u64 = 1 << 20;

enum Model {
    Version1(Counting),
    Version2(Box<Mixing<'static>>),
}

/// An encoder or a decoder.
pub(crate) struct Coder<'a> {
    range: Range<'a>,
    model: Model,
    copied_bytes: u64,
}

impl<'a> Coder<'a> {
    pub fn encoder() -> Self {
        Self { range: Range::encoder(), model: Model::Version1(Counting::new(0)), copied_bytes: 0 }
    }

    pub fn decoder(input: &'a [u8]) -> Self {
        Self { range: Range::decoder(input), model: Model::Version1(Counting::new(input.len())), copied_bytes: 0 }
    }

    /// Of version 2, for what takes about so many `bytes` in version 1.
    pub fn compact_encoder(bytes: usize) -> Coded<Self> {
        let doublings = (bytes * SLOTS_PER_BYTE).div_ceil(FEWEST_SLOTS).next_power_of_two().ilog2();
        Self::compact(Range::encoder(), Some(doublings.min((1 << TABLE_SIZE_BITS) - 1)))
    }

    pub fn compact_decoder(input: &'a [u8]) -> Coded<Self> {
        Self::compact(Range::decoder(input), None)
    }

    fn compact(mut range: Range<'a>, given: Option<u32>) -> Coded<Self> {
        let mut doublings = 0;
        for place in 0..TABLE_SIZE_BITS {
            doublings |= u32::from(range.bit(EVEN, given.map(|given| given >> place & 1 == 1))?) << place;
        }
        let slots = FEWEST_SLOTS << doublings;
        #[cfg(test)]
        super::recording::begin(slots);
        Ok(Self { range, model: Model::Version2(Mixing::new(&PRIORS, slots).into()), copied_bytes: 0 })
    }

    /// Whether it codes version 2.
    pub fn is_compact(&self) -> bool {
        matches!(self.model, Model::Version2(_))
    }

    /// Ends the output with a byte that lies in the range whatever zeros follow it.
    pub fn finish(self) -> Vec<u8> {
        let Range { low, mut output, .. } = self.range;
        output.push((low >> 24) as u8 + 1);
        output
    }

    /// Whether the input ends just where the encoder would have ended it.
    pub fn used_all_input(&self) -> bool {
        let Range { input, shifted, window, low, .. } = self.range;
        input.is_some_and(|input| input.len() == shifted + 1 && window >> 24 == (low >> 24) + 1)
    }

    /// A bit that is as likely 1 as 0.
    pub fn raw_bit(&mut self, bit: Option<bool>) -> Coded<bool> {
        match &mut self.model {
            Model::Version1(_) => self.range.bit(EVEN, bit),
            Model::Version2(mixing) => mixed_bit(&mut self.range, mixing, None, bit),
        }
    }

    /// A bit that is as likely as its context has learnt.
    pub fn bit(&mut self, context: Context, bit: Option<bool>) -> Coded<bool> {
        match &mut self.model {
            Model::Version1(counting) => {
                let odds = counting.odds(context);
                let bit = self.range.bit(odds.chance, bit)?;
                odds.learn(bit);
                Ok(bit)
            }
            Model::Version2(mixing) => mixed_bit(&mut self.range, mixing, Some(context), bit),
        }
    }

    /// Notes that a value is copied from an earlier one. Too much of that fails, so that a short input stays small.
    pub fn copy(&mut self, bytes: usize) -> Coded<()> {
        self.copied_bytes += bytes as u64;
        let allowed = COPIED_AT_FIRST + self.range.shifted as u64 * COPIED_PER_BYTE;
        if self.copied_bytes <= allowed.min(MAX_BLOB_BYTES) { Ok(()) } else { Err(DAMAGED) }
    }
}

fn mixed_bit(range: &mut Range, mixing: &mut Mixing, context: Option<Context>, bit: Option<bool>) -> Coded<bool> {
    let guesses = mixing.guess(context);
    let bit = range.bit(mixing.chance(&guesses), bit)?;
    mixing.learn(&guesses, bit);
    #[cfg(test)]
    super::recording::note(context, bit);
    Ok(bit)
}

struct Range<'a> {
    low: u32,
    high: u32,
    /// How many bytes have been shifted out.
    shifted: usize,
    /// When decoding: the input, and its 4 bytes after those.
    input: Option<&'a [u8]>,
    window: u32,
    output: Vec<u8>,
}

impl<'a> Range<'a> {
    fn encoder() -> Self {
        Self { low: 0, high: u32::MAX, shifted: 0, input: None, window: 0, output: Vec::new() }
    }

    fn decoder(input: &'a [u8]) -> Self {
        let window = (0..4).fold(0, |window, i| window << 8 | u32::from(input.get(i).copied().unwrap_or(0)));
        Self { input: Some(input), window, ..Self::encoder() }
    }

    /// Keeps the bit's side of the range. `chance` is that of a 1.
    #[inline]
    fn bit(&mut self, chance: u32, bit: Option<bool>) -> Coded<bool> {
        let last_of_1 = self.low + ((u64::from(self.high - self.low) * u64::from(chance)) >> 16) as u32;
        let bit = bit.unwrap_or(self.window <= last_of_1);
        // A well coded bit cannot be foreseen, so a branch on it would often stall the processor.
        (self.low, self.high) =
            select_unpredictable(bit, (self.low, last_of_1), (last_of_1.wrapping_add(1), self.high));
        if (self.low ^ self.high) >> 24 == 0 {
            self.shift()?;
        }
        Ok(bit)
    }

    /// Writes or reads each top byte on which `low` and `high` agree.
    fn shift(&mut self) -> Coded<()> {
        while (self.low ^ self.high) >> 24 == 0 {
            self.shifted += 1;
            match self.input {
                None => self.output.push((self.low >> 24) as u8),
                Some(input) if self.shifted >= input.len() => return Err(DAMAGED),
                Some(input) => {
                    let next = input.get(self.shifted + BYTES_PAST_THE_END).copied().unwrap_or(0);
                    self.window = self.window << 8 | u32::from(next);
                }
            }
            self.low <<= 8;
            self.high = self.high << 8 | 0xff;
        }
        Ok(())
    }
}

/// Runs the same steps in an encoder, with the value, and in a decoder, without. Returns what that gives, and the
/// bytes.
#[cfg(test)]
pub(crate) fn round_trip<T>(value: &T, steps: impl Fn(&mut Coder, Option<&T>) -> Coded<T>) -> (T, Vec<u8>) {
    there_and_back(Coder::encoder(), value, steps)
}

/// The same in version 2.
#[cfg(test)]
pub(crate) fn compact_trip<T>(value: &T, steps: impl Fn(&mut Coder, Option<&T>) -> Coded<T>) -> (T, Vec<u8>) {
    there_and_back(Coder::compact_encoder(1000).unwrap(), value, steps)
}

#[cfg(test)]
fn there_and_back<T>(
    mut encoder: Coder,
    value: &T,
    steps: impl Fn(&mut Coder, Option<&T>) -> Coded<T>,
) -> (T, Vec<u8>) {
    let is_compact = encoder.is_compact();
    steps(&mut encoder, Some(value)).unwrap();
    let bytes = encoder.finish();
    let mut decoder = if is_compact { Coder::compact_decoder(&bytes).unwrap() } else { Coder::decoder(&bytes) };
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
        let mut decoder = Coder::compact_decoder(&[0]).unwrap();
        assert!((0..3000).any(|_| decoder.bit(Context::named("test"), None) == Err(DAMAGED)));
    }

    #[test]
    fn a_short_input_cannot_copy_without_end() {
        let mut decoder = Coder::compact_decoder(&[0; 10]).unwrap();
        assert_eq!((decoder.copy(1_000_000), decoder.copy(1_000_000)), (Ok(()), Err(DAMAGED)));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_bits_come_back(bits in prop::collection::vec(prop::bool::weighted(0.8), 0..200)) {
            prop_assert_eq!(coded(bits.clone(), 3).0, bits);
        }
    }
}
