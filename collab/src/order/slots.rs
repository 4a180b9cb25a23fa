//! A script that remembers who put each entry where it is, and where deleted ones were.
//!
//! A change says which entry a new one comes after. That entry may have been deleted meanwhile, so its slot stays. If
//! several sites put entries after the same one at once, those of higher priority come first, each together with the
//! entries that were then added after it.

use crate::log::{Log, Operation};
use crate::script::{Change, Entry, Name, Script, Table};
use std::sync::Arc;

#[derive(Debug)]
struct Slot {
    name: Name,
    /// None once it is deleted.
    entry: Option<Arc<Entry>>,
    /// The operation that created or last moved it.
    placed_by: Arc<Operation>,
}

#[derive(Debug, Default)]
pub(super) struct Slots {
    slots: Vec<Arc<Slot>>,
    /// The entries that are not deleted.
    pub script: Script,
}

impl Slots {
    /// With an operation's changes applied.
    pub fn with(&self, operation: &Arc<Operation>, log: &Log) -> Self {
        let mut slots = self.slots.clone();
        for change in &operation.changes {
            let name = change.name();
            let removed = place_of(&slots, name).map(|place| (place, slots.remove(place)));
            let (place, placed_by) = match (change, removed) {
                (Change::Create(_, after) | Change::Move(_, after), _) => {
                    let start = match after {
                        Some(after) => place_of(&slots, after).map_or(slots.len(), |place| place + 1),
                        None => 0,
                    };
                    (start + slots_to_pass(&slots[start..], name.table, operation, log), operation.clone())
                }
                (_, Some((place, old))) => (place, old.placed_by.clone()),
                (_, None) => (slots.len(), operation.clone()),
            };
            slots.insert(place, Arc::new(Slot { name: name.clone(), entry: change.entry().cloned(), placed_by }));
        }
        Self { script: slots.iter().filter_map(|slot| slot.entry.clone()).collect(), slots }
    }
}

fn place_of(slots: &[Arc<Slot>], name: &Name) -> Option<usize> {
    slots.iter().position(|slot| slot.name == *name)
}

/// How many of the first `slots` go before an entry that `operation` puts there: those that a site of higher priority
/// put there at the same time, and those that were put after them.
fn slots_to_pass(slots: &[Arc<Slot>], table: Table, operation: &Operation, log: &Log) -> usize {
    let past = operation.past();
    let mut passed = Vec::new();
    let mut count = 0;
    for (index, slot) in slots.iter().enumerate().filter(|(_, slot)| slot.name.table == table) {
        let other = &slot.placed_by;
        if past.has(other.id()) {
            break;
        }
        let goes_first = log.rank(other.site) < log.rank(operation.site) || passed.iter().any(|&id| other.seen.has(id));
        if !goes_first {
            break;
        }
        passed.push(other.id());
        count = index + 1;
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{ANN, BOB, lettered, log_of_two_editors, vector};
    use crate::simulation::HOST;
    use lod_core::wire::peers::Key;

    /// An operation that turns one list of features into another.
    fn edit(site: Key, seen: &[(Key, u32)], old: &str, new: &str) -> Arc<Operation> {
        let changes = lettered(old).changes_to(&lettered(new));
        Arc::new(Operation { site, seen: vector(seen), at: 0, changes, act: None })
    }

    /// The script "az" after these operations.
    fn after(operations: &[&Arc<Operation>]) -> Script {
        let log = log_of_two_editors();
        let start = Slots::default().with(&edit(HOST, &[], "", "az"), &log);
        operations.iter().fold(start, |slots, operation| slots.with(operation, &log)).script
    }

    #[test]
    fn entries_put_in_one_place_at_once_go_by_priority_in_whatever_order_they_are_applied() {
        let anns_first = edit(ANN, &[(HOST, 2)], "az", "abz");
        let anns_second = edit(ANN, &[(HOST, 2), (ANN, 1)], "abz", "abcz");
        let bobs = edit(BOB, &[(HOST, 2)], "az", "axz");
        assert_eq!(after(&[&anns_first, &anns_second, &bobs]), lettered("abcxz"));
        assert_eq!(after(&[&bobs, &anns_first, &anns_second]), lettered("abcxz"));
    }

    #[test]
    fn an_author_who_had_seen_an_entry_can_put_another_before_it() {
        let anns = edit(ANN, &[(HOST, 2)], "az", "abz");
        assert_eq!(after(&[&anns, &edit(BOB, &[(HOST, 2), (ANN, 1)], "abz", "axbz")]), lettered("axbz"));
    }

    #[test]
    fn a_deleted_entry_still_marks_its_place() {
        let deletion = edit(ANN, &[(HOST, 2)], "az", "z");
        assert_eq!(after(&[&deletion, &edit(BOB, &[(HOST, 2)], "az", "axz")]), lettered("xz"));
    }
}
