//! Sums of directed edges, and their arithmetic.

use std::collections::BTreeMap;

/// A position among an arena's vertices.
pub type VertexId = usize;
/// A position among an arena's edges.
pub type EdgeId = usize;
/// A position among an arena's forms.
pub type FormId = usize;

/// One side of a surface of an arena.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side {
    pub form: FormId,
    /// Whether the faces look against the form's normal, as the wall of a hole does.
    pub inward: bool,
}

/// A sum of directed edges, which outlines the region on their left.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Chain {
    /// How many times it runs along each edge, negative for backwards. Never 0.
    pub edges: BTreeMap<EdgeId, i32>,
    /// How many times a closed surface is there without any edge.
    pub whole: i32,
}

impl Chain {
    /// The sum of one edge.
    pub fn single(edge: EdgeId, times: i32) -> Self {
        Self::from_iter([(edge, times)])
    }

    pub fn push(&mut self, edge: EdgeId, times: i32) {
        match self.edges.get(&edge).unwrap_or(&0) + times {
            0 => self.edges.remove(&edge),
            sum => self.edges.insert(edge, sum),
        };
    }

    pub fn add(&mut self, other: &Self, times: i32) {
        for (edge, count) in other.iter() {
            self.push(edge, count * times);
        }
        self.whole += other.whole * times;
    }

    pub fn negated(&self) -> Self {
        Self { edges: self.iter().map(|(edge, times)| (edge, -times)).collect(), whole: -self.whole }
    }

    pub fn iter(&self) -> impl Iterator<Item = (EdgeId, i32)> + '_ {
        self.edges.iter().map(|(&edge, &times)| (edge, times))
    }

    /// The edges, ascending, without their directions.
    pub fn edge_ids(&self) -> impl Iterator<Item = EdgeId> + '_ {
        self.edges.keys().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty() && self.whole == 0
    }
}

impl FromIterator<(EdgeId, i32)> for Chain {
    fn from_iter<I: IntoIterator<Item = (EdgeId, i32)>>(edges: I) -> Self {
        let mut chain = Self::default();
        for (edge, times) in edges {
            chain.push(edge, times);
        }
        chain
    }
}

/// A solid's boundary, or the difference between two.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Boundary(pub BTreeMap<Side, Chain>);

impl Boundary {
    pub fn add_on(&mut self, side: Side, chain: &Chain, times: i32) {
        let sum = self.0.entry(side).or_default();
        sum.add(chain, times);
        if sum.is_empty() {
            self.0.remove(&side);
        }
    }

    pub fn add(&mut self, other: &Self, times: i32) {
        for (side, chain) in other.iter() {
            self.add_on(side, chain, times);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Side, &Chain)> {
        self.0.iter().map(|(&side, chain)| (side, chain))
    }

    /// The edges that have a face on one side only. A solid has none.
    pub fn free_edges(&self) -> Chain {
        self.0.values().flat_map(Chain::iter).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, Part, few_cases};
    use proptest::prelude::*;

    #[test]
    fn two_faces_side_by_side_lose_the_edge_between_them() {
        let mut sum = Chain::from_iter([(0, 1), (1, 1), (2, 1)]);
        sum.add(&Chain::from_iter([(2, -1), (3, 1), (4, 1)]), 1);
        assert_eq!(Vec::from_iter(sum.edge_ids()), [0, 1, 3, 4]);
    }

    #[test]
    fn a_block_has_free_edges_once_a_face_is_gone() {
        let mut block = Part::load(BLOCK).boundary;
        assert!(block.free_edges().is_empty());
        let (_, face) = block.0.pop_first().unwrap();
        assert_eq!(block.free_edges(), face.negated());
    }

    fn boundaries() -> impl Strategy<Value = Boundary> {
        prop::collection::vec((0..3usize, 0..5usize, -2..=2), 0..12).prop_map(|terms| {
            let mut boundary = Boundary::default();
            for (form, edge, times) in terms {
                boundary.add_on(Side { form, inward: false }, &Chain::single(edge, 1), times);
            }
            boundary
        })
    }

    proptest! {
        #![proptest_config(few_cases())]

        #[test]
        fn subtracting_undoes_adding_and_leaves_no_trace(solid in boundaries(), feature in boundaries()) {
            let mut sum = solid.clone();
            sum.add(&feature, 1);
            sum.add(&feature, -1);
            prop_assert_eq!(sum, solid);
        }
    }
}
