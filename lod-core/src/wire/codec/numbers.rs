//! Whole numbers as bits.

use super::context::{Context, bit_length};
use super::range::{Coded, Coder, DAMAGED};
use crate::shape::Point;
use std::collections::BTreeSet;

/// The most bits that a count has after its leading 1.
const MAX_COUNT_BITS: usize = 32;
/// A magnitude's length in bits is itself a number of this many bits.
const LENGTH_BITS: usize = 5;
/// Numbers with this many bits after their leading 1, or more, have all of them sent raw.
const RAW_FROM_BITS: usize = 6;
/// Keeps the contexts of a number's digits apart from those of its length.
const DIGIT_CONTEXTS: usize = 64;
/// And that of its sign from both.
const SIGN_CONTEXT: usize = 200;
/// The most factors of 5 or of 2 that are taken out of a round number.
const MAX_FACTORS: u32 = 7;

impl Coder<'_> {
    /// A number that is likely to be small, in an Exp-Golomb code whose length and leading bits are modelled.
    pub fn count(&mut self, context: Context, value: Option<usize>) -> Coded<usize> {
        let value = value.map(|value| value as u64 + 1);
        let mut length = 0;
        while self.bit(context.with(length), value.map(|value| value >> (length + 1) > 0))? {
            length += 1;
            if length > MAX_COUNT_BITS {
                return Err(DAMAGED);
            }
        }
        usize::try_from(self.mantissa(context, length, value)? - 1).map_err(|_| DAMAGED)
    }

    /// The `length` bits after the leading 1 of a number. In a small one, the first two have contexts.
    fn mantissa(&mut self, context: Context, length: usize, value: Option<u64>) -> Coded<u64> {
        let mut result = 1;
        for place in (0..length).rev() {
            let bit = value.map(|value| value >> place & 1 == 1);
            let modelled = result < 0b100 && length < RAW_FROM_BITS;
            let bit = if modelled {
                self.bit(context.with(DIGIT_CONTEXTS + length).with(result as usize), bit)
            } else {
                self.raw_bit(bit)
            };
            result = result << 1 | u64::from(bit?);
        }
        Ok(result)
    }

    /// A number of any size: its length goes down a binary tree, which learns faster than a row of bits.
    pub fn magnitude(&mut self, context: Context, value: Option<u32>) -> Coded<u32> {
        let value = value.map(|value| u64::from(value) + 1);
        let mut node = 1;
        for place in (0..LENGTH_BITS).rev() {
            node = node << 1 | usize::from(self.bit(context.with(node), value.map(|v| v.ilog2() >> place & 1 == 1))?);
        }
        Ok((self.mantissa(context, node - (1 << LENGTH_BITS), value)? - 1) as u32)
    }

    /// A number of either sign that is likely to be small. Only in version 2.
    pub fn small(&mut self, context: Context, value: Option<i32>) -> Coded<i32> {
        let size = self.count(context, value.map(|value| value.unsigned_abs() as usize))? as i32;
        let is_negative = size != 0 && self.bit(context.with(SIGN_CONTEXT), value.map(|value| value < 0))?;
        Ok(if is_negative { size.wrapping_neg() } else { size })
    }

    /// Whether a number is negative. Version 1 takes that for as likely as not.
    pub fn sign(&mut self, context: Context, is_negative: Option<bool>) -> Coded<bool> {
        if self.is_compact() { self.bit(context.with(SIGN_CONTEXT), is_negative) } else { self.raw_bit(is_negative) }
    }

    /// A number that a designer may have chosen, as its factors of 5 and of 2, and the rest. Only in version 2.
    pub fn round_number(&mut self, context: Context, value: Option<u64>) -> Coded<u64> {
        let times =
            |factor: u64, value: u64| (0..MAX_FACTORS).take_while(|&n| value.is_multiple_of(factor.pow(n + 1))).count();
        let fives = self.count(context, value.map(|value| times(5, value)))?.min(MAX_FACTORS as usize) as u32;
        if fives == 0 {
            // Its position among the numbers that are no multiples of 5.
            let position = self.wide(context.with(1), value.map(|value| value - value / 5 - 1))?;
            return Ok(position.wrapping_add(position / 4 + 1));
        }
        let twos = self.count(context.with(2).with(fives as usize), value.map(|value| times(2, value)))?;
        let twos = twos.min(MAX_FACTORS as usize) as u32;
        let factor = 5_u64.pow(fives) << twos;
        let is_odd = u32::from(twos < MAX_FACTORS);
        let rest =
            self.wide(context.with(3).with(factor.ilog2() as usize), value.map(|value| (value / factor) >> is_odd))?;
        Ok((rest << is_odd | u64::from(is_odd)).wrapping_mul(factor))
    }

    /// A number below 2 to the 64 less 1.
    fn wide(&mut self, context: Context, value: Option<u64>) -> Coded<u64> {
        let value = value.map(|value| value + 1);
        let mut node = 1;
        for place in (0..=LENGTH_BITS).rev() {
            node = node << 1 | usize::from(self.bit(context.with(node), value.map(|v| v.ilog2() >> place & 1 == 1))?);
        }
        Ok(self.mantissa(context, node - (2 << LENGTH_BITS), value)? - 1)
    }

    /// So many bits that nothing can guess.
    pub fn raw_bits(&mut self, count: u32, value: Option<u32>) -> Coded<u32> {
        let mut bits = 0;
        for place in (0..count).rev() {
            bits = bits << 1 | u32::from(self.raw_bit(value.map(|value| value >> place & 1 == 1))?);
        }
        Ok(bits)
    }

    /// A number that is likely to be near `guess`.
    pub fn near(&mut self, context: Context, guess: i32, value: Option<i32>) -> Coded<i32> {
        let miss = value.map(|value| value.wrapping_sub(guess));
        if self.is_compact() {
            return Ok(guess.wrapping_add(self.small(context, miss)?));
        }
        if self.bit(context, miss.map(|miss| miss == 0))? {
            return Ok(guess);
        }
        let size = self.magnitude(context.with(0), miss.map(|miss| miss.unsigned_abs() - 1))?.wrapping_add(1) as i32;
        Ok(if self.raw_bit(miss.map(|miss| miss < 0))? { guess.wrapping_sub(size) } else { guess.wrapping_add(size) })
    }

    /// A point that is likely to be near `guess`.
    pub fn near_point(&mut self, context: Context, guess: Point, value: Option<Point>) -> Coded<Point> {
        let mut point = guess;
        // Whether the last coordinate was guessed right, or 2 for the first.
        let mut exact = 2;
        for axis in 0..3_usize {
            let last_miss = axis.checked_sub(1).map_or(0, |last| point[last].abs_diff(guess[last]));
            let context = context.hinted(bit_length(last_miss.into()));
            point[axis] = self.near(context.with(exact), guess[axis], value.map(|value| value[axis]))?;
            exact = usize::from(point[axis] == guess[axis]);
        }
        Ok(point)
    }

    /// The position of a value in a list that both ends have, or that it is not there. Early positions cost least.
    pub fn choice<T: PartialEq>(&mut self, context: Context, list: &[T], value: Option<&T>) -> Coded<Option<usize>> {
        self.choice_by(context, list, value.map(|value| move |item: &T| item == value))
    }

    /// As [`Self::choice`] among the distinct `items` in the order of a key, but without sorting them all.
    pub fn ranked_choice<T: Ord + Copy>(
        &mut self,
        context: Context,
        items: impl Iterator<Item = T> + Clone,
        key: impl Fn(T) -> u64,
        value: Option<T>,
    ) -> Coded<Option<T>> {
        let Some(first) = items.clone().next() else { return Ok(None) };
        if !self.bit(context, value.map(|value| items.clone().any(|item| item == value)))? {
            return Ok(None);
        }
        if items.clone().all(|item| item == first) {
            return Ok(Some(first));
        }
        let keyed = |item| (key(item), item);
        let ranked: Vec<_> = items.map(keyed).collect();
        let rank = self.count(context.with(0), value.map(|value| rank_of(&ranked, keyed(value))))?;
        let (_, item) = at_rank(ranked, rank).ok_or(DAMAGED)?;
        Ok(Some(item))
    }

    /// As [`Self::choice`], where the encoder has a test for its value.
    pub fn choice_by<T>(
        &mut self,
        context: Context,
        list: &[T],
        is_value: Option<impl Fn(&T) -> bool>,
    ) -> Coded<Option<usize>> {
        let position = is_value.as_ref().and_then(|is_value| list.iter().position(is_value));
        if list.is_empty() || !self.bit(context, is_value.map(|_| position.is_some()))? {
            return Ok(None);
        }
        let index = if list.len() == 1 { 0 } else { self.count(context.with(0), position)? };
        if index < list.len() { Ok(Some(index)) } else { Err(DAMAGED) }
    }
}

