//! The last round: pairs what is left by the groups that surround it.

use super::outcome::FaceStatus;
use super::pairing::{Pairing, Settled};
use lod_core::DisjointSets;
use lod_core::shape::Bounds;
use std::collections::BTreeSet;

/// A cluster has moved as it was if it has as many faces, and their area is the same within this share.
const SAME_AREA_SHARE: f64 = 0.01;
/// It has been reshaped where it was if the new one comes within this share of its diagonal.
const SAME_PLACE_SHARE: f64 = 0.25;
/// Another pairing is about as good if it is no more than this many times as far, and a sag.
const RIVAL_DISTANCE: f64 = 1.2;

/// Unsettled faces of one part that hang together. Measures are in grid steps.
struct Cluster {
    faces: Vec<usize>,
    /// The groups of their neighbours.
    surroundings: BTreeSet<usize>,
    bounds: Bounds,
    area: f64,
}

/// An old and a new cluster that could be paired.
struct Choice {
    old: usize,
    new: usize,
    /// How many groups surround only one of them.
    unshared: usize,
    /// How far its centre has moved, and its size changed.
    distance: f64,
}

impl Choice {
    fn new(clusters: &[Cluster], old: usize, new: usize) -> Option<Self> {
        let ours = &clusters[old];
        let theirs = &clusters[new];
        let shared = ours.surroundings.intersection(&theirs.surroundings).count();
        let either = ours.surroundings.union(&theirs.surroundings).count();
        let has_moved =
            ours.faces.len() == theirs.faces.len() && (ours.area - theirs.area).abs() <= ours.area * SAME_AREA_SHARE;
        let is_reshaped = ours.bounds.grown(ours.bounds.size().length() * SAME_PLACE_SHARE).touches(&theirs.bounds);
        let distance =
            ours.bounds.centre().distance(theirs.bounds.centre()) + ours.bounds.size().distance(theirs.bounds.size());
        (shared * 2 >= either && (has_moved || is_reshaped)).then_some(Self {
            old,
            new,
            unshared: either - shared,
            distance,
        })
    }

    fn is_open(&self, taken: &BTreeSet<usize>) -> bool {
        !taken.contains(&self.old) && !taken.contains(&self.new)
    }

    /// Whether one of the choices that come after this one wants either of its clusters, and is about as good.
    fn has_rival(&self, later: &[Self], taken: &BTreeSet<usize>, sag: f64) -> bool {
        let is_as_good =
            |rival: &&Self| rival.unshared == self.unshared && rival.distance <= self.distance * RIVAL_DISTANCE + sag;
        let mut rivals = later.iter().take_while(is_as_good);
        rivals.any(|rival| (rival.old == self.old || rival.new == self.new) && rival.is_open(taken))
    }
}

impl Pairing<'_> {
    /// Settles every face that is left.
    pub fn by_neighbours(&mut self) {
        let clusters = self.clusters();
        let first_new = clusters.partition_point(|cluster| !self.is_new(cluster.faces[0]));
        let mut choices = Vec::new();
        for old in 0..first_new {
            choices.extend((first_new..clusters.len()).filter_map(|new| Choice::new(&clusters, old, new)));
        }
        choices.sort_by(|a, b| a.unshared.cmp(&b.unshared).then(a.distance.total_cmp(&b.distance)));
        let mut taken = BTreeSet::new();
        for (index, choice) in choices.iter().enumerate() {
            if !choice.is_open(&taken) {
                continue;
            }
            let old = &clusters[choice.old];
            let ambiguous =
                old.surroundings.is_empty() || choice.has_rival(&choices[index + 1..], &taken, self.grid.sag());
            let faces = [&old.faces[..], &clusters[choice.new].faces[..]].concat();
            self.push(Settled { status: FaceStatus::Modified, faces, ambiguous });
            taken.extend([choice.old, choice.new]);
        }
        for (index, cluster) in clusters.into_iter().enumerate().filter(|(index, _)| !taken.contains(index)) {
            self.settle(if index < first_new { FaceStatus::Removed } else { FaceStatus::Added }, cluster.faces);
        }
    }

    /// The old ones come first.
    fn clusters(&self) -> Vec<Cluster> {
        let mut sets = DisjointSets::new(self.faces.len());
        for face in self.unsettled() {
            for &other in self.neighbours[face].iter().filter(|&&other| self.is_unsettled(other)) {
                sets.join(face, other);
            }
        }
        let cluster = |faces: Vec<usize>| {
            let neighbours = faces.iter().flat_map(|&face| &self.neighbours[face]);
            Cluster {
                surroundings: neighbours.filter_map(|&other| self.group_of[other]).collect(),
                bounds: faces.iter().fold(Bounds::EMPTY, |all, &face| all.union(self.region(face).bounds)),
                area: faces.iter().map(|&face| self.region(face).area).sum(),
                faces,
            }
        };
        sets.groups().into_iter().filter(|faces| self.is_unsettled(faces[0])).map(cluster).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DVec3;

    /// A unit cube at `x`.
    fn cluster(x: f64, area: f64, surroundings: &[usize]) -> Cluster {
        let bounds = Bounds { min: DVec3::X * x, max: DVec3::X * x + 1.0 };
        Cluster { faces: vec![0], surroundings: surroundings.iter().copied().collect(), bounds, area }
    }

    #[test]
    fn a_cluster_may_move_or_be_reshaped_but_not_both_and_must_keep_half_its_surroundings() {
        let can_become = |new| Choice::new(&[cluster(0.0, 5.0, &[1, 2]), new], 0, 1).is_some();
        assert!(can_become(cluster(50.0, 5.0, &[1, 2])) && can_become(cluster(0.0, 9.0, &[1])));
        assert!(!can_become(cluster(50.0, 9.0, &[1, 2])) && !can_become(cluster(0.0, 5.0, &[1, 3])));
    }

    #[test]
    fn a_pairing_is_ambiguous_if_another_is_about_as_near() {
        let has_rival = |x| {
            let clusters = [0.0, 100.0, x].map(|x| cluster(x, 5.0, &[1]));
            let [best, next] = [1, 2].map(|new| Choice::new(&clusters, 0, new).unwrap());
            best.has_rival(&[next], &BTreeSet::new(), 1.0)
        };
        assert!(has_rival(-110.0) && !has_rival(-200.0));
    }
}
