//! Has the kernel read all the exact items of a structure: each distinct one once, on all cores, and none that the
//! cache has.

use super::jobs::{Read, ReadJob, Reading, Treatment};
use super::structure::{Shape, Structure};
use crate::error::Result;
use crate::kernel::{Job, Progress, Workers, on_all_cores};
use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A child reads about this much text, which takes it a second. That is long beside its start, and short beside the
/// time limit.
const BATCH_BYTES: usize = 1 << 20;
/// A small model is shared out too, in this many batches, but none smaller than a child's start is worth.
const FEWEST_BATCHES: usize = 8;
const LEAST_BATCH_BYTES: usize = 200 << 10;

/// A reading for each exact item, in the order of the products and their items.
pub(super) fn readings(structure: &Structure) -> Vec<Reading<'_>> {
    let mut readings = Vec::new();
    for product in &structure.products {
        let has_solids = product.items.iter().any(|item| item.is_solid && !item.hidden);
        for item in &product.items {
            if let Shape::Exact(cut) = &structure.shapes[item.shape] {
                let treatment = Treatment {
                    motion: item.product_from_shape,
                    faces_to_tie: item.face_colours.len(),
                    fills_shells: has_solids && !item.is_solid,
                };
                readings.push(Reading { cut: Cow::Borrowed(cut), treatment });
            }
        }
    }
    readings
}

/// One answer for each reading.
pub(super) fn read_all(readings: &[Reading], workers: &Workers) -> Vec<Result<Read>> {
    let keys = Vec::from_iter(readings.iter().map(|it| workers.key(&(ReadJob::NAME, it.cut.digest, it.treatment))));
    let mut last_with_key = HashMap::new();
    for (position, key) in keys.iter().enumerate() {
        last_with_key.insert(key, position);
    }
    let mut answers: Vec<Option<Result<Read>>> = vec![None; readings.len()];
    let mut unread = Vec::new();
    for position in (0..readings.len()).filter(|&position| last_with_key[&keys[position]] == position) {
        match workers.cached(keys[position]) {
            Some(read) => answers[position] = Some(Ok(read)),
            None => unread.push(position),
        }
    }
    let done = AtomicUsize::new(0);
    let batches = batches(&unread, |position| readings[position].cut.bytes);
    let read = on_all_cores(&batches, |batch| {
        (workers.progress)(Progress::Bodies { done: done.load(Ordering::Relaxed), total: unread.len() });
        let read = read_batch(&Vec::from_iter(batch.iter().map(|&position| &readings[position])), workers);
        for (&position, read) in batch.iter().zip(&read) {
            if let Ok(read) = read {
                workers.keep(keys[position], ReadJob::STAGE, read);
            }
        }
        done.fetch_add(batch.len(), Ordering::Relaxed);
        read
    });
    for (&position, read) in batches.iter().flatten().zip(read.into_iter().flatten()) {
        answers[position] = Some(read);
    }
    let answer = |(position, key)| match last_with_key[key] {
        last if last == position => answers[last].take(),
        last => answers[last].clone(),
    };
    keys.iter().enumerate().map(answer).map(|answer| answer.expect("each distinct reading has been read")).collect()
}

/// Where a child hangs, crashes or runs out of memory, each of its readings is tried alone.
fn read_batch(readings: &[&Reading], workers: &Workers) -> Vec<Result<Read>> {
    let job =
        ReadJob(readings.iter().map(|it| Reading { cut: Cow::Borrowed(&it.cut), treatment: it.treatment }).collect());
    match workers.run(&job) {
        Ok(answers) => answers,
        Err(cause) if readings.len() == 1 => vec![Err(cause)],
        Err(_) => readings.iter().flat_map(|&reading| read_batch(&[reading], workers)).collect(),
    }
}

/// The largest come first, so that no core is left with one at the end.
fn batches(positions: &[usize], bytes: impl Fn(usize) -> usize) -> Vec<Vec<usize>> {
    let total: usize = positions.iter().map(|&position| bytes(position)).sum();
    let enough = (total / FEWEST_BATCHES).clamp(LEAST_BATCH_BYTES, BATCH_BYTES);
    let mut positions = positions.to_vec();
    positions.sort_by_key(|&position| std::cmp::Reverse(bytes(position)));
    let mut batches: Vec<Vec<usize>> = Vec::new();
    let mut in_last = 0;
    for position in positions {
        match batches.last_mut() {
            Some(last) if in_last < enough => last.push(position),
            _ => {
                batches.push(vec![position]);
                in_last = 0;
            }
        }
        in_last += bytes(position);
    }
    batches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_body_is_read_alone_and_first_and_small_ones_together() {
        let kilobytes = [600, 20_000, 1, 700, 2];
        assert_eq!(batches(&[0, 1, 2, 3, 4], |position| kilobytes[position] << 10), [vec![1], vec![3, 0], vec![4, 2]]);
    }
}
