//! A feature script as a list of entries, and the changes that turn one list into another.

mod comments;
mod entry;
mod file;

pub use entry::{Entry, Name, Table};
pub use file::File;

use lod_core::Digest;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Change {
    /// After that entry of its table, or first.
    Create(Arc<Entry>, Option<Name>),
    Modify(Arc<Entry>),
    /// A modification that also moves it.
    Move(Arc<Entry>, Option<Name>),
    Delete(Name),
}

impl Change {
    pub fn name(&self) -> &Name {
        match self {
            Self::Create(entry, _) | Self::Modify(entry) | Self::Move(entry, _) => &entry.name,
            Self::Delete(name) => name,
        }
    }

    /// What it leaves.
    pub fn entry(&self) -> Option<&Arc<Entry>> {
        match self {
            Self::Create(entry, _) | Self::Modify(entry) | Self::Move(entry, _) => Some(entry),
            Self::Delete(_) => None,
        }
    }

    pub fn is_creation(&self) -> bool {
        matches!(self, Self::Create(..))
    }
}

impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let verb = match self {
            Self::Create(..) => "create",
            Self::Modify(_) => "modify",
            Self::Move(..) => "move",
            Self::Delete(_) => "delete",
        };
        write!(f, "{verb} {}", self.name())
    }
}

/// Table by table.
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

    pub fn text(&self) -> String {
        let parameters: String = self.of(Table::Parameter).map(|entry| &entry.text[..]).collect();
        let tables = self.0.iter().filter(|entry| entry.name.table != Table::Parameter).map(|entry| entry.text.clone());
        Vec::from_iter(
            (!parameters.is_empty()).then(|| format!("[parameters]\n{parameters}")).into_iter().chain(tables),
        )
        .join("\n")
    }

    /// Whether an entry refers to another, itself or through a third.
    pub fn depends(&self, name: &Name, on: &Name) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![name.clone()]);
        while let Some(next) = pending.pop() {
            pending.extend(
                self.get(&next).iter().flat_map(|entry| entry.mentions()).filter(|name| seen.insert(name.clone())),
            );
        }
        seen.contains(on)
    }

    /// In an order in which each is most likely to build: features go before what they use, and come after it.
    pub fn changes_to(&self, new: &Self) -> Vec<Change> {
        let places: BTreeMap<_, _> = self.0.iter().enumerate().map(|(place, entry)| (&entry.name, place)).collect();
        let staying =
            longest_ascent(&Vec::from_iter(new.0.iter().filter_map(|entry| places.get(&entry.name).copied())));
        let gone = self.0.iter().rev().filter(|entry| new.get(&entry.name).is_none());
        let (late, early): (Vec<_>, Vec<_>) = gone
            .map(|entry| Change::Delete(entry.name.clone()))
            .partition(|change| change.name().table < Table::Feature);
        let put = |(index, entry): (usize, &Arc<Entry>)| {
            let after = index
                .checked_sub(1)
                .map(|before| new.0[before].name.clone())
                .filter(|name| name.table == entry.name.table);
            match places.get(&entry.name) {
                None => Some(Change::Create(entry.clone(), after)),
                Some(place) if !staying.contains(place) => Some(Change::Move(entry.clone(), after)),
                Some(&place) => (self.0[place] != *entry).then(|| Change::Modify(entry.clone())),
            }
        };
        early.into_iter().chain(new.0.iter().enumerate().filter_map(put)).chain(late).collect()
    }

    /// An entry whose place is gone comes last.
    pub fn with<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Self {
        let mut entries = self.0.clone();
        for change in changes {
            let find = |entries: &[Arc<Entry>], name: &Name| entries.iter().position(|entry| entry.name == *name);
            let was = find(&entries, change.name()).inspect(|&place| _ = entries.remove(place));
            let place = match change {
                Change::Create(_, None) | Change::Move(_, None) => Some(0),
                Change::Create(_, Some(after)) | Change::Move(_, Some(after)) => {
                    find(&entries, after).map(|place| place + 1)
                }
                Change::Modify(_) | Change::Delete(_) => was,
            };
            change.entry().inspect(|&entry| entries.insert(place.unwrap_or(entries.len()), entry.clone()));
        }
        entries.into_iter().collect()
    }
}

/// The most numbers that are in order already.
fn longest_ascent(numbers: &[usize]) -> BTreeSet<usize> {
    let (mut ends, mut before) = (Vec::<usize>::new(), BTreeMap::new());
    for &number in numbers {
        let length = ends.partition_point(|&end| end < number);
        before.insert(number, length.checked_sub(1).map(|shorter| ends[shorter]));
        if length == ends.len() { ends.push(number) } else { ends[length] = number }
    }
    std::iter::successors(ends.last().copied(), |number| before[number]).collect()
}
