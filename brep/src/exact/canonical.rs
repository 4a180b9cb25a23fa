//! Moves solids to a fresh arena, so that nothing else that was in the old one can affect them.

use super::{Arena, Boundary, Chain, Loaded, Side};
use glam::DVec3;
use std::collections::{BTreeMap, BTreeSet};

fn rounded(at: DVec3) -> [i64; 3] {
    at.to_array().map(|x| (x * 500.0 + 0.137).floor() as i64)
}

pub struct Renewed {
    pub arena: Arena,
    pub solids: Vec<Boundary>,
    forms: BTreeMap<usize, usize>,
}

/// Where each of a file's faces is: its surface, and a point of its rim.
pub type Marks = Vec<(Side, Option<DVec3>)>;

impl Renewed {
    /// The marks of faces that were loaded into the arena `old`.
    pub fn marks(&self, old: &Arena, loaded: &Loaded) -> Marks {
        let mark = |(side, chain): &(Side, Chain)| {
            let point = chain.edges.keys().next().map(|&edge| old.edges[edge].path.at(0.5));
            Some((Side { form: *self.forms.get(&side.form)?, ..*side }, point))
        };
        loaded.faces.iter().filter_map(mark).collect()
    }
}

impl Arena {
    /// Edges and surfaces are numbered by where they are, not by the order in which a file had them.
    pub fn renewed(&mut self, mut solids: Vec<Boundary>) -> Renewed {
        self.simplify(&mut solids.iter_mut().flat_map(|solid| solid.0.values_mut()).collect::<Vec<_>>());
        let chains = || solids.iter().flat_map(|solid| &solid.0);
        let live: BTreeSet<_> = chains().flat_map(|(_, chain)| chain.edges.keys().copied()).collect();
        let mut order = Vec::from_iter(live);
        order.sort_by_cached_key(|&edge| [self.edges[edge].bounds.min, self.edges[edge].bounds.max].map(rounded));
        let mut fresh = Self::new(1.0);
        (fresh.tight, fresh.loose) = (self.tight, self.loose);
        let mut edges = BTreeMap::new();
        for edge in order {
            let [from, to] = self.edges[edge].path.ends().map(rounded);
            let sign = if from <= to { 1 } else { -1 };
            let (ends, path) = self.directed(edge, sign);
            let ends = ends.map(|end| fresh.vertex(self.vertices[end], 0.0));
            edges.insert(edge, (fresh.push_edge(ends, path), sign));
        }
        fresh.keep_edges(0..edges.len());
        let moved = |chain: &Chain| Chain {
            whole: if chain.edges.is_empty() { chain.whole } else { 0 },
            ..chain.iter().map(|(edge, times)| (edges[&edge].0, edges[&edge].1 * times)).collect()
        };
        let mut outlines = BTreeMap::new();
        chains().for_each(|(side, chain)| _ = outlines.entry(side.form).or_insert_with(|| moved(chain).edges));
        let mut order = Vec::from_iter(outlines.keys().copied());
        order.sort_by_key(|form| &outlines[form]);
        fresh.forms = order.iter().map(|&form| self.forms[form].clone()).collect();
        let forms: BTreeMap<_, _> = order.into_iter().zip(0..).collect();
        let solid = |solid: &Boundary| {
            let kept = solid.0.iter().filter(|(_, chain)| !chain.is_empty());
            Boundary(kept.map(|(side, chain)| (Side { form: forms[&side.form], ..*side }, moved(chain))).collect())
        };
        Renewed { arena: fresh, solids: solids.iter().map(solid).collect(), forms }
    }
}
