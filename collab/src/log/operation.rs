//! An operation, and the state vector that says what its site had seen.

use crate::script::Change;
use lod_core::Digest;
use lod_core::manifest::Placement;
use lod_core::meeting::{Proposal, Ruling, Task};
use lod_core::peers::Key;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A site, and how many operations it had made before this one.
pub type Id = (Key, u32);

/// How many of each site's operations.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Vector(pub BTreeMap<Key, u32>);

impl Vector {
    pub fn of(&self, site: Key) -> u32 {
        self.0.get(&site).copied().unwrap_or(0)
    }

    pub fn has(&self, (site, number): Id) -> bool {
        number < self.of(site)
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.0.iter().all(|(&site, &count)| count <= self.of(site))
    }

    pub fn add(&mut self, (site, number): Id) {
        self.0.insert(site, self.of(site).max(number.saturating_add(1)));
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(&site, &count)| _ = self.0.insert(site, count.max(self.of(site))));
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    pub site: Key,
    pub seen: Vector,
    /// Seconds since 1970, by its site's clock. It has no bearing on the order.
    pub at: i64,
    /// They stand or fall together. A save makes several operations, unless its changes build only together.
    pub changes: Vec<Change>,
    /// Only the server makes these, for the user whom it names.
    pub act: Option<(String, Act)>,
}

impl Operation {
    pub fn id(&self) -> Id {
        (self.site, self.seen.of(self.site))
    }

    /// What it had seen, and itself.
    pub fn past(&self) -> Vector {
        let mut past = self.seen.clone();
        past.add(self.id());
        past
    }

    pub fn summary(&self) -> String {
        Vec::from_iter(self.changes.iter().map(Change::to_string)).join(", ")
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Act {
    /// The owner's file takes the place of all uploads and placements. A script has a name for a part that has none.
    Publish(Option<String>),
    /// The site may edit. The lower its rank, the higher its priority.
    Admit(Key, u64),
    /// What the site did that the server has not seen is void.
    Dismiss(Key),
    Turn(Floor),
    /// A node by its label, and its `parent_from_node`.
    Place(String, Placement),
    /// A part by its name, and the stored source that now stands for it.
    Upload(String, Digest),
    /// With all that its words mention, so that no role is told of what it cannot see.
    Note(Note, BTreeSet<Subject>),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Floor {
    /// All edit at once.
    #[default]
    Open,
    /// They take turns, and this one has the token.
    Turns(Option<Key>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Note {
    Task(Task<Subject>),
    Propose(Proposal<Subject>),
    Decide(Ruling<Subject>),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Subject {
    Parameter(String),
    Part(String),
    Feature { part: String, id: String, key: Option<String> },
}
