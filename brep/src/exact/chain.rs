use super::EdgeId;
use std::collections::BTreeMap;

/// One side of a surface of an arena.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side {
    pub form: usize,
    pub inward: bool,
}

/// A sum of directed edges, which outlines the region on their left.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Chain {
    pub edges: BTreeMap<EdgeId, i32>,
    /// How many times a closed surface is there without any edge.
    pub whole: i32,
}

impl Chain {
    pub fn push(&mut self, edge: EdgeId, times: i32) {
        match self.edges.get(&edge).unwrap_or(&0) + times {
            0 => self.edges.remove(&edge),
            sum => self.edges.insert(edge, sum),
        };
    }

    pub fn add(&mut self, other: &Self, times: i32) {
        other.iter().for_each(|(edge, count)| self.push(edge, count * times));
        self.whole += other.whole * times;
    }

    pub fn negated(&self) -> Self {
        Self { edges: self.iter().map(|(edge, times)| (edge, -times)).collect(), whole: -self.whole }
    }

    pub fn iter(&self) -> impl Iterator<Item = (EdgeId, i32)> + '_ {
        self.edges.iter().map(|(&edge, &times)| (edge, times))
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty() && self.whole == 0
    }
}

impl FromIterator<(EdgeId, i32)> for Chain {
    fn from_iter<I: IntoIterator<Item = (EdgeId, i32)>>(edges: I) -> Self {
        let mut chain = Self::default();
        edges.into_iter().for_each(|(edge, times)| chain.push(edge, times));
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
        other.0.iter().for_each(|(&side, chain)| self.add_on(side, chain, times));
    }

    /// The edges that have a face on one side only.
    pub fn free_edges(&self) -> Chain {
        self.0.values().flat_map(Chain::iter).collect()
    }
}
