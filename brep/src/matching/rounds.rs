//! The first three rounds: pairing by id, by identical geometry, and by surface.

use super::outcome::FaceStatus;
use super::pairing::Pairing;
use crate::exact::{Chain, EdgeId};
use glam::DVec3;
use lod_core::DisjointSets;
use lod_core::shape::Bounds;
use lod_core::shape::space::overlap;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem::discriminant;

/// Two exporters agree on a surface to within this.
pub(super) const EXPORT_NOISE_MM: f64 = 2e-3;
/// They agree on an edge to within this many times that.
const EDGE_NOISE_IN_NOISES: f64 = 5.0;
/// And on a free edge, by this many times its slack more.
const EDGE_NOISE_IN_SLACKS: f64 = 4.0;
/// An edge is compared with the other outline at these shares.
const COMPARED_AT: [f64; 3] = [0.1, 0.5, 0.9];
/// Two meshes of one face differ in area by at most this share, and a square whose side is the sag.
const SAME_AREA_SHARE: f64 = 0.02;
/// Their centres are at most this many sags apart.
const SAME_CENTRE_IN_SAGS: f64 = 2.0;
/// Centres are filed in cubes this many sags wide, so that at most eight need to be looked in.
const CELL_IN_SAGS: f64 = 8.0;
/// A face is a modified form of another on its surface if they share this much of the smaller one.
const LEAST_OVERLAP_SHARE: f64 = 0.02;

/// Unsettled faces that have something in common.
#[derive(Default)]
struct Bucket {
    old: Vec<usize>,
    new: Vec<usize>,
}

impl Pairing<'_> {
    /// Pairs an old and a new face that alone have one id, and are on the same kind of surface.
    pub fn by_id<K: Ord>(&mut self, ids: &[Option<K>]) {
        for bucket in self.buckets(|face| ids[face].as_ref()) {
            if let (&[old], &[new]) = (&bucket.old[..], &bucket.new[..])
                && discriminant(self.form(old)) == discriminant(self.form(new))
            {
                let status = if self.is_same(old, new) { FaceStatus::Same } else { FaceStatus::Modified };
                self.settle(status, vec![old, new]);
            }
        }
    }

    /// Only faces whose centres are at about the same place are compared, which keeps the time linear.
    pub fn by_geometry(&mut self) {
        let sag = self.grid.sag();
        let cell = |at: DVec3| (at / (sag * CELL_IN_SAGS)).floor().as_i64vec3().to_array();
        let (new_faces, old_faces): (Vec<_>, Vec<_>) = self.unsettled().partition(|&face| self.is_new(face));
        let mut new_in_cell: HashMap<_, Vec<usize>> = HashMap::new();
        for new in new_faces {
            new_in_cell.entry(cell(self.region(new).bounds.centre())).or_default().push(new);
        }
        for old in old_faces {
            let around = Bounds::from_iter([self.region(old).bounds.centre()]).grown(sag * SAME_CENTRE_IN_SAGS);
            let cells = BTreeSet::from(around.corners().map(cell));
            let mut nearby = cells.iter().filter_map(|cell| new_in_cell.get(cell)).flatten().copied();
            if let Some(new) = nearby.find(|&new| self.is_unsettled(new) && self.is_same(old, new)) {
                self.settle(FaceStatus::Same, vec![old, new]);
            }
        }
    }

    /// A face that gains a hole, or that a slot parts in two, is still on its surface.
    pub fn by_surface(&mut self) {
        for Bucket { old, new } in self.buckets(|face| Some(self.region(face).side)) {
            let all = [&old[..], &new[..]].concat();
            let mut sets = DisjointSets::new(all.len());
            for a in 0..old.len() {
                for b in (old.len()..all.len()).filter(|&b| self.overlap(all[a], all[b])) {
                    sets.join(a, b);
                }
            }
            for group in sets.groups().into_iter().filter(|group| group.len() > 1) {
                self.settle(FaceStatus::Modified, group.into_iter().map(|index| all[index]).collect());
            }
        }
    }

    /// In the order of their keys.
    fn buckets<K: Ord>(&self, key: impl Fn(usize) -> Option<K>) -> Vec<Bucket> {
        let mut buckets: BTreeMap<K, Bucket> = BTreeMap::new();
        for face in self.unsettled() {
            let Some(key) = key(face) else { continue };
            let bucket = buckets.entry(key).or_default();
            if self.is_new(face) { bucket.new.push(face) } else { bucket.old.push(face) }
        }
        buckets.into_values().collect()
    }

    fn overlap(&self, old: usize, new: usize) -> bool {
        let [old, new] = [old, new].map(|face| self.region(face));
        let sag = self.grid.sag();
        let enough = old.area.min(new.area) * LEAST_OVERLAP_SHARE;
        old.bounds.grown(sag).touches(&new.bounds) && overlap(&old.mesh, &new.mesh, sag, enough) >= enough
    }

    /// On one surface with one outline, however that is cut into edges. Freeform surfaces go by their outline and area.
    fn is_same(&self, old: usize, new: usize) -> bool {
        let has_freeform = self.form(old).is_free() || self.form(new).is_free();
        let [old, new] = [old, new].map(|face| self.region(face));
        (old.side == new.side || has_freeform)
            && (old.area - new.area).abs() <= old.area * SAME_AREA_SHARE + self.grid.sag().powi(2)
            && self.lies_on(&old.chain, &new.chain)
            && self.lies_on(&new.chain, &old.chain)
    }

    /// Whether the edges that only `ours` has run along those that only `theirs` has.
    fn lies_on(&self, ours: &Chain, theirs: &Chain) -> bool {
        let only_theirs: Vec<_> = theirs.edge_ids().filter(|edge| !ours.edges.contains_key(edge)).collect();
        let only_ours = ours.edge_ids().filter(|edge| !theirs.edges.contains_key(edge));
        let mut points = only_ours.flat_map(|edge| COMPARED_AT.map(|share| self.arena.curve(edge).at(share)));
        points.all(|point| only_theirs.iter().any(|&edge| self.passes_through(edge, point)))
    }

    fn passes_through(&self, edge: EdgeId, point: DVec3) -> bool {
        let edge = &self.arena.edges[edge];
        edge.bounds.grown(self.grid.tolerance_mm / 2.0).contains(point)
            && edge.curve.nearest(point).distance
                <= EXPORT_NOISE_MM * EDGE_NOISE_IN_NOISES + edge.curve.slack() * EDGE_NOISE_IN_SLACKS
    }
}
