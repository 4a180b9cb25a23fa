//! The odds of version 1: each context starts even, and counts its own bits.

use super::context::Context;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::hint::select_unpredictable;

/// Chances are in parts of this.
pub(super) const CERTAIN: u32 = 1 << 16;
pub(super) const EVEN: u32 = CERTAIN / 2;
/// No bit is ever less likely than this. So every bit costs something, which bounds what a short input can decode to.
const MIN_CHANCE: u32 = 512;
/// A context stops counting its bits here, so that it goes on adapting.
const MAX_SEEN: u32 = 40;
/// About as many as a long run uses. With room for them, the table seldom has to grow.
const USUAL_CONTEXTS: usize = 800;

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
pub(super) struct Odds {
    /// Of a 1.
    pub chance: u32,
    seen: u32,
}

impl Odds {
    /// The chance moves 1 / (seen + 5/3) of the way towards the bit: far at first, and less as the evidence grows.
    pub fn learn(&mut self, bit: bool) {
        let step = select_unpredictable(bit, CERTAIN - self.chance, self.chance) * 3 / (self.seen * 3 + 5);
        let chance = select_unpredictable(bit, self.chance + step, self.chance.wrapping_sub(step));
        *self = Self { chance: chance.clamp(MIN_CHANCE, CERTAIN - MIN_CHANCE), seen: (self.seen + 1).min(MAX_SEEN) };
    }
}

pub(super) struct Counting(HashMap<u64, Odds, BuildHasherDefault<Unhashed>>);

impl Counting {
    /// For a run of about so many bytes.
    pub fn new(bytes: usize) -> Self {
        Self(HashMap::with_capacity_and_hasher((bytes * 4).min(USUAL_CONTEXTS), Default::default()))
    }

    pub fn odds(&mut self, context: Context) -> &mut Odds {
        self.0.entry(context.key).or_insert(Odds { chance: EVEN, seen: 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_context_grows_sure_but_never_certain() {
        let mut counting = Counting::new(0);
        for _ in 0..1000 {
            counting.odds(Context::named("sure")).learn(true);
        }
        assert_eq!(counting.odds(Context::named("sure")).chance, CERTAIN - MIN_CHANCE);
        assert_eq!(counting.odds(Context::named("new")).chance, EVEN);
    }
}
