//! The odds of version 2: several guesses at each bit, mixed as in Mahoney's PAQ.
//!
//! A bit is looked up twice: by its context, and by that with its hint, or without one the last few bits. Each gives
//! the odds from the priors and those learnt since. A fifth guess comes from the last time that the same stretch of
//! bits occurred, which makes the second pin of a connector cost little. The guesses are added as log-odds, with fixed
//! weights that go by how much evidence each has. It is all done in whole numbers, so every platform agrees.

use super::context::{Context, hashed};
use super::counting::CERTAIN;
use super::priors::{INPUTS, Priors, WEIGHT_ONE, WEIGHT_SETS};
use super::repeats::{CONFIDENCES, Repeats};
use std::sync::LazyLock;

/// Log-odds are in parts of this.
pub(super) const LOG_ODDS_ONE: f64 = 256.0;
/// Mixed log-odds are kept within this, which is a chance of 1 in 500. So every bit costs something.
pub(super) const MAX_LOG_ODDS: i32 = 1590;
/// Chances are looked up by their highest bits.
const CHANCE_BITS_DROPPED: u32 = 4;
/// A context stops counting its bits here, so that it goes on adapting.
const MAX_SEEN: u8 = 60;
/// For each count of bits so far, the share of its miss by which a chance moves, in so many bits.
const RATE_BITS: u32 = 14;
const RATES: [i32; MAX_SEEN as usize + 1] = {
    let mut rates = [0; _];
    let mut seen = 0;
    while seen < rates.len() {
        rates[seen] = (1 << RATE_BITS) / (seen as i32 + 3);
        seen += 1;
    }
    rates
};
/// The last few bits are those that have not yet been shifted out of 64, at this many places for each.
const SHORT_HISTORY_SHIFT: u32 = 11;

struct Scales {
    log_odds: Vec<i16>,
    chances: Vec<u16>,
}

static SCALES: LazyLock<Scales> = LazyLock::new(|| {
    let count = CERTAIN >> CHANCE_BITS_DROPPED;
    let odds = |chance: u32| (f64::from(chance) + 0.5) / (f64::from(count - chance) - 0.5);
    let chance = |log_odds: i32| f64::from(CERTAIN) / (1.0 + libm::exp(-f64::from(log_odds) / LOG_ODDS_ONE));
    Scales {
        log_odds: (0..count).map(|chance| (libm::log(odds(chance)) * LOG_ODDS_ONE) as i16).collect(),
        chances: (-MAX_LOG_ODDS..=MAX_LOG_ODDS).map(|log_odds| chance(log_odds) as u16).collect(),
    }
});

impl Scales {
    fn chance(&self, log_odds: i32) -> u16 {
        self.chances[(log_odds.clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS) + MAX_LOG_ODDS) as usize]
    }
}

/// What one context has learnt. Another context that wants the same slot takes it over.
#[derive(Clone, Copy, Default)]
struct Slot {
    check: u16,
    prior_log_odds: i16,
    /// Of a 1.
    chance: u16,
    seen: u8,
}

/// The guesses at one bit.
pub(super) struct Guesses {
    pub log_odds: [i16; INPUTS],
    pub weight_set: usize,
    /// None for a raw bit.
    slots: Option<[usize; 2]>,
    key: u64,
}

pub(super) struct Mixing<'a> {
    priors: &'a Priors,
    scales: &'static Scales,
    slots: Vec<Slot>,
    short_history: u64,
    repeats: Repeats,
}

impl<'a> Mixing<'a> {
    /// `slots` is a power of two.
    pub fn new(priors: &'a Priors, slots: usize) -> Self {
        let repeats = Repeats::new(slots);
        Self { priors, scales: &SCALES, slots: vec![Slot::default(); slots], short_history: 0, repeats }
    }

    /// The keys under which a bit is looked up.
    pub fn keys(&self, context: Context) -> [u32; 2] {
        let keys = [0, if context.hint == 0 { self.short_history | 1 } else { context.hint }]
            .map(|more| hashed(context.key, more));
        keys.map(|key| (key >> 32) as u32)
    }

