//! Removes the vertices that no shape needs: seams, halved circles, and the traces of what was taken out.

use super::arena::Arena;
use super::chain::{Chain, EdgeId, VertexId};
use super::edge_curve::EdgeCurve;
use glam::DVec3;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

/// Two lines are one if their common vertex is within this many tight tolerances of the straight way.
const STRAIGHT_IN_TIGHTS: f64 = 5.0;
/// The axes of two arcs of one circle agree to this cosine: 2.6 degrees.
const SAME_AXIS_COSINE: f64 = 0.999;
/// A free curve carries on where the tangents agree to this cosine: 5.7 degrees.
const SMOOTH_COSINE: f64 = 0.995;
/// An arc that becomes part of a free curve gets this many times its usual points, which then have to stand for it.
const ARC_DENSITY: usize = 4;

/// For each vertex, the edges that end there. A closed edge is there twice.
type EdgesAt = BTreeMap<VertexId, Vec<EdgeId>>;

fn edges_of(chains: &[&mut Chain]) -> BTreeSet<EdgeId> {
    chains.iter().flat_map(|chain| chain.edge_ids()).collect()
}

impl Arena {
    /// Joins edges that carry straight on through a vertex where no other edge of any of `chains` ends.
    ///
    /// A closed chain that has one edge of such a row has them all, in the same direction. So the lowest-numbered edge
    /// of the row is replaced by the whole, and the others are dropped.
    pub fn simplify(&mut self, chains: &mut [&mut Chain]) {
        for chain in chains.iter_mut() {
            **chain = self.current(chain);
        }
        let in_use = edges_of(chains);
        let mut edges_at = EdgesAt::new();
        for &edge in &in_use {
            for end in self.edges[edge].ends {
                edges_at.entry(end).or_default().push(edge);
            }
        }
        let mut replacements: HashMap<EdgeId, Replacement> = HashMap::new();
        for &first in &in_use {
            if replacements.contains_key(&first) {
                continue;
            }
            let row = self.row_through(first, &edges_at);
            if row.len() > 1 {
                replacements.extend(row.iter().map(|&(edge, _)| (edge, Replacement::Dropped)));
                replacements.insert(first, Replacement::Whole(self.join(&row)));
            }
        }
        for chain in chains.iter_mut() {
            let replaced = chain.iter().filter_map(|(edge, times)| match replacements.get(&edge) {
                None => Some((edge, times)),
                Some(&Replacement::Whole(whole)) => Some((whole, times)),
                Some(Replacement::Dropped) => None,
            });
            chain.edges = replaced.collect();
        }
        self.match_only(edges_of(chains));
    }

    /// The edges that carry `first` on at both its ends, in its direction, each with -1 if it runs the other way.
    fn row_through(&self, first: EdgeId, edges_at: &EdgesAt) -> Vec<(EdgeId, i32)> {
        let mut row = VecDeque::from([(first, 1)]);
        let mut taken = BTreeSet::from([first]);
        for way in [1, -1] {
            let mut last = (first, way);
            while let Some((edge, sign)) = self.continuation(last, edges_at)
                && taken.insert(edge)
            {
                last = (edge, sign);
                if way > 0 { row.push_back((edge, sign)) } else { row.push_front((edge, -sign)) }
            }
        }
        row.into()
    }

    /// The directed edge that carries this one on, if nothing else ends where they meet.
    fn continuation(&self, (edge, sign): (EdgeId, i32), edges_at: &EdgesAt) -> Option<(EdgeId, i32)> {
        let vertex = self.edges[edge].ends[usize::from(sign > 0)];
        let &[a, b] = edges_at[&vertex].as_slice() else { return None };
        let next = if a == edge { b } else { a };
        let next_sign = if self.edges[next].ends[0] == vertex { 1 } else { -1 };
        let continues = self.continues(&self.directed(edge, sign).curve, &self.directed(next, next_sign).curve);
        continues.then_some((next, next_sign))
    }

    fn continues(&self, first: &EdgeCurve, second: &EdgeCurve) -> bool {
        match (first, second) {
            (&EdgeCurve::Line([a, b]), &EdgeCurve::Line([_, c])) => {
                EdgeCurve::Line([a, c]).nearest(b).distance <= self.tight_mm * STRAIGHT_IN_TIGHTS
                    && (b - a).dot(c - b) > 0.0
            }
            (EdgeCurve::Arc(_, a), EdgeCurve::Arc(_, b)) => {
                a.axis.dot(b.axis) > SAME_AXIS_COSINE
                    && a.centre.distance(b.centre) <= self.loose_mm
                    && (a.radius - b.radius).abs() <= self.loose_mm
            }
            (EdgeCurve::Free(_), _) | (_, EdgeCurve::Free(_)) => {
                first.tangent(1.0).dot(second.tangent(0.0)) > SMOOTH_COSINE
            }
            _ => false,
        }
    }

    /// One edge for a row. Of lines or of arcs, the longest is extended.
    fn join(&mut self, row: &[(EdgeId, i32)]) -> EdgeId {
        let pieces: Vec<_> = row.iter().map(|&(edge, sign)| self.directed(edge, sign)).collect();
        let ends = [pieces[0].ends[0], pieces[pieces.len() - 1].ends[1]];
        let curves = || pieces.iter().map(|piece| &piece.curve);
        let has_free = curves().any(|curve| matches!(curve, EdgeCurve::Free(_)));
        let curve = match curves().max_by(|a, b| a.length().total_cmp(&b.length())) {
            Some(longest) if !has_free => longest.clone(),
            _ => {
                let rest = curves().flat_map(|curve| dense_points(curve).into_iter().skip(1));
                EdgeCurve::Free([self.vertices[ends[0]]].into_iter().chain(rest).collect())
            }
        };
        self.push_edge(ends, curve.with_ends(self.positions(ends)))
    }
}

/// What becomes of an edge of a row.
enum Replacement {
    Whole(EdgeId),
    Dropped,
}

fn dense_points(curve: &EdgeCurve) -> Vec<DVec3> {
    match curve {
        EdgeCurve::Arc(..) => curve.even_points(curve.points().len() * ARC_DENSITY),
        _ => curve.points(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{line, polygon};

    const TRIANGLE_WITH_A_SPARE_VERTEX: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [4.0, 0.0], [4.0, 3.0]];

    #[test]
    fn a_vertex_in_the_middle_of_a_side_goes() {
        let mut arena = Arena::for_large_part();
        let mut triangle = polygon(&mut arena, &TRIANGLE_WITH_A_SPARE_VERTEX);
        arena.simplify(&mut [&mut triangle]);
        assert_eq!(Vec::from_iter(triangle.edge_ids().map(|edge| arena.curve(edge).length())), [3.0, 5.0, 4.0]);
    }

    #[test]
    fn it_stays_if_an_edge_of_another_chain_ends_there() {
        let mut arena = Arena::for_large_part();
        let mut triangle = polygon(&mut arena, &TRIANGLE_WITH_A_SPARE_VERTEX);
        let mut other = Chain::from_iter([line(&mut arena, DVec3::X, DVec3::Z)]);
        arena.simplify(&mut [&mut triangle, &mut other]);
        assert_eq!(triangle.edges.len(), 4);
    }
}
