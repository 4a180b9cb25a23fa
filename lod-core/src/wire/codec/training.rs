//! Makes `priors.bin` from what coding some views has recorded. `compact/training.rs` says how to run it.

use super::mixing::{Guesses, LOG_ODDS_ONE, MAX_LOG_ODDS, Mixing};
use super::priors::{ENTRY_BYTES, INPUTS, Priors, WEIGHT_ONE, WEIGHT_SETS};
use super::recording::{Recording, record};
use std::collections::{BTreeMap, HashMap};

/// Priors matter until a run has learnt better, so only a context's first few bits in each run count.
const BITS_COUNTED: u32 = 12;
/// No view counts for more bits than this in one context, so that a large one does not outweigh the rest.
const MOST_OF_ONE_VIEW: f64 = 24.0;
/// A context is kept only if this many views use it. So the priors hold nothing that is peculiar to one.
const FEWEST_VIEWS: usize = 4;
/// And only if it is worth this many bits in all.
const LEAST_BITS_SAVED: f64 = 24.0;
/// Added to the count of each outcome.
const UNSEEN_COUNT: f64 = 0.6;
/// The most bits of one view from which the weights are learnt.
const MOST_BITS_OF_ONE_VIEW: usize = 120_000;
const ROUNDS: i32 = 6;
const FIRST_LEARNING_RATE: f64 = 0.004;
const FIRST_WEIGHTS: [f64; INPUTS] = [0.0, 0.6, 0.0, 0.4, 0.3];

/// Each job codes one view in version 2.
pub(crate) fn train(jobs: impl Iterator<Item = impl FnOnce()>) -> Vec<u8> {
    let views: Vec<_> = jobs.map(record).collect();
    // Weights that were learnt on the priors' own views would trust them too much.
    let mut examples = Vec::new();
    for fold in 0..4 {
        let in_fold = |wanted: bool| views.iter().enumerate().filter(move |(index, _)| (index % 4 == fold) == wanted);
        let priors = Priors::new(Vec::new(), &common_odds(in_fold(false).map(|(_, view)| view)));
        for (_, view) in in_fold(true) {
            let mut own = Vec::new();
            replay(&priors, view, |_, _, guesses, bit| own.push((guesses.weight_set, guesses.log_odds, bit)));
            let stride = own.len().div_ceil(MOST_BITS_OF_ONE_VIEW).max(1);
            examples.extend(own.into_iter().step_by(stride));
        }
    }
    let mut bytes: Vec<u8> = weights(&examples).into_iter().flatten().flat_map(i16::to_le_bytes).collect();
    let mut last = 0;
    let mut entries = Vec::new();
    for (key, log_odds) in common_odds(views.iter()) {
        entries.extend((key - last).to_le_bytes().into_iter().chain(log_odds.to_le_bytes()));
        last = key;
    }
    bytes.extend((0..ENTRY_BYTES).flat_map(|column| entries.iter().skip(column).step_by(ENTRY_BYTES)));
    bytes
}

/// Calls `visit` for each bit, with the position of its recording, its keys and the guesses at it.
fn replay(priors: &Priors, view: &[Recording], mut visit: impl FnMut(usize, Option<[u32; 2]>, &Guesses, bool)) {
    for (index, recording) in view.iter().enumerate() {
        let mut mixing = Mixing::new(priors, recording.slots);
        for &(context, bit) in &recording.bits {
            let guesses = mixing.guess(context);
            visit(index, context.map(|context| mixing.keys(context)), &guesses, bit);
            mixing.learn(&guesses, bit);
        }
    }
}

/// How often a context has had a 0 and a 1.
type Counts = [f64; 2];

fn common_odds<'a>(views: impl Iterator<Item = &'a Vec<Recording>>) -> Vec<(u32, i16)> {
    let mut totals: BTreeMap<u32, (usize, Counts)> = BTreeMap::new();
    let none = Priors::new(Vec::new(), &[]);
    for view in views {
        let mut seen: HashMap<(usize, u32), u32> = HashMap::new();
        let mut counts: HashMap<u32, Counts> = HashMap::new();
        replay(&none, view, |recording, keys, _, bit| {
            for key in keys.into_iter().flatten() {
                let seen = seen.entry((recording, key)).or_default();
                *seen += 1;
                counts.entry(key).or_default()[usize::from(bit)] += f64::from(*seen <= BITS_COUNTED);
            }
        });
        for (key, [zeros, ones]) in counts {
            let share = (MOST_OF_ONE_VIEW / (zeros + ones)).min(1.0);
            let (users, total) = totals.entry(key).or_default();
            *users += 1;
            *total = [total[0] + zeros * share, total[1] + ones * share];
        }
    }
    let entry = |(key, (users, [zeros, ones])): (u32, (usize, Counts))| {
        let chance = (ones + UNSEEN_COUNT) / (zeros + ones + 2.0 * UNSEEN_COUNT);
        let saved = zeros * (2.0 * (1.0 - chance)).log2() + ones * (2.0 * chance).log2();
        let log_odds = ((chance / (1.0 - chance)).ln() * LOG_ODDS_ONE) as i16;
        (key != 0 && users >= FEWEST_VIEWS && saved >= LEAST_BITS_SAVED).then_some((key, log_odds))
    };
    totals.into_iter().filter_map(entry).collect()
}

/// Logistic regression by gradient descent, for each set of weights.
fn weights(examples: &[(usize, [i16; INPUTS], bool)]) -> Vec<[i16; INPUTS]> {
    /// A large prime, by which the examples are gone through in a scattered order.
    const STRIDE: usize = 15_485_863;
    let mut sets = vec![FIRST_WEIGHTS; WEIGHT_SETS];
    let limit = f64::from(MAX_LOG_ODDS) / LOG_ODDS_ONE;
    for round in 0..ROUNDS {
        let rate = FIRST_LEARNING_RATE / 2f64.powi(round);
        for turn in 0..examples.len() {
            let (set, log_odds, bit) = examples[turn * STRIDE % examples.len()];
            let inputs = log_odds.map(|log_odds| f64::from(log_odds) / LOG_ODDS_ONE);
            let sum: f64 = (0..INPUTS).map(|i| sets[set][i] * inputs[i]).sum();
            let miss = f64::from(bit) - 1.0 / (1.0 + (-sum.clamp(-limit, limit)).exp());
            for (weight, input) in sets[set].iter_mut().zip(inputs) {
                *weight += rate * miss * input;
            }
        }
    }
    sets.into_iter().map(|set| set.map(|weight| (weight * f64::from(WEIGHT_ONE)) as i16)).collect()
}
