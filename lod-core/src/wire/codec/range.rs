//! A binary arithmetic coder whose probabilities learn from each bit, by context.

use crate::error::FormatError;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

pub(super) const DAMAGED: FormatError = FormatError::Damaged("run");

pub(super) type Coded<T> = Result<T, FormatError>;

/// What a bit means, and what is known when it is coded.
#[derive(Clone, Copy)]
pub(super) struct Context(pub u64);

impl Context {
    pub const fn named(name: &str) -> Self {
        let (mut context, mut i) = (Self(0), 0);
        while i < name.len() {
            context = context.with(name.as_bytes()[i] as usize);
            i += 1;
        }
        context
    }

    pub const fn with(self, detail: usize) -> Self {
        Self((self.0.rotate_left(23) ^ (detail as u64 + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }
}

/// Contexts are hashes already.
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

pub(super) struct Coder<'a> {
    low: u32,
    high: u32,
    /// When decoding: the input, and the window of 4 bytes that ends at `read`.
    input: Option<&'a [u8]>,
    window: u32,
    read: usize,
    output: Vec<u8>,
    /// For each context, the chance of a 1 in 16 bits, and how often it has been seen.
    odds: HashMap<u64, (u32, u32), BuildHasherDefault<Unhashed>>,
}

impl<'a> Coder<'a> {
    pub fn encoder() -> Self {
        Self { low: 0, high: u32::MAX, input: None, window: 0, read: 0, output: Vec::new(), odds: HashMap::default() }
    }

    pub fn decoder(input: &'a [u8]) -> Self {
        let window = (0..4).fold(0, |window, i| window << 8 | u32::from(input.get(i).copied().unwrap_or(0)));
        Self { input: Some(input), window, read: 4, ..Self::encoder() }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.output.push((self.low >> 24) as u8 + 1);
        self.output
    }

    /// Whether the input ends just where the encoder would have ended it.
    pub fn used_all_input(&self) -> bool {
        self.input.is_some_and(|input| input.len() + 3 == self.read && self.window >> 24 == (self.low >> 24) + 1)
    }

    /// A bit that is as likely 1 as 0.
    pub fn raw_bit(&mut self, bit: Option<bool>) -> Coded<bool> {
        self.code(1 << 15, bit)
    }

    pub fn bit(&mut self, context: Context, bit: Option<bool>) -> Coded<bool> {
        let (chance, seen) = self.odds.get(&context.0).copied().unwrap_or((1 << 15, 0));
        let bit = self.code(chance, bit)?;
        let step = |room: u32| room * 3 / (seen * 3 + 5);
        // The limits make every bit cost something, which bounds what a short input can decode to.
        let chance = if bit { chance + step(65_536 - chance) } else { chance - step(chance) }.clamp(512, 65_024);
        self.odds.insert(context.0, (chance, (seen + 1).min(40)));
        Ok(bit)
    }

    fn code(&mut self, chance: u32, bit: Option<bool>) -> Coded<bool> {
        let middle = self.low + ((u64::from(self.high - self.low) * u64::from(chance)) >> 16) as u32;
        let bit = bit.unwrap_or(self.window <= middle);
        if bit {
            self.high = middle;
        } else {
            self.low = middle + 1;
        }
        while (self.low ^ self.high) >> 24 == 0 {
            match self.input {
                None => self.output.push((self.low >> 24) as u8),
                Some(input) if self.read >= input.len() + 3 => return Err(DAMAGED),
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
