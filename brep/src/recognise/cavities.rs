//! Pockets, slots, steps, bosses and ribs: groups of faces that their edges set apart.

use super::Candidate;
use super::solid::{Bend, FaceId, Solid};
use crate::exact::{Chain, Form};
use glam::DVec3;
use lod_core::DisjointSets;
use lod_core::manifest::Kind;
use std::collections::{BTreeMap, BTreeSet, HashMap};

type Faces = BTreeSet<FaceId>;

impl Solid<'_> {
    fn unnamed(&self, groups: impl IntoIterator<Item = Faces>) -> Vec<Candidate> {
        groups
            .into_iter()
            .map(|faces| Candidate { size: self.bounds(&faces).size().length(), faces, kind: None })
            .collect()
    }

    /// Whether a loop of a face runs round a gap in it.
    fn is_inner(&self, face: FaceId, ring: &Chain) -> bool {
        let (mut area, mut normals, mut count) = (DVec3::ZERO, DVec3::ZERO, 0.0);
        let centre = self.arena.bounds(ring).centre();
        for (edge, times) in ring.iter() {
            let path = &self.arena.edges[edge].path;
            area += path.points().windows(2).map(|pair| (pair[0] - centre).cross(pair[1] - centre)).sum::<DVec3>()
                * f64::from(times);
            normals +=
                [0.125, 0.375, 0.625, 0.875].map(|share| self.normal(face, path.at(share))).iter().sum::<DVec3>();
            count += 4.0;
        }
        // A loop that goes round a cone or torus leans one way too, but by less than a gap does.
        let wraps =
            self.form(face).axis().is_some_and(|(_, axis)| area.normalize_or_zero().cross(axis).length() < 1e-3);
        !wraps && area.normalize_or_zero().dot(normals) < -0.3 * count
    }

    fn area(&self, faces: &Faces) -> f64 {
        faces.iter().map(|&face| self.face(face).area).sum()
    }

    /// The group that the others stand on or lie in. Areas are only worked out where sizes leave doubt.
    fn main_group<'g>(&self, groups: impl Iterator<Item = &'g Faces> + Clone) -> Option<&'g Faces> {
        let size = |group: &Faces| self.bounds(group).size().length();
        let largest = groups.clone().map(size).fold(0.0, f64::max);
        groups.filter(|group| size(group) >= largest / 3.0).max_by(|a, b| self.area(a).total_cmp(&self.area(b)))
    }

    fn is_hollow(&self, face: FaceId) -> bool {
        self.side(face).inward && !matches!(self.form(face), Form::Plane { .. } | Form::Free(_))
    }

    fn concave_groups(&self) -> Vec<Faces> {
        let joins = |a, edge, b| match self.bend(a, edge, b) {
            Bend::Concave => true,
            Bend::Tangent => self.is_hollow(a) || self.is_hollow(b),
            Bend::Convex => false,
        };
        let mut groups = self.groups(self.ids(), joins);
        groups.retain(|group| group.len() > 1 || group.iter().any(|&face| self.is_hollow(face)));
        groups
    }

    /// The kind of a group that could not be removed, from its rim.
    pub(super) fn guess_kind(&self, faces: &Faces) -> Kind {
        let rim = faces.iter().flat_map(|&face| self.neighbours(face).map(move |(edge, other)| (face, edge, other)));
        let rim: Vec<_> = rim.filter(|(_, _, other)| !faces.contains(other)).collect();
        let sunk = |&&(face, edge, other): &&(FaceId, usize, FaceId)| match self.bend(face, edge, other) {
            Bend::Tangent => !self.is_hollow(face),
            bend => bend == Bend::Convex,
        };
        let hosts = rim.iter().map(|&(_, _, other)| other).collect::<Faces>();
        if rim.iter().filter(sunk).count() * 2 < rim.len() {
            Kind::Boss
        } else if self.groups(hosts, |_, _, _| true).iter().all(|group| group.len() == 1) {
            Kind::Pocket
        } else {
            Kind::Slot
        }
    }
}

/// The groups that are cut off from the rest by inner loops alone.
pub(super) fn behind_inner_loops(solid: &Solid) -> Vec<Candidate> {
    // Each inner loop is a node of its own; the rest of a face is the node with the face's number.
    let mut nodes = solid.ids().last().map_or(0, |last| last + 1);
    let (mut node_of, mut hosts) = (HashMap::new(), Vec::new());
    for face in solid.ids() {
        let rings = solid.arena.components(solid.chain(face));
        for ring in rings.iter().filter(|ring| rings.len() > 1 && solid.is_inner(face, ring)) {
            node_of.extend(ring.edges.keys().map(|&edge| ((face, edge), nodes)));
            hosts.push((nodes, face));
            nodes += 1;
        }
    }
    let mut sets = DisjointSets::new(nodes);
    let node = |face, edge| node_of.get(&(face, edge)).copied().unwrap_or(face);
    for face in solid.ids() {
        solid.neighbours(face).for_each(|(edge, other)| sets.join(node(face, edge), node(other, edge)));
    }
    let sets_of: Vec<_> = (0..nodes).map(|node| sets.find(node)).collect();
    let mut groups: BTreeMap<usize, Faces> = BTreeMap::new();
    solid.ids().for_each(|face| _ = groups.entry(sets_of[face]).or_default().insert(face));
    let standing = |root: usize| hosts.iter().any(|&(ring, face)| sets_of[face] == root && sets_of[ring] != root);
    let bodies = groups.iter().filter(|(root, _)| standing(**root) || hosts.is_empty()).map(|(_, faces)| faces);
    let body = solid
        .main_group(bodies)
        .or_else(|| solid.main_group(groups.values()))
        .and_then(Faces::first)
        .map(|&face| sets_of[face]);
    // A group must wait until what is built on it has gone.
    let busy: BTreeSet<_> = hosts
        .iter()
        .filter_map(|&(ring, face)| (sets.find(ring) != sets.find(face)).then_some(sets.find(face)))
        .collect();
    solid.unnamed(
        groups.into_iter().filter(|(root, _)| Some(*root) != body && !busy.contains(root)).map(|(_, faces)| faces),
    )
}

