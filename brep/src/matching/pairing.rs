//! Pairs faces by id, then by identical geometry, then by their surface, then by their matched neighbours.

use super::outcome::{Change, Group, Matched};
use crate::exact::{Arena, Boundary, Form, Lattice, Side};
use crate::patches::{Patch, packet, patches};
use crate::text::Brep;
use lod_core::DisjointSets;
use lod_core::mesh::Bounds;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem::discriminant;

/// Two exporters agree on a surface to within this, in millimetres.
const EXPORT_NOISE: f64 = 2e-3;

/// Old patches come first, then new ones.
struct Pairing<'a> {
    arena: &'a Arena,
    patches: &'a [Patch],
    olds: usize,
    neighbours: Vec<BTreeSet<usize>>,
    /// The chords' sag, in millimetres and in grid steps.
    slack: (f64, f64),
    group_of: Vec<Option<usize>>,
    groups: Vec<(Change, Vec<usize>, bool)>,
}

/// Each side is its finished solid, after those of the steps before it, each with its step's id.
pub fn match_solids(old: Vec<(&str, Brep)>, new: Vec<(&str, Brep)>) -> Matched {
    let (mut arena, mut whole) = (Arena::new(10.0), Boundary::default());
    arena.tight = EXPORT_NOISE / 2.0;
    let sides = [old, new].map(|steps| steps.iter().map(|(id, brep)| (*id, arena.load(brep))).collect::<Vec<_>>());
    sides.iter().filter_map(|steps| steps.last()).for_each(|(_, loaded)| whole.0.extend(loaded.boundary(&arena).0));
    let lattice = Lattice::fit(&arena, &whole, None);
    let [mut all, new] =
        sides.each_ref().map(|steps| steps.last().map_or(Vec::new(), |(_, loaded)| patches(&arena, &lattice, loaded)));
    let olds = all.len();
    all.extend(new);
    let mut pairing = Pairing::new(&arena, &all, olds, (lattice.grid.tolerance_mm / 2.0, lattice.grid.sag()));
    // In a history, a surface's id is the step that first had it, and its place among that step's new ones.
    let ids = sides.each_ref().map(|steps| {
        let mut ids: HashMap<Side, (&str, usize, usize)> = HashMap::new();
        for (step, loaded) in steps.iter().filter(|(step, _)| !step.is_empty()) {
            let mut seen = BTreeSet::new();
            let fresh: Vec<_> = loaded
                .faces
                .iter()
                .map(|(side, _)| *side)
                .filter(|side| !ids.contains_key(side) && seen.insert(*side))
                .collect();
            ids.extend(fresh.iter().enumerate().map(|(place, &side)| (side, (*step, place, fresh.len()))));
        }
        ids
    });
    pairing.by_id(|patch| ids[usize::from(patch >= olds)].get(&all[patch].region.side).copied());
    pairing.by_geometry();
    pairing.by_surface();
    pairing.by_neighbours();
    let group = |(change, members, ambiguous): &(Change, Vec<usize>, bool)| {
        let numbers = |new: bool| {
            Vec::from_iter(
                members.iter().filter(|&&patch| (patch >= olds) == new).flat_map(|&patch| all[patch].numbers.clone()),
            )
        };
        let shown =
            || members.iter().filter(|&&patch| patch >= olds || *change == Change::Removed).map(|&patch| &all[patch]);
        let area_mm2 = shown().map(|patch| patch.region.area).sum::<f64>() * lattice.grid.step_mm.powi(2);
        Group {
            change: *change,
            old: numbers(false),
            new: numbers(true),
            area_mm2,
            ambiguous: *ambiguous,
            packets: shown().map(|patch| packet(&arena, &lattice, patch)).collect(),
        }
    };
    Matched { groups: pairing.groups.iter().map(group).collect(), grid: lattice.grid }
}

impl<'a> Pairing<'a> {
    fn new(arena: &'a Arena, patches: &'a [Patch], olds: usize, slack: (f64, f64)) -> Self {
        let (mut neighbours, mut first_at) = (vec![BTreeSet::new(); patches.len()], HashMap::new());
        for (index, patch) in patches.iter().enumerate() {
            for other in
                patch.region.chain.edges.keys().filter_map(|&edge| first_at.insert((edge, index < olds), index))
            {
                neighbours[index].insert(other);
                neighbours[other].insert(index);
            }
        }
        Self { arena, patches, olds, neighbours, slack, group_of: vec![None; patches.len()], groups: Vec::new() }
    }

