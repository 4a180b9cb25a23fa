//! Sums a rim and its new edges into what each neighbouring surface must gain or give up.

use super::moves::NewEdge;
use super::rim::RimEdge;
use super::solid::{EditableSolid, FaceSet};
use crate::exact::{Arena, Boundary, Chain, EdgeId};
use lod_core::shape::Bounds;
use std::collections::BTreeSet;

/// Old edges are looked at if they come within this many loose tolerances of the new edges' bounds.
const NEARBY_IN_LOOSES: f64 = 4.0;

impl EditableSolid<'_> {
    /// What must be added to each neighbouring surface. None unless each is a sum of closed loops. The edges that this
    /// splits stay split even so, which does not change the solid's shape.
    pub(super) fn caps(&mut self, faces: &FaceSet, new_edges: &[NewEdge]) -> Option<Boundary> {
        let mut caps = if new_edges.is_empty() { Boundary::default() } else { self.add_to_arena(faces, new_edges) };
        for RimEdge { edge, times, beyond } in self.rim_edges(faces)? {
            caps.add_on(beyond, &Chain::single(edge, times), 1);
        }
        caps.0.values().all(|cap| is_closed(self.arena, cap)).then_some(caps)
    }

    /// Returns the new edges on their surfaces. A new edge may run back along an old one, and must then cancel it. So
    /// each is split at the other's vertices.
    fn add_to_arena(&mut self, faces: &FaceSet, new_edges: &[NewEdge]) -> Boundary {
        let loose_mm = self.arena.loose_mm;
        let nearby = self.old_edges_near(faces, new_edges);
        let mut new_ends = Vec::new();
        for edge in new_edges {
            new_ends.push(edge.curve.ends().map(|end| self.arena.vertex(end, loose_mm)));
        }
        let old_ends = nearby.iter().flat_map(|&edge| self.arena.edges[edge].ends);
        let all_ends: BTreeSet<_> = old_ends.chain(new_ends.concat()).collect();
        for &edge in &nearby {
            self.arena.split(edge, new_ends.iter().flatten().copied(), loose_mm);
        }
        let mut caps = Boundary::default();
        for (new, &ends) in new_edges.iter().zip(&new_ends) {
            let Some((edge, sign)) = self.arena.edge(ends, new.curve.clone()) else { continue };
            for piece in self.arena.current(&Chain::single(edge, 1)).edge_ids() {
                self.arena.split(piece, all_ends.iter().copied(), loose_mm);
            }
            caps.add_on(new.sides[0], &Chain::single(edge, sign), 1);
            caps.add_on(new.sides[1], &Chain::single(edge, sign), -1);
        }
        self.take_over_splits();
        for cap in caps.0.values_mut() {
            *cap = self.arena.current(cap);
        }
        caps
    }

    /// The edges of a group and of its neighbours that new edges might touch.
    fn old_edges_near(&self, faces: &FaceSet, new_edges: &[NewEdge]) -> BTreeSet<EdgeId> {
        let bounds = new_edges.iter().fold(Bounds::EMPTY, |bounds, edge| bounds.union(edge.curve.bounds()));
        let bounds = bounds.grown(self.arena.loose_mm * NEARBY_IN_LOOSES);
        let around: FaceSet = faces.iter().flat_map(|&face| self.beside(face)).collect();
        let edges = around.union(faces).flat_map(|&face| self.chain(face).edge_ids());
        edges.filter(|&edge| self.arena.edges[edge].bounds.touches(&bounds)).collect()
    }
}

/// Whether as many edges leave each vertex as arrive.
fn is_closed(arena: &Arena, chain: &Chain) -> bool {
    // This sum is of vertices, not of edges.
    let mut balance = Chain::default();
    for (edge, times) in chain.iter() {
        let [from, to] = arena.edges[edge].ends;
        balance.push(from, -times);
        balance.push(to, times);
    }
    balance.is_empty()
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{IN_POCKET, IN_SLOT, POCKET, Part, SLOT, faces_within};

    #[test]
    fn the_rim_of_a_pocket_is_a_cap_by_itself_and_that_of_a_slot_is_not() {
        for (text, space, expected) in [(POCKET, IN_POCKET, Some(1)), (SLOT, IN_SLOT, None)] {
            let mut part = Part::load(text);
            let mut solid = part.editable();
            let caps = solid.caps(&faces_within(&solid, space), &[]);
            assert_eq!(caps.map(|caps| caps.0.len()), expected);
        }
    }
}