/// How many distinct items are less than a value.
fn rank_of<T: Ord + Copy>(items: &[T], value: T) -> usize {
    BTreeSet::from_iter(items.iter().filter(|&&item| item < value)).len()
}

/// The inverse of [`rank_of`]. Ranks are mostly small, so only the least items are sorted, and more if they repeat.
fn at_rank<T: Ord + Copy>(mut items: Vec<T>, rank: usize) -> Option<T> {
    let mut count = rank.saturating_add(1);
    while count < items.len() {
        let (least, ..) = items.select_nth_unstable(count);
        least.sort_unstable();
        if let Some(equal) = least.chunk_by(T::eq).nth(rank) {
            return Some(equal[0]);
        }
        count *= 2;
    }
    items.sort_unstable();
    items.dedup();
    items.get(rank).copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use crate::wire::codec::range::{compact_trip, round_trip};
    use proptest::prelude::*;

    const CONTEXT: Context = Context::named("test");

    #[test]
    fn a_choice_is_a_position_and_one_past_the_list_is_refused() {
        let choose = |value: char| {
            let mut encoder = Coder::encoder();
            encoder.choice(CONTEXT, &['a', 'b', 'c'], Some(&value)).unwrap();
            encoder.finish()
        };
        assert_eq!(Coder::decoder(&choose('c')).choice(CONTEXT, &['a', 'b', 'c'], None), Ok(Some(2)));
        assert_eq!(Coder::decoder(&choose('z')).choice(CONTEXT, &['a', 'b', 'c'], None), Ok(None));
        assert_eq!(Coder::decoder(&choose('c')).choice(CONTEXT, &['a', 'b'], None), Err(DAMAGED));
    }

    #[test]
    fn a_count_of_more_than_32_bits_is_refused() {
        assert_eq!(Coder::decoder(&[0; 20]).count(CONTEXT, None), Err(DAMAGED));
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_ranked_choice_is_a_choice_in_the_sorted_list(items in prop::collection::vec(0..12_u64, 0..20), value in 0..12_u64) {
            let key = |item| item % 5;
            let mut sorted = items.clone();
            sorted.sort_by_key(|&item| (key(item), item));
            sorted.dedup();
            let plain = round_trip(&Some(value), |coder, given| {
                Ok(coder.choice(CONTEXT, &sorted, given.and_then(Option::as_ref))?.map(|index| sorted[index]))
            });
            let ranked = round_trip(&Some(value), |coder, given| {
                coder.ranked_choice(CONTEXT, items.iter().copied(), key, given.copied().flatten())
            });
            prop_assert_eq!(ranked, plain);
        }

        #[test]
        fn round_numbers_and_others_come_back_in_version_2(digits: u32, twos in 0..10_u32, fives in 0..10_u32, shift in 0..33_u32) {
            let number = (u64::from(digits) >> shift << twos) * 5_u64.pow(fives);
            prop_assert_eq!(compact_trip(&number, |coder, it| coder.round_number(CONTEXT, it.copied())).0, number);
            let signed = digits as i32 >> shift.min(31);
            prop_assert_eq!(compact_trip(&signed, |coder, it| coder.small(CONTEXT, it.copied())).0, signed);
        }

        #[test]
        fn numbers_of_any_size_come_back(bits in any::<u32>(), shift in 0..32_u32, guess in any::<i32>()) {
            let number = (bits >> shift).min(u32::MAX - 1);
            let count = number as usize;
            prop_assert_eq!(round_trip(&count, |coder, it| coder.count(CONTEXT, it.copied())).0, count);
            prop_assert_eq!(round_trip(&number, |coder, it| coder.magnitude(CONTEXT, it.copied())).0, number);
            let signed = guess.wrapping_add(bits as i32 >> shift);
            prop_assert_eq!(round_trip(&signed, |coder, it| coder.near(CONTEXT, guess, it.copied())).0, signed);
        }
    }
}
