//! Gathers things that hang together, such as edges by their vertices or faces by their edges.

use lod_core::DisjointSets;
use std::collections::HashMap;
use std::hash::Hash;

/// Takes the keys of each item, and returns the positions of the items that shared keys connect. Each group is
/// ascending, and the groups are in the order of their first items.
pub fn connected_by_keys<K: Hash + Eq>(
    items: impl ExactSizeIterator<Item = impl IntoIterator<Item = K>>,
) -> Vec<Vec<usize>> {
    let mut sets = DisjointSets::new(items.len());
    let mut first_with = HashMap::new();
    for (index, keys) in items.enumerate() {
        for key in keys {
            sets.join(index, *first_with.entry(key).or_insert(index));
        }
    }
    sets.groups()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_connected_through_others() {
        let items = ["ab", "x", "cd", "", "bc"];
        assert_eq!(connected_by_keys(items.into_iter().map(str::chars)), [vec![0, 2, 4], vec![1], vec![3]]);
    }
}
