//! Joins directed edges into closed loops.

use std::collections::BTreeMap;

/// Splits a directed graph into cycles that visit no vertex twice. What closes no cycle is dropped.
pub fn cycles<V: Ord + Copy, E>(mut leaving: BTreeMap<V, Vec<E>>, end_of: impl Fn(&E) -> V) -> Vec<Vec<E>> {
    let mut found = Vec::new();
    for start in leaving.keys().copied().collect::<Vec<_>>() {
        let (mut path, mut at, mut visited) = (Vec::new(), start, BTreeMap::from([(start, 0)]));
        while let Some(edge) = leaving.get_mut(&at).and_then(Vec::pop) {
            at = end_of(&edge);
            path.push(edge);
            if let Some(&since) = visited.get(&at) {
                let cycle = path.split_off(since);
                for edge in &cycle {
                    visited.remove(&end_of(edge));
                }
                found.push(cycle);
            }
            visited.insert(at, path.len());
        }
    }
    found
}
