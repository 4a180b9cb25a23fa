//! A solid as connected faces that know their neighbours.

use super::moves::KnownMoves;
use crate::exact::{Arena, Bore, Boundary, Chain, EdgeCurve, EdgeId, Form, Side};
use crate::grid::{Region, Snapper};
use lod_core::DisjointSets;
use lod_core::shape::{Bounds, snap_point};
use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A face of an [`EditableSolid`]. It keeps its id as it grows, and the id of one that has gone is not used again.
pub type FaceIndex = usize;
pub type FaceSet = BTreeSet<FaceIndex>;

pub(super) struct FaceEntry {
    pub side: Side,
    pub chain: Chain,
    /// Meshed on demand: a plate would otherwise be meshed again for each of its holes.
    pub region: OnceCell<Region>,
    /// The faces of the finished solid that have grown into this one.
    pub origins: Vec<FaceIndex>,
}

/// An edge, as seen from one side towards another.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct EdgeBetween {
    pub edge: EdgeId,
    pub sides: [Side; 2],
}

/// A solid from which features can be removed. It begins as the *finished* solid, which has them all.
pub struct EditableSolid<'a> {
    pub(crate) arena: &'a mut Arena,
    pub(crate) snapper: &'a Snapper,
    /// The bounds of the finished solid.
    pub(crate) extent_mm: Bounds,
    /// None for a face that has gone.
    pub(super) faces: Vec<Option<FaceEntry>>,
    /// The faces that each edge bounds. The arena's newest edges may lack an entry.
    pub(super) users: Vec<Vec<FaceIndex>>,
    /// The angles that have been measured.
    pub(super) angles: RefCell<HashMap<EdgeBetween, f64>>,
    pub(super) moves: KnownMoves,
    /// For each freeform surface that has been looked at, the bore that it is a piece of.
    pub(crate) bore_pieces: RefCell<HashMap<Side, Option<Bore>>>,
}

impl<'a> EditableSolid<'a> {
    /// The same boundary always gives the same face ids: they go by surface, and then by place.
    pub fn new(arena: &'a mut Arena, snapper: &'a Snapper, boundary: &Boundary) -> Self {
        let mut regions = Vec::new();
        for (side, chain) in boundary.iter() {
            regions.extend(snapper.connected_faces(arena, snapper.region(arena, side, arena.current(chain))));
        }
        regions.sort_by_cached_key(|region| (snapper.surface(arena, region.side), snap_point(region.bounds.min)));
        let corners = regions.iter().flat_map(|region| [region.bounds.min, region.bounds.max]);
        let extent_mm = corners.filter(|at| at.is_finite()).map(|at| snapper.grid.millimetres(at)).collect();
        let mut faces = Vec::new();
        let mut users = vec![Vec::new(); arena.edges.len()];
        for (id, region) in regions.into_iter().enumerate() {
            for edge in region.chain.edge_ids() {
                users[edge].push(id);
            }
            let chain = region.chain.clone();
            faces.push(Some(FaceEntry { side: region.side, chain, region: region.into(), origins: vec![id] }));
        }
        Self {
            arena,
            snapper,
            extent_mm,
            faces,
            users,
            angles: RefCell::default(),
            moves: KnownMoves::default(),
            bore_pieces: RefCell::default(),
        }
    }

    /// The solid as it is now.
    pub fn boundary(&self) -> Boundary {
        let mut boundary = Boundary::default();
        for face in self.faces.iter().flatten() {
            boundary.add_on(face.side, &face.chain, 1);
        }
        boundary
    }

    /// What these faces of the finished solid have become. None if one has merged with a face that is not among them.
    pub fn grown_from(&self, origins: &FaceSet) -> Option<FaceSet> {
        let is_wanted = |origin: &FaceIndex| origins.contains(origin);
        let faces: FaceSet = self.ids().filter(|&face| self.entry(face).origins.iter().any(is_wanted)).collect();
        faces.iter().all(|&face| self.entry(face).origins.iter().all(is_wanted)).then_some(faces)
    }

    /// The faces of the finished solid that have grown into these.
    pub(crate) fn origins(&self, faces: &FaceSet) -> FaceSet {
        faces.iter().flat_map(|&face| &self.entry(face).origins).copied().collect()
    }

    pub(super) fn entry(&self, face: FaceIndex) -> &FaceEntry {
        self.faces[face].as_ref().expect("a face that has gone is not looked at")
    }

    pub(crate) fn has(&self, face: FaceIndex) -> bool {
        self.faces[face].is_some()
    }

