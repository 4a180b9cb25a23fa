//! Sums of edges, by which regions of one surface are added and subtracted.

use super::cycles::cycles_of_list;
use super::edge::Edge;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// A sum of directed edges, in which an edge and its reverse cancel: the outline of a region.
///
/// Each edge is kept in its canonical direction, the lesser of the two, with how often it runs that way on balance.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outline(BTreeMap<Edge, i32>);

impl Outline {
    /// Adds an edge so many times. A negative number subtracts it.
    pub fn add(&mut self, edge: &Edge, times: i32) {
        let reversed = edge.reversed();
        let (key, times) = match reversed.cmp(edge) {
            Ordering::Less => (reversed, -times),
            Ordering::Greater => (edge.clone(), times),
            Ordering::Equal => return,
        };
        match self.0.entry(key) {
            Entry::Occupied(known) if known.get() + times == 0 => _ = known.remove(),
            Entry::Occupied(mut known) => *known.get_mut() += times,
            Entry::Vacant(_) if times == 0 => {}
            Entry::Vacant(new) => _ = new.insert(times),
        }
    }

    /// Whether all its edges have cancelled.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each edge once, in its canonical direction.
    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.0.keys()
    }

    /// The edges joined into loops, each of which ends the first time that it is back at its start.
    pub fn loops(&self) -> Vec<Vec<Edge>> {
        let mut loops = Vec::new();
        let mut with_ends = Vec::with_capacity(self.0.len());
        for (edge, &times) in &self.0 {
            let edge = if times < 0 { edge.reversed() } else { edge.clone() };
            for edge in std::iter::repeat_n(edge, times.unsigned_abs() as usize) {
                match edge.ends() {
                    Some((from, _)) => with_ends.push((from, edge)),
                    None => loops.push(vec![edge]),
                }
            }
        }
        loops.extend(cycles_of_list(with_ends, |edge| edge.ends().map_or([0; 3], |(_, to)| to)));
        loops
    }
}

impl<'a> FromIterator<&'a Edge> for Outline {
    fn from_iter<I: IntoIterator<Item = &'a Edge>>(edges: I) -> Self {
        let mut outline = Self::default();
        for edge in edges {
            outline.add(edge, 1);
        }
        outline
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{UP, circle, polygon};

    fn square(left: i32) -> Vec<Edge> {
        polygon(&[[left, 0, 0], [left + 1, 0, 0], [left + 1, 1, 0], [left, 1, 0]])
    }

    #[test]
    fn the_edge_between_two_squares_cancels() {
        let outline: Outline = square(0).iter().chain(&square(1)).collect();
        assert_eq!(outline.loops(), [polygon(&[[0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0], [1, 1, 0], [0, 1, 0]])]);
    }

    #[test]
    fn a_subtracted_disc_leaves_a_loop_that_runs_backwards_until_it_is_added_again() {
        let rim = &circle([0; 3], UP, 5)[0];
        let mut outline = Outline::default();
        outline.add(rim, -1);
        assert_eq!(outline.loops(), [[rim.reversed()]]);
        outline.add(rim, 1);
        assert!(outline.is_empty());
    }
}