    fn left(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.patches.len()).filter(|&patch| self.group_of[patch].is_none())
    }

    fn form(&self, patch: usize) -> &Form {
        &self.arena.forms[self.patches[patch].region.side.form]
    }

    fn settle(&mut self, change: Change, members: Vec<usize>, ambiguous: bool) {
        members.iter().for_each(|&patch| self.group_of[patch] = Some(self.groups.len()));
        self.groups.push((change, members, ambiguous));
    }

    /// The old and the new patches that are left, by a key.
    fn buckets<K: Ord>(&self, key: impl Fn(usize) -> Option<K>) -> Vec<[Vec<usize>; 2]> {
        let mut buckets: BTreeMap<K, [Vec<usize>; 2]> = BTreeMap::new();
        self.left()
            .filter_map(|patch| Some((key(patch)?, patch)))
            .for_each(|(key, patch)| buckets.entry(key).or_default()[usize::from(patch >= self.olds)].push(patch));
        buckets.into_values().collect()
    }

    /// On one surface with one outline, however that is cut into edges. Freeform surfaces go by their outline and area.
    fn is_same(&self, a: usize, b: usize) -> bool {
        let ([one, other], free) = (
            [a, b].map(|patch| &self.patches[patch].region),
            [a, b].iter().any(|&patch| matches!(self.form(patch), Form::Free(_))),
        );
        let lies_on = |from: usize, to: usize| {
            let (ours, theirs) = (&self.patches[from].region.chain.edges, &self.patches[to].region.chain.edges);
            let unshared: Vec<_> =
                theirs.keys().filter(|edge| !ours.contains_key(edge)).map(|&edge| &self.arena.edges[edge]).collect();
            let points = ours
                .keys()
                .filter(|edge| !theirs.contains_key(edge))
                .flat_map(|&edge| [0.1, 0.5, 0.9].map(|share| self.arena.edges[edge].path.at(share)));
            points.into_iter().all(|at| {
                unshared.iter().any(|edge| {
                    edge.bounds.grown(self.slack.0).contains(at)
                        && edge.path.locate(at).1 <= EXPORT_NOISE * 5.0 + edge.path.slack() * 4.0
                })
            })
        };
        (one.side == other.side || free)
            && (one.area - other.area).abs() <= one.area * 0.02 + self.slack.1.powi(2)
            && lies_on(a, b)
            && lies_on(b, a)
    }

    fn by_id<K: Ord>(&mut self, id: impl Fn(usize) -> Option<K>) {
        for [old, new] in self.buckets(id) {
            if let (&[a], &[b]) = (&old[..], &new[..])
                && discriminant(self.form(a)) == discriminant(self.form(b))
            {
                self.settle(if self.is_same(a, b) { Change::Same } else { Change::Modified }, vec![a, b], false);
            }
        }
    }

    /// Only patches that begin at about the same place are compared, which keeps the time linear.
    fn by_geometry(&mut self) {
        let cell = |at: glam::DVec3| (at / (self.slack.1 * 8.0)).floor().as_i64vec3().to_array();
        let mut cells: HashMap<_, Vec<usize>> = HashMap::new();
        self.left()
            .filter(|&patch| patch >= self.olds)
            .for_each(|patch| cells.entry(cell(self.patches[patch].region.bounds.centre())).or_default().push(patch));
        let near = |patch: usize| {
            Bounds::from_iter([self.patches[patch].region.bounds.centre()])
                .grown(self.slack.1 * 2.0)
                .corners()
                .map(cell)
        };
        for (old, near) in Vec::from_iter(
            self.left().filter(|&patch| patch < self.olds).map(|patch| (patch, BTreeSet::from(near(patch)))),
        ) {
            if let Some(&new) = near
                .iter()
                .filter_map(|cell| cells.get(cell))
                .flatten()
                .find(|&&new| self.group_of[new].is_none() && self.is_same(old, new))
            {
                self.settle(Change::Same, vec![old, new], false);
            }
        }
    }

    /// A face that gains a hole, or that a slot parts in two, is still on its surface.
    fn by_surface(&mut self) {
        for [old, new] in self.buckets(|patch| Some(self.patches[patch].region.side)) {
            let (all, mut sets) = ([&old[..], &new[..]].concat(), DisjointSets::new(old.len() + new.len()));
            for (a, b) in (0..old.len()).flat_map(|a| (old.len()..all.len()).map(move |b| (a, b))) {
                let [one, other] = [a, b].map(|at| &self.patches[all[at]].region);
                let enough = one.area.min(other.area) * 0.02;
                if one.bounds.grown(self.slack.1).touches(&other.bounds)
                    && lod_core::space::overlap(&one.mesh, &other.mesh, self.slack.1, enough) >= enough
                {
                    sets.join(a, b);
                }
            }
            for group in sets.groups().into_iter().filter(|group| group.len() > 1) {
                self.settle(Change::Modified, group.into_iter().map(|at| all[at]).collect(), false);
            }
        }
    }

    /// What is left hangs together in clusters. An old one and a new one are paired when the same groups surround them.
    fn by_neighbours(&mut self) {
        let mut sets = DisjointSets::new(self.patches.len());
        self.left().for_each(|patch| {
            self.neighbours[patch]
                .iter()
                .filter(|&&other| self.group_of[other].is_none())
                .for_each(|&other| sets.join(patch, other))
        });
        let clusters: Vec<_> =
            sets.groups().into_iter().filter(|cluster| self.group_of[cluster[0]].is_none()).collect();
        let around = |cluster: &Vec<usize>| -> BTreeSet<usize> {
            cluster
                .iter()
                .flat_map(|&patch| &self.neighbours[patch])
                .filter_map(|&other| self.group_of[other])
                .collect()
        };
        let about = |cluster: &Vec<usize>| {
            let regions = || cluster.iter().map(|&patch| &self.patches[patch].region);
            (
                around(cluster),
                regions().fold(Bounds::EMPTY, |all, region| all.union(region.bounds)),
                regions().map(|region| region.area).sum::<f64>(),
            )
        };
        let (facts, olds) = (
            clusters.iter().map(about).collect::<Vec<_>>(),
            clusters.partition_point(|cluster| cluster[0] < self.olds),
        );
        let mut choices = Vec::new();
        for (a, b) in (0..olds).flat_map(|a| (olds..clusters.len()).map(move |b| (a, b))) {
            let ((ours, one, area), (theirs, other, other_area)) = (&facts[a], &facts[b]);
            let (shared, either) = (ours.intersection(theirs).count(), ours.union(theirs).count());
            // It has been reshaped where it was, or moved as it was.
            let alike = clusters[a].len() == clusters[b].len() && (area - other_area).abs() <= area * 0.01;
            if shared * 2 >= either && (alike || one.grown(one.size().length() * 0.25).touches(other)) {
                choices.push((
                    either - shared,
                    one.centre().distance(other.centre()) + one.size().distance(other.size()),
                    a,
                    b,
                ));
            }
        }
        choices.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut taken = BTreeSet::new();
        for (index, &(apart, distance, a, b)) in choices.iter().enumerate() {
            if !taken.contains(&a) && !taken.contains(&b) {
                let mut rivals = choices[index + 1..]
                    .iter()
                    .take_while(|rival| rival.0 == apart && rival.1 <= distance * 1.2 + self.slack.1);
                let ambiguous = facts[a].0.is_empty()
                    || rivals.any(|rival| {
                        (rival.2 == a || rival.3 == b) && !taken.contains(&rival.2) && !taken.contains(&rival.3)
                    });
                taken.extend([a, b]);
                self.settle(Change::Modified, [&clusters[a][..], &clusters[b][..]].concat(), ambiguous);
            }
        }
        for (_, cluster) in clusters.into_iter().enumerate().filter(|(index, _)| !taken.contains(index)) {
            self.settle(if cluster[0] < self.olds { Change::Removed } else { Change::Added }, cluster, false);
        }
    }
}
