//! A script that remembers who put each entry where it is, and where deleted ones were.

use super::{Log, Operation};
use crate::script::{Change, Entry, Name, Script};
use std::sync::Arc;

#[derive(Debug)]
struct Slot {
    name: Name,
    entry: Option<Arc<Entry>>,
    placed_by: Arc<Operation>,
}

#[derive(Debug, Default)]
pub(super) struct Slots {
    slots: Vec<Arc<Slot>>,
    pub script: Script,
}

impl Slots {
    pub fn with(&self, operation: &Arc<Operation>, log: &Log) -> Self {
        let mut slots = self.slots.clone();
        for change in &operation.changes {
            let find = |slots: &[Arc<Slot>], name: &Name| slots.iter().position(|slot| slot.name == *name);
            let was = find(&slots, change.name()).map(|place| (place, slots.remove(place).placed_by.clone()));
            let (place, placed_by) = match (change, was) {
                (Change::Create(_, after) | Change::Move(_, after), _) => {
                    let after =
                        after.as_ref().map_or(0, |after| find(&slots, after).map_or(slots.len(), |place| place + 1));
                    (after + ahead(&slots[after..], change.name(), operation, log), operation.clone())
                }
                (_, was) => was.unwrap_or((slots.len(), operation.clone())),
            };
            slots.insert(place, Slot { name: change.name().clone(), entry: change.entry().cloned(), placed_by }.into());
        }
        Self { script: slots.iter().filter_map(|slot| slot.entry.clone()).collect(), slots }
    }
}

/// How many slots to pass: those that a site of higher priority put here at the same time, and those put after them.
fn ahead(slots: &[Arc<Slot>], name: &Name, operation: &Operation, log: &Log) -> usize {
    let (past, mut passed, mut count) = (operation.past(), Vec::new(), 0);
    for (index, Slot { placed_by, .. }) in
        slots.iter().map(|slot| &**slot).enumerate().filter(|(_, slot)| slot.name.table == name.table)
    {
        if past.has(placed_by.id())
            || !(log.rank(placed_by.site) < log.rank(operation.site) || passed.iter().any(|&id| placed_by.seen.has(id)))
        {
            break;
        }
        passed.push(placed_by.id());
        count = index + 1;
    }
    count
}
