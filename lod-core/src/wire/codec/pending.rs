//! The loops of a face that the encoder has yet to send, and which of them is cheapest to send next.

use crate::shape::Edge;

pub(super) struct PendingLoops {
    /// None once it is taken.
    loops: Vec<Option<Vec<Edge>>>,
    /// The position of the first loop that is not taken, or the number of loops.
    first: usize,
    /// Each edge, with the position of its loop and its position there. Sorted, since a face can have thousands.
    places: Vec<(Edge, usize, usize)>,
}

impl PendingLoops {
    pub fn new(loops: Vec<Vec<Edge>>) -> Self {
        let mut places = Vec::new();
        for (index, edges) in loops.iter().enumerate() {
            places.extend(edges.iter().enumerate().map(|(position, edge)| (edge.clone(), index, position)));
        }
        places.sort_unstable();
        Self { loops: loops.into_iter().map(Some).collect(), first: 0, places }
    }

    pub fn is_empty(&self) -> bool {
        self.first == self.loops.len()
    }

    /// Takes the loop with the first of `wanted` that any has, starting at that edge. Or else it takes the first loop.
    pub fn take<'a>(&mut self, mut wanted: impl Iterator<Item = &'a Edge>) -> Option<Vec<Edge>> {
        let (index, position) = wanted.find_map(|edge| self.find(edge)).unwrap_or((self.first, 0));
        let mut edges = self.loops.get_mut(index)?.take()?;
        while self.loops.get(self.first) == Some(&None) {
            self.first += 1;
        }
        edges.rotate_left(position);
        Some(edges)
    }

    fn find(&self, wanted: &Edge) -> Option<(usize, usize)> {
        let first = self.places.partition_point(|(edge, ..)| edge < wanted);
        let equal = self.places[first..].iter().take_while(|(edge, ..)| edge == wanted);
        equal.map(|&(_, index, position)| (index, position)).find(|&(index, _)| self.loops[index].is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::polygon;

    #[test]
    fn a_loop_with_a_wanted_edge_goes_first_and_starts_there() {
        let corners = |z| [[0, 0, z], [9, 0, z], [0, 9, z]];
        let loops = [0, 1, 2].map(|z| polygon(&corners(z)));
        let wanted = [loops[1][1].reversed(), loops[1][2].clone()];
        let mut pending = PendingLoops::new(loops.to_vec());
        let [a, b, c] = corners(1);
        for expected in [&polygon(&[c, a, b]), &loops[0], &loops[2]] {
            assert!(!pending.is_empty());
            assert_eq!(pending.take(wanted.iter()).as_ref(), Some(expected));
        }
        assert!(pending.is_empty());
    }
}