/// Pockets that cross each other lie behind the same loops. Each keeps to its own surfaces.
pub(super) fn crossing_pockets(solid: &Solid) -> Vec<Candidate> {
    let mut pockets = Vec::new();
    for Candidate { faces, .. } in behind_inner_loops(solid).into_iter().filter(|group| group.faces.len() > 5) {
        let mut groups = solid.groups(faces.iter().copied(), |a, edge, b| solid.bend(a, edge, b) != Bend::Convex);
        let mut sets = DisjointSets::new(groups.len());
        let mut first_on = HashMap::new();
        for (index, group) in groups.iter().enumerate() {
            group.iter().for_each(|&face| sets.join(index, *first_on.entry(solid.side(face)).or_insert(index)));
        }
        groups =
            sets.groups().iter().map(|same| same.iter().flat_map(|&index| &groups[index]).copied().collect()).collect();
        // One that shares an opening with the rest is only a bay of it.
        let rim = |group: &Faces| -> Faces {
            group
                .iter()
                .flat_map(|&face| solid.neighbours(face))
                .filter(|(_, other)| !faces.contains(other))
                .flat_map(|(edge, _)| solid.arena.edges[edge].ends)
                .collect()
        };
        let apart = |group: &&Faces| {
            !rim(group).is_empty()
                && rim(group).is_disjoint(&rim(&(&faces - *group)))
                && !rim(&(&faces - *group)).is_empty()
        };
        pockets.extend(groups.iter().filter(apart).cloned());
    }
    solid.unnamed(pockets)
}

/// The groups that concave edges cut off: bosses and ribs.
pub(super) fn protrusions(solid: &Solid) -> Vec<Candidate> {
    let mut groups = solid.groups(solid.ids(), |a, edge, b| solid.bend(a, edge, b) != Bend::Concave);
    let body = solid.main_group(groups.iter()).cloned();
    groups.retain(|group| Some(group) != body.as_ref());
    // A pocket's floor is cut off in the same way, but has no ridge.
    let ridged = |group: &Faces| {
        group.iter().any(|&face| {
            let bulges = !solid.side(face).inward && !matches!(solid.form(face), Form::Plane { .. } | Form::Free(_));
            bulges || solid.neighbours(face).any(|(edge, other)| solid.bend(face, edge, other) == Bend::Convex)
        })
    };
    solid.unnamed(groups.into_iter().filter(ridged))
}

/// The groups that concave edges hold together: slots, steps and open pockets.
pub(super) fn concave_groups(solid: &Solid) -> Vec<Candidate> {
    solid.unnamed(solid.concave_groups())
}

/// Pairs of cavities that cut into each other so far that neither can go first.
pub(super) fn neighbouring_groups(solid: &Solid) -> Vec<Candidate> {
    let groups = solid.concave_groups();
    let group_of: HashMap<_, _> =
        groups.iter().enumerate().flat_map(|(i, group)| group.iter().map(move |&face| (face, i))).collect();
    let mut pairs = BTreeSet::new();
    for (index, group) in groups.iter().enumerate() {
        let beside =
            group.iter().flat_map(|&face| solid.neighbours(face)).filter_map(|(_, other)| group_of.get(&other));
        pairs.extend(beside.filter(|&&other| other < index).map(|&other| (other, index)));
    }
    solid.unnamed(pairs.into_iter().map(|(a, b)| &groups[a] | &groups[b]))
}

/// The connected faces that do not touch the part's convex hull.
pub(super) fn below_the_hull(solid: &Solid) -> Vec<Candidate> {
    let points: Vec<_> = solid
        .edges_near(solid.extent.grown(solid.extent.size().length()))
        .flat_map(|edge| [0.0, 0.25, 0.5, 0.75].map(|share| solid.arena.edges[edge].path.at(share)))
        .collect();
    let sunk = |&face: &FaceId| {
        let Some((edge, _)) = solid.edges(face).next() else { return false };
        let at = solid.arena.edges[edge].path.at(0.5);
        let normal = solid.normal(face, at);
        solid.is_hollow(face) || points.iter().any(|&point| (point - at).dot(normal) > solid.lattice.grid.tolerance_mm)
    };
    solid.unnamed(solid.groups(solid.ids().filter(sunk), |_, _, _| true))
}