    /// A bit without a context can only be guessed as a repeat.
    #[inline]
    pub fn guess(&mut self, context: Option<Context>) -> Guesses {
        let key = context.map_or(0, |context| context.key);
        let (repeated, confidence) = self.repeats.guess(key);
        let mut log_odds = [0; INPUTS];
        log_odds[INPUTS - 1] = repeated * LOG_ODDS_ONE as i16;
        let Some(context) = context else {
            return Guesses { log_odds, weight_set: WEIGHT_SETS - CONFIDENCES + confidence, slots: None, key };
        };
        let slots = self.keys(context).map(|key| self.slot_for(key));
        let [plain, hinted] = slots.map(|slot| self.slots[slot]);
        for (index, slot) in [plain, hinted].into_iter().enumerate() {
            log_odds[index * 2] = slot.prior_log_odds;
            log_odds[index * 2 + 1] = self.scales.log_odds[usize::from(slot.chance >> CHANCE_BITS_DROPPED)];
        }
        let evidence = |slot: Slot| usize::from(slot.seen > 0) + usize::from(slot.seen > 3);
        let of_plain = evidence(plain) + usize::from(plain.seen > 15);
        let weight_set = (of_plain * 3 + evidence(hinted)) * CONFIDENCES + confidence;
        Guesses { log_odds, weight_set, slots: Some(slots), key }
    }

    fn slot_for(&mut self, key: u32) -> usize {
        let index = key as usize & (self.slots.len() - 1);
        let check = (key >> 16) as u16 | 1;
        if self.slots[index].check != check {
            let prior_log_odds = self.priors.log_odds(key);
            self.slots[index] =
                Slot { check, prior_log_odds, chance: self.scales.chance(prior_log_odds.into()), seen: 0 };
        }
        index
    }

    /// Of a 1.
    pub fn chance(&self, guesses: &Guesses) -> u32 {
        let weights = self.priors.weights[guesses.weight_set];
        let sum: i32 = (0..INPUTS).map(|i| i32::from(weights[i]) * i32::from(guesses.log_odds[i])).sum();
        self.scales.chance(sum / WEIGHT_ONE).into()
    }

    #[inline]
    pub fn learn(&mut self, guesses: &Guesses, bit: bool) {
        let outcome = hashed(guesses.key, bit.into());
        self.repeats.learn(guesses.key, bit, outcome);
        let Some(slots) = guesses.slots else { return };
        self.short_history = self.short_history << SHORT_HISTORY_SHIFT ^ outcome;
        for index in slots {
            let slot = &mut self.slots[index];
            let miss = i32::from(bit) * i32::from(u16::MAX) - i32::from(slot.chance);
            slot.chance = (i32::from(slot.chance) + ((miss * RATES[usize::from(slot.seen)]) >> RATE_BITS)) as u16;
            slot.seen = (slot.seen + 1).min(MAX_SEEN);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::codec::priors::PRIORS;

    /// The chance of a 1 after each of some bits has been learnt in its context.
    fn chance_after(bits: impl Iterator<Item = (Context, bool)>, asked: Context) -> f64 {
        let mut mixing = Mixing::new(&PRIORS, 1024);
        for (context, bit) in bits {
            let guesses = mixing.guess(Some(context));
            mixing.learn(&guesses, bit);
        }
        let guesses = mixing.guess(Some(asked));
        f64::from(mixing.chance(&guesses)) / f64::from(CERTAIN)
    }

    #[test]
    fn a_hint_tells_apart_what_the_context_cannot() {
        let context = Context::named("test");
        let scattered = |i: u64| hashed(hashed(0, i), i) >> 63 == 1;
        let bits = || (0..400).map(|i| (context.hinted(scattered(i).into()), scattered(i)));
        assert!(chance_after(bits(), context.hinted(1)) > 0.8);
        assert!(chance_after(bits(), context.hinted(0)) < 0.2);
    }

    #[test]
    fn no_bit_is_ever_certain() {
        let context = Context::named("test");
        let chance = chance_after((0..5000).map(|_| (context, true)), context);
        assert!((0.99..0.9985).contains(&chance), "{chance}");
    }
}
