//! Joins directed edges into closed loops.

use std::collections::BTreeMap;

/// Splits a directed graph into cycles that visit no vertex twice. What closes no cycle is dropped.
///
/// `leaving` holds the edges that start at each vertex. A walk starts at each vertex in ascending order, and always
/// takes the last unused edge. Whenever it comes to a vertex that is on its path, the edges since then are a cycle and
/// leave the path. So two loops that touch at a vertex come out as two cycles, and not as a figure of eight.
pub fn cycles<V: Ord + Copy, E>(mut leaving: BTreeMap<V, Vec<E>>, end_of: impl Fn(&E) -> V) -> Vec<Vec<E>> {
    let mut found = Vec::new();
    for start in leaving.keys().copied().collect::<Vec<_>>() {
        let mut path = Vec::new();
        let mut at = start;
        // For each vertex on the path, how many edges lead up to it.
        let mut visited = BTreeMap::from([(start, 0)]);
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

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_figure_of_eight_is_two_cycles() {
        let leaving = BTreeMap::from([(0, vec![1]), (1, vec![0, 2]), (2, vec![3]), (3, vec![1])]);
        assert_eq!(cycles(leaving, |&to| to), [vec![2, 3, 1], vec![1, 0]]);
    }

    #[test]
    fn a_dead_end_is_dropped() {
        let leaving = BTreeMap::from([(0, vec![1]), (1, vec![2])]);
        assert!(cycles(leaving, |&to| to).is_empty());
    }
}
