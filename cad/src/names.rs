//! Names and ids that tell nothing of what a role does not get.

use std::collections::{HashMap, HashSet};

/// Hands out ids, with a counter on those that are taken.
#[derive(Default)]
pub(crate) struct Unique(HashSet<String>);

impl Unique {
    pub fn take(&mut self, wanted: String) -> String {
        let (mut id, mut count) = (wanted.clone(), 1);
        while !self.0.insert(id.clone()) {
            count += 1;
            id = format!("{wanted}-{count}");
        }
        id
    }
}

/// Counts names afresh, so that no gap shows where something hidden was.
#[derive(Default)]
pub(crate) struct Counter(HashMap<String, usize>);

impl Counter {
    fn next(&mut self, stem: &str) -> usize {
        *self.0.entry(stem.into()).and_modify(|count| *count += 1).or_insert(1)
    }

    /// "Pocket004" may become "Pocket001", and "Plate #5" "Plate #2".
    pub fn renumbered(&mut self, name: &str) -> String {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        match self.next(stem) {
            count if stem.ends_with('#') => format!("{stem}{count}"),
            1 => stem.into(),
            count => format!("{stem}{:03}", count - 1),
        }
    }

    pub fn neutral(&mut self, word: &str) -> String {
        format!("{} {}", capitalised(word), self.next(word))
    }
}

pub(crate) fn capitalised(word: &str) -> String {
    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect()
}
