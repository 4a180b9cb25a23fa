//! Hands out ids and numbered names.

use super::numbered::Numbered;
use brep::feature::capitalised;
use std::collections::{HashMap, HashSet};

/// Hands out ids, with a counter on those that are taken.
#[derive(Default)]
pub(crate) struct Unique {
    taken: HashSet<String>,
    /// For each id that has been wanted, the count up to which all are taken.
    counts: HashMap<String, usize>,
}

impl Unique {
    pub fn take(&mut self, wanted: String) -> String {
        let mut id = wanted.clone();
        let count = self.counts.entry(wanted.clone()).or_insert(1);
        while !self.taken.insert(id.clone()) {
            *count += 1;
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

    /// "Pocket004" may become "Pocket001", and "Part 5" "Part 2".
    fn renumbered(&mut self, name: &str) -> String {
        let numbered = Numbered::of(name).unwrap_or(Numbered::first(name));
        numbered.at_position(self.next(numbered.stem))
    }

    /// `name`, counted afresh if it is `counted`. Any other may be the first of a series, as "Cube" is for "Cube.001".
    pub fn without_gap(&mut self, name: &str, counted: bool) -> String {
        if counted {
            return self.renumbered(name);
        }
        self.next(name);
        name.into()
    }

    /// "Part 1", "Part 2" and so on.
    pub fn neutral(&mut self, word: &str) -> String {
        format!("{} {}", capitalised(word), self.next(word))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::names::is_default;

    #[test]
    fn each_series_is_counted_afresh_in_its_own_style() {
        let series = [
            (["Pocket002", "Pocket007"], ["Pocket", "Pocket001"]),
            (["Cube", "Cube.004"], ["Cube", "Cube.001"]),
            (["Part 3", "Part 9"], ["Part 1", "Part 2"]),
            (["Side (2)", "Side (5)"], ["Side", "Side (1)"]),
            (["Bolt<2>", "Bolt<5>"], ["Bolt<1>", "Bolt<2>"]),
            (["Bolt M6", "PN-012"], ["Bolt M6", "PN-012"]),
        ];
        for (given, expected) in series {
            let mut counter = Counter::default();
            assert_eq!(given.map(|name| counter.without_gap(name, is_default(name))), expected);
        }
    }

    #[test]
    fn an_id_that_is_taken_gets_the_next_free_counter() {
        let mut ids = Unique::default();
        assert_eq!(["pin", "pin-2", "pin"].map(|id| ids.take(id.into())), ["pin", "pin-2", "pin-3"]);
    }

    #[test]
    fn neutral_names_are_counted_for_each_word() {
        let mut counter = Counter::default();
        assert_eq!(["hole", "rib", "hole"].map(|word| counter.neutral(word)), ["Hole 1", "Rib 1", "Hole 2"]);
    }
}
