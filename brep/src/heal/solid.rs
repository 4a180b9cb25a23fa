//! A solid as connected faces, which removals edit.

use crate::exact::{Arena, Bore, Boundary, Chain, EdgeId, Form, Lattice, Region, Side};
use glam::DVec3;
use lod_core::DisjointSets;
use lod_core::mesh::Bounds;
use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};

pub type FaceId = usize;

/// Faces that differ by less than this at an edge are tangent.
const TANGENT_RADIANS: f64 = 0.035;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bend {
    Convex,
    Concave,
    Tangent,
}

struct Face {
    side: Side,
    chain: Chain,
    /// Meshed on demand: a plate would otherwise be meshed again for each of its holes.
    region: OnceCell<Region>,
    /// The faces of the finished solid that have grown into this one.
    origins: Vec<FaceId>,
}

pub struct Solid<'a> {
    pub(super) arena: &'a mut Arena,
    pub(super) lattice: &'a Lattice,
    /// The finished solid's, in millimetres.
    pub(super) extent: Bounds,
    faces: Vec<Option<Face>>,
    users: HashMap<EdgeId, Vec<FaceId>>,
    angles: RefCell<HashMap<(EdgeId, Side, Side), f64>>,
    /// For each freeform surface that has been looked at, the bore that it is a piece of.
    pub(super) bore_pieces: RefCell<HashMap<Side, Option<Bore>>>,
}

impl<'a> Solid<'a> {
    /// The same boundary always gives the same face ids.
    pub fn new(arena: &'a mut Arena, lattice: &'a Lattice, boundary: &Boundary) -> Self {
        let regions =
            |(&side, chain): (&Side, &Chain)| lattice.faces(arena, lattice.region(arena, side, arena.current(chain)));
        let mut regions: Vec<_> = boundary.0.iter().flat_map(regions).collect();
        regions.sort_by_cached_key(|region| {
            (lattice.surface(arena, region.side), lod_core::geometry::snap_point(region.bounds.min))
        });
        let extent =
            regions.iter().flat_map(|region| [region.bounds.min, region.bounds.max]).filter(|at| at.is_finite());
        let extent = extent.map(|at| lattice.grid.millimetres(at)).collect();
        let mut solid = Self {
            arena,
            lattice,
            extent,
            faces: Vec::new(),
            users: HashMap::new(),
            angles: RefCell::default(),
            bore_pieces: RefCell::default(),
        };
        for (id, region) in regions.into_iter().enumerate() {
            region.chain.edges.keys().for_each(|&edge| solid.users.entry(edge).or_default().push(id));
            solid.faces.push(Some(Face {
                side: region.side,
                chain: region.chain.clone(),
                region: region.into(),
                origins: vec![id],
            }));
        }
        solid
    }

    pub fn boundary(&self) -> Boundary {
        let mut boundary = Boundary::default();
        self.faces.iter().flatten().for_each(|face| boundary.add_on(face.side, &face.chain, 1));
        boundary
    }

    /// The faces that are made of nothing but these faces of the finished solid.
    pub fn grown_from(&self, origins: &BTreeSet<FaceId>) -> Option<BTreeSet<FaceId>> {
        let faces: BTreeSet<_> =
            self.ids().filter(|&face| self.origins(face).any(|origin| origins.contains(&origin))).collect();
        faces.iter().all(|&face| self.origins(face).all(|origin| origins.contains(&origin))).then_some(faces)
    }

    fn get(&self, face: FaceId) -> &Face {
        self.faces[face].as_ref().expect("only live faces are looked at")
    }

    pub(super) fn has(&self, face: FaceId) -> bool {
        self.faces[face].is_some()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = FaceId> + '_ {
        (0..self.faces.len()).filter(|&face| self.has(face))
    }

    pub(super) fn face(&self, face: FaceId) -> &Region {
        let face = self.get(face);
        face.region.get_or_init(|| self.lattice.region(self.arena, face.side, face.chain.clone()))
    }

    pub(super) fn side(&self, face: FaceId) -> Side {
        self.get(face).side
    }

    pub(super) fn form(&self, face: FaceId) -> &Form {
        &self.arena.forms[self.side(face).form]
    }

    pub(super) fn chain(&self, face: FaceId) -> &Chain {
        &self.get(face).chain
    }

