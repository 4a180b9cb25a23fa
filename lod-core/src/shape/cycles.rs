//! Joins directed edges into closed loops.

use std::collections::BTreeMap;
use std::ops::Range;

/// Splits a directed graph into cycles that visit no vertex twice. What closes no cycle is dropped.
///
/// `leaving` holds the edges that start at each vertex. A walk starts at each vertex in ascending order, and always
/// takes the last unused edge. Whenever it comes to a vertex that is on its path, the edges since then are a cycle and
/// leave the path. So two loops that touch at a vertex come out as two cycles, and not as a figure of eight.
pub fn cycles<V: Ord + Copy, E>(leaving: BTreeMap<V, Vec<E>>, end_of: impl Fn(&E) -> V) -> Vec<Vec<E>> {
    let edges = leaving.into_iter().flat_map(|(from, edges)| edges.into_iter().map(move |edge| (from, edge)));
    cycles_of_list(edges.collect(), end_of)
}

struct Vertex<V> {
    name: V,
    /// Positions among the edges.
    unused: Range<usize>,
    /// If it is on the path, how many edges lead up to it.
    depth: Option<usize>,
}

/// The same, of each edge with its start.
pub(super) fn cycles_of_list<V: Ord + Copy, E>(mut edges: Vec<(V, E)>, end_of: impl Fn(&E) -> V) -> Vec<Vec<E>> {
    edges.sort_by_key(|&(from, _)| from);
    let mut vertices = Vec::with_capacity(edges.len());
    let mut first = 0;
    for leaving in edges.chunk_by(|a, b| a.0 == b.0) {
        vertices.push(Vertex { name: leaving[0].0, unused: first..first + leaving.len(), depth: None });
        first += leaving.len();
    }
    let mut edges: Vec<_> = edges.into_iter().map(|(_, edge)| Some(edge)).collect();
    let mut found = Vec::new();
    // Each edge, and the vertex that it leaves.
    let mut path = Vec::with_capacity(edges.len());
    for mut at in 0..vertices.len() {
        while let Some(edge) = vertices[at].unused.next_back().and_then(|position| edges[position].take()) {
            vertices[at].depth = Some(path.len());
            let end = end_of(&edge);
            path.push((edge, at));
            let Ok(next) = vertices.binary_search_by_key(&end, |vertex| vertex.name) else { break };
            at = next;
            if let Some(since) = vertices[at].depth {
                found.push(retreat(&mut path, since, &mut vertices));
            }
        }
        retreat(&mut path, 0, &mut vertices);
    }
    found
}

/// Shortens the path to so many edges, and returns the others.
fn retreat<V, E>(path: &mut Vec<(E, usize)>, length: usize, vertices: &mut [Vertex<V>]) -> Vec<E> {
    for &(_, from) in &path[length..] {
        vertices[from].depth = None;
    }
    path.drain(length..).map(|(edge, _)| edge).collect()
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
