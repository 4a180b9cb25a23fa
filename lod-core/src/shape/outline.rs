//! Sums of edges, by which regions of one surface are added and subtracted.

use super::cycles::cycles;
use super::edge::Edge;
use super::grid::Point;
use std::collections::BTreeMap;

/// A sum of directed edges, in which an edge and its reverse cancel: the outline of a region.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outline(BTreeMap<Edge, i32>);

impl Outline {
    pub fn add(&mut self, edge: &Edge, times: i32) {
        let reversed = edge.reversed();
        let (key, times) = match reversed.cmp(edge) {
            std::cmp::Ordering::Less => (reversed, -times),
            std::cmp::Ordering::Greater => (edge.clone(), times),
            std::cmp::Ordering::Equal => return,
        };
        match self.0.get(&key).unwrap_or(&0) + times {
            0 => self.0.remove(&key),
            sum => self.0.insert(key, sum),
        };
    }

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
        let mut leaving: BTreeMap<Point, Vec<Edge>> = BTreeMap::new();
        for (edge, &times) in &self.0 {
            let edge = if times < 0 { edge.reversed() } else { edge.clone() };
            for _ in 0..times.abs() {
                match edge.ends() {
                    Some((from, _)) => leaving.entry(from).or_default().push(edge.clone()),
                    None => loops.push(vec![edge.clone()]),
                }
            }
        }
        loops.extend(cycles(leaving, |edge| edge.ends().map_or([0; 3], |(_, to)| to)));
        loops
    }
}

impl<'a> FromIterator<&'a Edge> for Outline {
    fn from_iter<I: IntoIterator<Item = &'a Edge>>(edges: I) -> Self {
        let mut outline = Self::default();
        edges.into_iter().for_each(|edge| outline.add(edge, 1));
        outline
    }
}