    /// The faces that are there, ascending.
    pub(crate) fn ids(&self) -> impl Iterator<Item = FaceIndex> + '_ {
        (0..self.faces.len()).filter(|&face| self.has(face))
    }

    pub(crate) fn region(&self, face: FaceIndex) -> &Region {
        let face = self.entry(face);
        face.region.get_or_init(|| self.snapper.region(self.arena, face.side, face.chain.clone()))
    }

    pub fn regions(&self, faces: &FaceSet) -> Vec<Region> {
        faces.iter().map(|&face| self.region(face).clone()).collect()
    }

    pub(crate) fn side(&self, face: FaceIndex) -> Side {
        self.entry(face).side
    }

    pub(crate) fn form(&self, face: FaceIndex) -> &Form {
        &self.arena.forms[self.side(face).form]
    }

    pub(crate) fn chain(&self, face: FaceIndex) -> &Chain {
        &self.entry(face).chain
    }

    pub(crate) fn edge_count(&self, face: FaceIndex) -> usize {
        self.chain(face).edges.len()
    }

    pub(crate) fn curve(&self, edge: EdgeId) -> &EdgeCurve {
        self.arena.curve(edge)
    }

    /// The faces that an edge bounds.
    pub(super) fn users(&self, edge: EdgeId) -> &[FaceIndex] {
        self.users.get(edge).map_or(&[], Vec::as_slice)
    }

    /// The face on the other side of an edge, if there is just one.
    pub(crate) fn across(&self, face: FaceIndex, edge: EdgeId) -> Option<FaceIndex> {
        let &[a, b] = self.users(edge) else { return None };
        Some(if a == face { b } else { a })
    }

    /// Each edge of a face, with the face across it.
    pub(crate) fn neighbours(&self, face: FaceIndex) -> impl Iterator<Item = (EdgeId, FaceIndex)> + '_ {
        self.chain(face).edge_ids().filter_map(move |edge| Some((edge, self.across(face, edge)?)))
    }

    /// The face across each edge of a face. One may come several times.
    pub(crate) fn beside(&self, face: FaceIndex) -> impl Iterator<Item = FaceIndex> + '_ {
        self.neighbours(face).map(|(_, other)| other)
    }

    /// The diagonal of the finished solid.
    pub(crate) fn diagonal_mm(&self) -> f64 {
        self.extent_mm.size().length()
    }

    /// Of the faces' edges, in grid steps.
    pub(crate) fn bounds(&self, faces: &FaceSet) -> Bounds {
        let mm = faces.iter().fold(Bounds::EMPTY, |bounds, &face| bounds.union(self.arena.bounds(self.chain(face))));
        Bounds { min: self.snapper.grid.steps(mm.min), max: self.snapper.grid.steps(mm.max) }
    }

    /// Those of `faces` that hang together across the edges for which `joins` holds, in the order of their first faces.
    pub(crate) fn groups(
        &self,
        faces: impl IntoIterator<Item = FaceIndex>,
        joins: impl Fn(FaceIndex, EdgeId, FaceIndex) -> bool,
    ) -> Vec<FaceSet> {
        let faces = FaceSet::from_iter(faces);
        let mut is_among = vec![false; self.faces.len()];
        for &face in &faces {
            is_among[face] = true;
        }
        let mut sets = DisjointSets::new(self.faces.len());
        for &face in &faces {
            for (edge, other) in self.neighbours(face) {
                if is_among[other] && joins(face, edge, other) {
                    sets.join(face, other);
                }
            }
        }
        let mut groups: BTreeMap<FaceIndex, FaceSet> = BTreeMap::new();
        for face in faces {
            groups.entry(sets.find(face)).or_default().insert(face);
        }
        groups.into_values().collect()
    }

    /// Those of `faces` that hang together across any edge.
    pub(crate) fn connected(&self, faces: impl IntoIterator<Item = FaceIndex>) -> Vec<FaceSet> {
        self.groups(faces, |_, _, _| true)
    }

    /// The solid's edges whose bounds come into a box.
    pub(crate) fn edges_near(&self, box_mm: Bounds) -> impl Iterator<Item = EdgeId> + '_ {
        (0..self.arena.edges.len())
            .filter(move |&edge| self.arena.edges[edge].bounds.touches(&box_mm) && !self.users(edge).is_empty())
    }

    /// The faces on `side` that share an edge with a cap, other than those that are being removed.
    pub(super) fn joined_by(&self, side: Side, cap: &Chain, removed: &FaceSet) -> FaceSet {
        let users = cap.edge_ids().flat_map(|edge| self.users(edge));
        users.copied().filter(|face| self.side(*face) == side && !removed.contains(face)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, Part, SLOT};

    #[test]
    fn each_face_of_a_block_has_four_neighbours() {
        let mut part = Part::load(BLOCK);
        let solid = part.editable();
        assert_eq!(Vec::from_iter(solid.ids().map(|face| FaceSet::from_iter(solid.beside(face)).len())), [4; 6]);
        assert_eq!(solid.connected(solid.ids()).len(), 1);
    }

    #[test]
    fn a_slot_parts_the_top_into_two_faces_which_still_sum_to_the_boundary() {
        let mut part = Part::load(SLOT);
        let boundary = part.boundary.clone();
        let solid = part.editable();
        assert_eq!([boundary.0.len(), solid.ids().count()], [9, 10]);
        assert_eq!(solid.boundary(), boundary);
    }
}
