//! Divides a surface's faces along the edges at which the file's colours meet.
//!
//! A solid has no such edges: its faces on one surface are joined, and the vertices at which a split line ended are
//! gone. So the solid's edges are split there again, and each piece goes to the colour of the file's face beside it.

use super::file_faces::{FileFace, Own};
use crate::exact::{Arena, Boundary, Chain, EdgeId, Side, VertexId};
use crate::grid::Snapper;
use lod_core::shape::{Edge, Face, Outline};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A chain for each colour of one surface.
pub(super) type ByColour = BTreeMap<Own, Chain>;

pub(super) struct SplitLines {
    /// For each side that has any. Each line is there twice, once with each of its colours on the left.
    lines: BTreeMap<Side, ByColour>,
    /// What replaces each of the solid's edges on which a line ends.
    pieces: BTreeMap<EdgeId, Chain>,
}

impl SplitLines {
    pub fn none() -> Self {
        Self { lines: BTreeMap::new(), pieces: BTreeMap::new() }
    }

    pub fn find(arena: &mut Arena, solid: &Boundary, file_faces: &BTreeMap<Side, Vec<FileFace>>) -> Self {
        let mut found = Self::none();
        for (&side, faces) in file_faces {
            let lines = lines_between(faces);
            if !lines.is_empty() {
                found.lines.insert(side, lines);
            }
        }
        let chains = found.lines.values().flat_map(ByColour::values);
        let ends: BTreeSet<_> = chains.flat_map(|chain| open_ends(arena, chain)).collect();
        let edges: BTreeSet<_> = found.lines.keys().flat_map(|side| solid.0[side].edge_ids()).collect();
        for edge in edges {
            if let Some(pieces) = arena.pieces_between(edge, ends.iter().copied(), arena.loose_mm) {
                found.pieces.insert(edge, pieces.into_iter().collect());
            }
        }
        found
    }

    pub fn splits_no_edge(&self) -> bool {
        self.pieces.is_empty()
    }

    /// `chain` with the pieces of the edges that have been split.
    pub fn in_pieces(&self, chain: &Chain) -> Chain {
        let mut result = Chain { whole: chain.whole, ..Chain::default() };
        for (edge, times) in chain.iter() {
            match self.pieces.get(&edge) {
                Some(pieces) => result.add(pieces, times),
                None => result.push(edge, times),
            }
        }
        result
    }

    /// Does the same in every packet, so that their edges still cancel.
    pub fn split_edges_of(&self, arena: &Arena, snapper: &Snapper, packets: &mut [Vec<Face>]) {
        let mut replacements: HashMap<Edge, Vec<(Edge, i32)>> = HashMap::new();
        for (&edge, pieces) in &self.pieces {
            let Some(whole) = snapper.edge(arena, edge) else { continue };
            let pieces = Vec::from_iter(pieces.iter().filter_map(|(id, sign)| Some((snapper.edge(arena, id)?, sign))));
            replacements.insert(whole.reversed(), pieces.iter().map(|(piece, sign)| (piece.clone(), -sign)).collect());
            replacements.insert(whole, pieces);
        }
        for face in packets.iter_mut().flatten().filter(|face| face.edges().any(|it| replacements.contains_key(it))) {
            let mut outline = Outline::default();
            for edge in face.edges() {
                let Some(pieces) = replacements.get(edge) else {
                    outline.add(edge, 1);
                    continue;
                };
                for (piece, sign) in pieces {
                    outline.add(piece, *sign);
                }
            }
            face.loops = outline.loops();
            face.normalise();
        }
    }

    /// The outline of each colour within `rim`, which is all that the solid has on a side, in pieces. None if the side
    /// has no split line, or if the outlines do not close.
    pub fn divide(&self, arena: &Arena, side: Side, rim: &Chain, faces: &[FileFace]) -> Option<ByColour> {
        let mut outlines = self.lines.get(&side)?.clone();
        let outer = sum_of(faces);
        let edges = faces.iter().flat_map(|face| face.chain.edge_ids().map(|edge| (edge, face.colour)));
        let beside: BTreeMap<EdgeId, Own> = edges.filter(|(edge, _)| outer.edges.contains_key(edge)).collect();
        for (edge, times) in rim.iter() {
            let colour = beside.get(&edge).copied().or_else(|| colour_along(arena, edge, &beside))?;
            outlines.entry(colour).or_default().push(edge, times);
        }
        outlines.values().all(|chain| open_ends(arena, chain).is_empty()).then_some(outlines)
    }
}

fn sum_of(faces: &[FileFace]) -> Chain {
    faces.iter().flat_map(|face| face.chain.iter()).collect()
}

/// The edges that cancel in the sum of all the faces, and not in that of one colour.
fn lines_between(faces: &[FileFace]) -> ByColour {
    let mut lines = ByColour::new();
    if faces.iter().all(|face| face.colour == faces[0].colour) {
        return lines;
    }
    let outer = sum_of(faces);
    for face in faces {
        for (edge, times) in face.chain.iter().filter(|(edge, _)| !outer.edges.contains_key(edge)) {
            lines.entry(face.colour).or_default().push(edge, times);
        }
    }
    lines.retain(|_, chain| !chain.is_empty());
    lines
}

/// The vertices that a chain does not leave as often as it reaches them.
fn open_ends(arena: &Arena, chain: &Chain) -> Vec<VertexId> {
    let mut balance: BTreeMap<VertexId, i32> = BTreeMap::new();
    for (edge, times) in chain.iter() {
        let [from, to] = arena.edges[edge].ends;
        *balance.entry(from).or_default() -= times;
        *balance.entry(to).or_default() += times;
    }
    balance.into_iter().filter(|&(_, sum)| sum != 0).map(|(vertex, _)| vertex).collect()
}

/// The colour beside that one of the file's edges which passes nearest to the middle of `edge`.
fn colour_along(arena: &Arena, edge: EdgeId, beside: &BTreeMap<EdgeId, Own>) -> Option<Own> {
    let middle = arena.curve(edge).middle();
    let reach_mm = arena.twice_loose_mm() + arena.curve(edge).slack();
    let near = beside.iter().filter(|&(&other, _)| arena.edges[other].bounds.grown(reach_mm).contains(middle));
    let distances = near.map(|(&other, &colour)| (arena.curve(other).nearest(middle).distance, colour));
    Some(distances.min_by(|(one, _), (other, _)| one.total_cmp(other))?.1)
}
