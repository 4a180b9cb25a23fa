//! A script as a list of entries, and the difference between two such lists.

use super::change::Change;
use super::entry::Entry;
use super::name::{Name, Table};
use lod_core::Digest;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Its entries are sorted by table, and within a table they are in the author's order.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Script(Vec<Arc<Entry>>);

impl FromIterator<Arc<Entry>> for Script {
    fn from_iter<I: IntoIterator<Item = Arc<Entry>>>(entries: I) -> Self {
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|entry| entry.name.table);
        Self(entries)
    }
}

impl Script {
    pub fn entries(&self) -> &[Arc<Entry>] {
        &self.0
    }

    pub fn of(&self, table: Table) -> impl Iterator<Item = &Arc<Entry>> {
        self.0.iter().filter(move |entry| entry.name.table == table)
    }

    pub fn get(&self, name: &Name) -> Option<&Arc<Entry>> {
        self.0.iter().find(|entry| entry.name == *name)
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&Vec::from_iter(self.0.iter().flat_map(|entry| entry.digest.0)))
    }

    /// As TOML that the kernel can build.
    pub fn text(&self) -> String {
        let mut tables = Vec::new();
        let parameters: String = self.of(Table::Parameter).map(|entry| entry.text.as_str()).collect();
        if !parameters.is_empty() {
            tables.push(format!("[parameters]\n{parameters}"));
        }
        let others = self.0.iter().filter(|entry| entry.name.table != Table::Parameter);
        tables.extend(others.map(|entry| entry.text.clone()));
        tables.join("\n")
    }

    /// Whether an entry refers to another, itself or through a third.
    pub fn depends(&self, name: &Name, on: &Name) -> bool {
        let mut reached = BTreeSet::new();
        let mut pending = vec![name.clone()];
        while let Some(next) = pending.pop() {
            let Some(entry) = self.get(&next) else { continue };
            for mentioned in entry.mentions() {
                if reached.insert(mentioned.clone()) {
                    pending.push(mentioned);
                }
            }
        }
        reached.contains(on)
    }

    /// The changes that turn this script into `new`, in an order in which each is most likely to build.
    ///
    /// Features, placements and rules are deleted first, from the last backwards. Then the entries of `new` are put
    /// in, from the first on. Parameters and parts are deleted last, when nothing uses them any more. As few entries as
    /// possible count as moved: the longest run that is in the same order in both scripts stays.
    pub fn changes_to(&self, new: &Self) -> Vec<Change> {
        let old_places: BTreeMap<_, _> = self.0.iter().enumerate().map(|(place, entry)| (&entry.name, place)).collect();
        let in_new_order: Vec<_> = new.0.iter().filter_map(|entry| old_places.get(&entry.name).copied()).collect();
        let staying = longest_increasing_subsequence(&in_new_order);

        let gone = self.0.iter().rev().filter(|entry| new.get(&entry.name).is_none());
        let deletions = gone.map(|entry| Change::Delete(entry.name.clone()));
        let (last_deletions, mut changes): (Vec<_>, Vec<_>) =
            deletions.partition(|change| change.name().table < Table::Feature);

        let mut previous: Option<&Name> = None;
        for entry in &new.0 {
            let after = previous.filter(|name| name.table == entry.name.table).cloned();
            match old_places.get(&entry.name) {
                None => changes.push(Change::Create(entry.clone(), after)),
                Some(place) if !staying.contains(place) => changes.push(Change::Move(entry.clone(), after)),
                Some(&place) if self.0[place] != *entry => changes.push(Change::Modify(entry.clone())),
                Some(_) => {}
            }
            previous = Some(&entry.name);
        }
        changes.extend(last_deletions);
        changes
    }

    /// With the changes applied. An entry that was to come after one that is gone comes last.
    pub fn with<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Self {
        let mut entries = self.0.clone();
        for change in changes {
            let old_place = place_of(&entries, change.name());
            if let Some(place) = old_place {
                entries.remove(place);
            }
            let place = match change {
                Change::Create(_, None) | Change::Move(_, None) => Some(0),
                Change::Create(_, Some(after)) | Change::Move(_, Some(after)) => {
                    place_of(&entries, after).map(|place| place + 1)
                }
                Change::Modify(_) | Change::Delete(_) => old_place,
            };
            if let Some(entry) = change.entry() {
                entries.insert(place.unwrap_or(entries.len()), entry.clone());
            }
        }
        entries.into_iter().collect()
    }
}

fn place_of(entries: &[Arc<Entry>], name: &Name) -> Option<usize> {
    entries.iter().position(|entry| entry.name == *name)
}

/// By patience sorting. `ends[n]` is the lowest number that ends an increasing run of `n + 1` numbers so far, so of
/// several longest runs, the one that ends lowest wins.
fn longest_increasing_subsequence(numbers: &[usize]) -> BTreeSet<usize> {
    let mut ends: Vec<usize> = Vec::new();
    let mut predecessors = BTreeMap::new();
    for &number in numbers {
        let length = ends.partition_point(|&end| end < number);
        predecessors.insert(number, length.checked_sub(1).map(|shorter| ends[shorter]));
        match ends.get_mut(length) {
            Some(end) => *end = number,
            None => ends.push(number),
        }
    }
    std::iter::successors(ends.last().copied(), |number| predecessors[number]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, lettered};
    use crate::script::summary;
    use crate::simulation::{feature, parsed};
    use proptest::prelude::*;

    #[test]
    fn a_feature_goes_before_its_parameter_and_comes_after_it() {
        let old = parsed(&format!("[parameters]\nw = 1\n{}", feature("a", "x = \"w\"")));
        let new = parsed(&format!("[parameters]\nv = 1\n{}", feature("b", "x = \"v\"")));
        assert_eq!(
            summary(&old.changes_to(&new)),
            "delete feature \"a\", create parameter \"v\", create feature \"b\", delete parameter \"w\""
        );
    }

    #[test]
    fn an_entry_whose_predecessor_is_gone_comes_last() {
        let b_after_a = lettered("ac").changes_to(&lettered("abc"));
        assert_eq!(lettered("cd").with(&b_after_a), lettered("cdb"));
    }

    #[test]
    fn dependence_goes_through_a_third_entry_and_one_way_only() {
        let script = parsed(&[feature("a", ""), feature("b", "on = \"a\""), feature("c", "on = \"b\"")].concat());
        let [a, c] = ["a", "c"].map(|id| Name::new(Table::Feature, id));
        assert!(script.depends(&c, &a));
        assert!(!script.depends(&a, &c));
    }

    fn some_letters() -> impl Strategy<Value = String> {
        proptest::sample::subsequence(Vec::from_iter('a'..='g'), 0..=7).prop_shuffle().prop_map(String::from_iter)
    }

    proptest! {
        #![proptest_config(config(64))]

        #[test]
        fn any_list_is_reached_from_any_other(old in some_letters(), new in some_letters()) {
            let [old, new] = [&old, &new].map(|letters| lettered(letters));
            prop_assert_eq!(old.with(&old.changes_to(&new)), new);
        }
    }
}
