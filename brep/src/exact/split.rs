//! Splits edges at the vertices that lie on them, so that the edges of different solids are equal or apart.

use super::arena::{Arena, Edge};
use super::chain::{Chain, EdgeId, VertexId};
use glam::DVec3;

/// A vertex splits an edge only if it is more than this many reaches from both ends.
const CLEAR_OF_ENDS_IN_REACHES: f64 = 1.5;
/// Pieces of pieces are followed this deep, so that the work ends even if an edge turns up among its own pieces.
const DEEPEST_SPLIT: u32 = 64;

/// A vertex on an edge.
#[derive(Clone, Copy)]
struct Stop {
    share: f64,
    vertex: VertexId,
}

/// An edge that may have to be replaced by its pieces.
struct Pending {
    edge: EdgeId,
    times: i32,
    depth: u32,
}

impl Arena {
    /// Splits an edge at those of `vertices` that lie within `reach_mm` of it. An edge is split only once.
    pub(crate) fn split(&mut self, edge: EdgeId, vertices: impl Iterator<Item = VertexId>, reach_mm: f64) {
        if self.edges[edge].pieces.is_none()
            && let Some(pieces) = self.pieces_between(edge, vertices, reach_mm)
        {
            self.edges[edge].pieces = Some(pieces);
            self.newly_split.push(edge);
        }
    }

    /// The pieces that [`Self::split`] would make, while the edge stays whole. None if no vertex lies on it.
    pub(crate) fn pieces_between(
        &mut self,
        edge: EdgeId,
        vertices: impl Iterator<Item = VertexId>,
        reach_mm: f64,
    ) -> Option<Vec<(EdgeId, i32)>> {
        let mut stops = self.stops_on(&self.edges[edge], vertices, reach_mm);
        if stops.is_empty() {
            return None;
        }
        let [from, to] = self.edges[edge].ends;
        stops.insert(0, Stop { share: 0.0, vertex: from });
        stops.push(Stop { share: 1.0, vertex: to });
        let curve = self.curve(edge).clone();
        let mut pieces = Vec::new();
        for pair in stops.windows(2) {
            pieces.extend(self.edge([pair[0].vertex, pair[1].vertex], curve.piece(pair[0].share, pair[1].share)));
        }
        Some(pieces)
    }

    /// In order along the edge. Of those within reach of each other, the first.
    fn stops_on(&self, edge: &Edge, vertices: impl Iterator<Item = VertexId>, reach_mm: f64) -> Vec<Stop> {
        let curve = &edge.curve;
        let reach_mm = reach_mm + curve.slack();
        let bounds = edge.bounds.grown(reach_mm);
        let is_clear_of_ends =
            |at: DVec3| curve.ends().iter().all(|end| end.distance(at) > reach_mm * CLEAR_OF_ENDS_IN_REACHES);
        let mut stops = Vec::new();
        for vertex in vertices {
            let at = self.vertices[vertex];
            if bounds.contains(at) && is_clear_of_ends(at) {
                let nearest = curve.nearest(at);
                if nearest.distance <= reach_mm {
                    stops.push(Stop { share: nearest.share, vertex });
                }
            }
        }
        stops.sort_by(|a, b| a.share.total_cmp(&b.share));
        stops.dedup_by(|later, earlier| (later.share - earlier.share) * curve.length() <= reach_mm);
        stops
    }

    /// Splits every edge at every vertex on it, so that edges of different solids are equal or apart.
    pub fn split_all(&mut self) {
        let mut by_x: Vec<_> = (0..self.vertices.len()).collect();
        by_x.sort_by(|&a, &b| self.vertices[a].x.total_cmp(&self.vertices[b].x));
        for edge in 0..self.edges.len() {
            let bounds = self.edges[edge].bounds.grown(self.tight_mm + self.curve(edge).slack());
            let [first, last] = [bounds.min.x, bounds.max.x].map(|x| by_x.partition_point(|&v| self.vertices[v].x < x));
            self.split(edge, by_x[first..last.max(first)].iter().copied(), self.tight_mm);
        }
    }

    /// `chain` with split edges replaced by their pieces.
    pub fn current(&self, chain: &Chain) -> Chain {
        let mut result = Chain { whole: chain.whole, ..Chain::default() };
        let mut pending: Vec<_> = chain.iter().map(|(edge, times)| Pending { edge, times, depth: 0 }).collect();
        while let Some(Pending { edge, times, depth }) = pending.pop() {
            match &self.edges[edge].pieces {
                Some(pieces) if depth < DEEPEST_SPLIT => {
                    for &(piece, sign) in pieces {
                        pending.push(Pending { edge: piece, times: sign * times, depth: depth + 1 });
                    }
                }
                _ => result.push(edge, times),
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::line;

    #[test]
    fn a_long_edge_equals_the_two_short_ones_along_it_once_it_is_split() {
        let mut arena = Arena::for_large_part();
        let [a, b, c] = [0.0, 4.0, 10.0].map(|x| DVec3::X * x);
        let long = Chain::from_iter([line(&mut arena, a, c)]);
        let short = Chain::from_iter([line(&mut arena, b, a), line(&mut arena, c, b)]).negated();
        assert_ne!(arena.current(&long), short);
        arena.split_all();
        assert_eq!(arena.current(&long), short);
    }

    #[test]
    fn a_vertex_beside_an_edge_does_not_split_it() {
        let mut arena = Arena::for_large_part();
        line(&mut arena, DVec3::ZERO, DVec3::ONE);
        arena.vertex(DVec3::new(0.5, 0.5, 0.51), 0.0);
        arena.split_all();
        assert!(arena.newly_split.is_empty());
    }
}
