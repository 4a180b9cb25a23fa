//! The id of an operation, and the state vector that stands for a set of operations.

use lod_core::wire::peers::Key;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct OperationId {
    pub site: Key,
    /// How many operations the site had made before this one.
    pub index: u32,
}

impl OperationId {
    /// As users count them, from 1.
    pub fn number(self) -> u32 {
        self.index + 1
    }
}

/// How many of each site's operations. They are always its first ones, so this stands for a set of operations.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct StateVector(BTreeMap<Key, u32>);

impl FromIterator<(Key, u32)> for StateVector {
    fn from_iter<I: IntoIterator<Item = (Key, u32)>>(counts: I) -> Self {
        Self(counts.into_iter().collect())
    }
}

impl StateVector {
    pub fn of(&self, site: Key) -> u32 {
        self.0.get(&site).copied().unwrap_or(0)
    }

    /// It names no site.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, id: OperationId) -> bool {
        id.index < self.of(id.site)
    }

    /// It has every operation that `other` has.
    pub fn covers(&self, other: &Self) -> bool {
        other.0.iter().all(|(&site, &count)| count <= self.of(site))
    }

    /// The last operation of each site that has one.
    pub fn latest(&self) -> impl Iterator<Item = OperationId> + '_ {
        self.0.iter().filter_map(|(&site, count)| Some(OperationId { site, index: count.checked_sub(1)? }))
    }

    /// Takes in an operation, and with it the earlier ones of its site.
    pub fn add(&mut self, id: OperationId) {
        self.0.insert(id.site, self.of(id.site).max(id.index.saturating_add(1)));
    }

    pub fn merge(&mut self, other: &Self) {
        for (&site, &count) in &other.0 {
            self.0.insert(site, count.max(self.of(site)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{ANN, BOB, vector};

    #[test]
    fn it_has_a_sites_first_operations_and_never_loses_one() {
        let mut seen = StateVector::default();
        seen.add(OperationId { site: ANN, index: 1 });
        seen.add(OperationId { site: ANN, index: 0 });
        assert_eq!([0, 1, 2].map(|index| seen.has(OperationId { site: ANN, index })), [true, true, false]);
        assert_eq!(seen.of(BOB), 0);
    }

    #[test]
    fn of_two_concurrent_vectors_neither_covers_the_other_until_they_are_merged() {
        let mut one = vector(&[(ANN, 2), (BOB, 1)]);
        let other = vector(&[(ANN, 1), (BOB, 3)]);
        assert!(!one.covers(&other) && !other.covers(&one));
        one.merge(&other);
        assert_eq!(one, vector(&[(ANN, 2), (BOB, 3)]));
        assert!(one.covers(&other));
    }
}
