//! The rim of the gap that a group of faces would leave.

use super::segment::{Rim, Segment};
use super::solid::{EditableSolid, FaceSet};
use crate::exact::{Chain, DirectedEdge, EdgeCurve, EdgeId, Side, VertexId};
use lod_core::shape::cycles;
use std::collections::BTreeMap;

/// A straight edge of a rim is cut into this many pieces, so that it has points along it as an arc does.
const PIECES_OF_A_LINE: usize = 8;

/// An edge between the group and the rest of the solid.
pub(super) struct RimEdge {
    pub edge: EdgeId,
    /// How the group runs along it.
    pub times: i32,
    /// What lies beyond it.
    pub beyond: Side,
}

/// An edge of a loop.
struct Leg {
    to: VertexId,
    beyond: Side,
    curve: EdgeCurve,
}

impl EditableSolid<'_> {
    /// None unless each edge has exactly one face beyond it.
    pub(super) fn rim_edges(&self, faces: &FaceSet) -> Option<Vec<RimEdge>> {
        let outline: Chain = faces.iter().flat_map(|&face| self.chain(face).iter()).collect();
        let mut edges = Vec::new();
        for (edge, times) in outline.iter() {
            let is_beyond = |user: &&usize| !faces.contains(user) && self.chain(**user).edges[&edge] == -times;
            let mut beyond = self.users(edge).iter().filter(is_beyond);
            let (Some(&only), None) = (beyond.next(), beyond.next()) else { return None };
            edges.push(RimEdge { edge, times, beyond: self.side(only) });
        }
        Some(edges)
    }

    /// The loops around a group, as its faces run along them.
    pub(super) fn rims(&self, faces: &FaceSet) -> Option<Vec<Rim>> {
        let mut leaving: BTreeMap<VertexId, Vec<Leg>> = BTreeMap::new();
        for RimEdge { edge, times, beyond } in self.rim_edges(faces)? {
            let DirectedEdge { ends: [from, to], curve } = self.arena.directed(edge, times);
            leaving.entry(from).or_default().push(Leg { to, beyond, curve });
        }
        Some(cycles(leaving, |leg| leg.to).into_iter().map(into_segments).collect())
    }
}

fn into_segments(mut legs: Vec<Leg>) -> Rim {
    // Begin where the neighbour changes, so that no segment is cut in two.
    let count = legs.len();
    let start = (0..count).find(|&i| legs[i].beyond != legs[(i + count - 1) % count].beyond);
    legs.rotate_left(start.unwrap_or(0));
    let points = |leg: &Leg| match leg.curve {
        EdgeCurve::Line(_) => leg.curve.even_points(PIECES_OF_A_LINE),
        _ => leg.curve.points(),
    };
    let segment = |same: &[Leg]| Segment {
        side: same[0].beyond,
        corner: same[0].curve.ends()[0],
        points: same.iter().flat_map(points).collect(),
    };
    legs.chunk_by(|a, b| a.beyond == b.beyond).map(segment).collect()
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{HOLE, IN_HOLE, IN_POCKET, IN_SLOT, POCKET, Part, SLOT, faces_within};

    #[test]
    fn a_rim_has_one_segment_for_each_surface_that_it_comes_to() {
        for (text, space, expected) in [(POCKET, IN_POCKET, &[1][..]), (HOLE, IN_HOLE, &[1, 1]), (SLOT, IN_SLOT, &[4])]
        {
            let mut part = Part::load(text);
            let solid = part.editable();
            let rims = solid.rims(&faces_within(&solid, space)).unwrap();
            assert_eq!(Vec::from_iter(rims.iter().map(Vec::len)), expected);
        }
    }
}