    pub(super) fn edges(&self, face: FaceId) -> impl Iterator<Item = (EdgeId, i32)> + '_ {
        self.chain(face).iter()
    }

    pub(super) fn origins(&self, face: FaceId) -> impl Iterator<Item = FaceId> + '_ {
        self.get(face).origins.iter().copied()
    }

    pub(super) fn users(&self, edge: EdgeId) -> &[FaceId] {
        self.users.get(&edge).map_or(&[], Vec::as_slice)
    }

    /// The face on the other side of an edge, if there is just one.
    pub(super) fn across(&self, face: FaceId, edge: EdgeId) -> Option<FaceId> {
        let &[a, b] = self.users(edge) else { return None };
        Some(if a == face { b } else { a })
    }

    /// Each edge of a face, with the face across it.
    pub(super) fn neighbours(&self, face: FaceId) -> impl Iterator<Item = (EdgeId, FaceId)> + '_ {
        self.edges(face).filter_map(move |(edge, _)| Some((edge, self.across(face, edge)?)))
    }

    /// In grid steps.
    pub(super) fn bounds(&self, faces: &BTreeSet<FaceId>) -> Bounds {
        let Bounds { min, max } =
            faces.iter().fold(Bounds::EMPTY, |bounds, &face| bounds.union(self.arena.bounds(self.chain(face))));
        Bounds { min: self.lattice.grid.steps(min), max: self.lattice.grid.steps(max) }
    }

    /// The outward normal at a point of a face.
    pub(super) fn normal(&self, face: FaceId, point: DVec3) -> DVec3 {
        if let Some(normal) = self.form(face).normal(point) {
            return if self.side(face).inward { -normal } else { normal };
        }
        let (mesh, point) = (&self.face(face).mesh, self.lattice.grid.steps(point));
        let nearest =
            mesh.positions.iter().zip(&mesh.normals).min_by(|a, b| a.0.distance(point).total_cmp(&b.0.distance(point)));
        nearest.map_or(DVec3::Z, |(_, &normal)| normal)
    }

    /// By how much the surface turns across an edge: positive where it is convex.
    pub(super) fn angle(&self, face: FaceId, edge: EdgeId, other: FaceId) -> f64 {
        *self.angles.borrow_mut().entry((edge, self.side(face), self.side(other))).or_insert_with(|| {
            let path = &self.arena.edges[edge].path;
            let (ours, theirs) = (self.normal(face, path.at(0.5)), self.normal(other, path.at(0.5)));
            let along = path.tangent(0.5) * f64::from(self.chain(face).edges[&edge].signum());
            ours.cross(theirs).dot(along).atan2(ours.dot(theirs))
        })
    }

    pub(super) fn bend(&self, face: FaceId, edge: EdgeId, other: FaceId) -> Bend {
        // A patch knows its normals only to within one of its cells.
        let rough = [face, other].iter().any(|&face| matches!(self.form(face), Form::Free(_)));
        match self.angle(face, edge, other) {
            angle if angle.abs() < if rough { 0.3 } else { TANGENT_RADIANS } => Bend::Tangent,
            angle if angle > 0.0 => Bend::Convex,
            _ => Bend::Concave,
        }
    }

    /// Those of `faces` that hang together across the edges for which `joins` holds.
    pub(super) fn groups(
        &self,
        faces: impl IntoIterator<Item = FaceId>,
        joins: impl Fn(FaceId, EdgeId, FaceId) -> bool,
    ) -> Vec<BTreeSet<FaceId>> {
        let (faces, mut sets): (BTreeSet<_>, _) = (faces.into_iter().collect(), DisjointSets::new(self.faces.len()));
        for &face in &faces {
            for (edge, other) in self.neighbours(face) {
                if faces.contains(&other) && joins(face, edge, other) {
                    sets.join(face, other);
                }
            }
        }
        let mut groups: BTreeMap<FaceId, BTreeSet<FaceId>> = BTreeMap::new();
        faces.iter().for_each(|&face| _ = groups.entry(sets.find(face)).or_default().insert(face));
        groups.into_values().collect()
    }

    fn add_to(&mut self, id: FaceId, chain: &Chain, times: i32) {
        let Some(face) = &mut self.faces[id] else { return };
        face.chain.add(chain, times);
        face.region.take();
        for edge in chain.edges.keys() {
            let users = self.users.entry(*edge).or_default();
            users.retain(|&user| user != id);
            users.extend(face.chain.edges.contains_key(edge).then_some(id));
        }
    }

    /// Replaces the edges that the arena has split.
    pub(super) fn refresh(&mut self) {
        for edge in std::mem::take(&mut self.arena.newly_split) {
            for face in self.users(edge).to_vec() {
                let old = Chain::from_iter([(edge, self.chain(face).edges[&edge])]);
                self.add_to(face, &self.arena.current(&old), 1);
                self.add_to(face, &old, -1);
            }
        }
    }

    /// The solid's edges that come into `area`, which is in millimetres.
    pub(super) fn edges_near(&self, area: Bounds) -> impl Iterator<Item = EdgeId> + '_ {
        (0..self.arena.edges.len())
            .filter(move |&edge| self.arena.edges[edge].bounds.touches(&area) && !self.users(edge).is_empty())
    }

    /// The faces on `side` that a cap joins.
    pub(super) fn joined_by(&self, side: Side, cap: &Chain, without: &BTreeSet<FaceId>) -> BTreeSet<FaceId> {
        let users = cap.edges.keys().flat_map(|&edge| self.users(edge));
        users.copied().filter(|face| self.side(*face) == side && !without.contains(face)).collect()
    }

    /// Takes faces out and closes the gap with caps, each added once or taken away once.
    pub(super) fn replace(&mut self, faces: &BTreeSet<FaceId>, caps: &[(&Region, i32)]) {
        for &face in faces {
            self.add_to(face, &self.chain(face).clone(), -1);
            self.faces[face] = None;
        }
        for &(cap, times) in caps {
            let mut joined = self.joined_by(cap.side, &cap.chain, faces).into_iter();
            let keeper = joined.next().unwrap_or(self.faces.len());
            if keeper == self.faces.len() {
                self.faces.push(Some(Face {
                    side: cap.side,
                    chain: Chain::default(),
                    region: OnceCell::new(),
                    origins: Vec::new(),
                }));
            }
            for other in joined {
                let (chain, origins) = (self.chain(other).clone(), self.get(other).origins.clone());
                self.add_to(other, &chain, -1);
                self.faces[other] = None;
                self.add_to(keeper, &chain, 1);
                self.faces[keeper].iter_mut().for_each(|face| face.origins.extend(&origins));
            }
            self.add_to(keeper, &cap.chain, times);
            // The last cap on a ball leaves it without an edge.
            self.faces[keeper]
                .iter_mut()
                .filter(|face| face.chain.is_empty() && times > 0)
                .for_each(|face| face.chain.whole = 1);
        }
    }
}
