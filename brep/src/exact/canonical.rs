//! Moves solids to a fresh arena, so that nothing else that was in the old one can affect them.
//!
//! An arena's numbers follow the order of a file, and its edges are split wherever anything once touched them. Both
//! could betray a hidden feature. So needless vertices go, the edges are numbered and directed by where they are, and
//! the forms by the edges that they have.

use super::arena::{Arena, DirectedEdge};
use super::chain::{Boundary, Chain, EdgeId, FormId, Side};
use super::edge_curve::EdgeCurve;
use super::form::Form;
use super::load::Loaded;
use crate::numeric::OFF_ROUND;
use glam::DVec3;
use std::collections::{BTreeMap, BTreeSet};

/// Edges are sorted by positions rounded to 2 µm, so that noise below that seldom changes their order.
const SORT_STEPS_PER_MM: f64 = 500.0;

fn sort_key(at: DVec3) -> [i64; 3] {
    at.to_array().map(|x| (x * SORT_STEPS_PER_MM + OFF_ROUND).floor() as i64)
}

/// Solids in an arena that holds nothing else.
pub struct Canonical {
    pub arena: Arena,
    pub solids: Vec<Boundary>,
    /// By the id in the old arena.
    new_forms: BTreeMap<FormId, FormId>,
}

/// Where each of a file's faces is: its surface, and a point of its rim if it has one.
pub type FaceLocations = Vec<(Side, Option<DVec3>)>;

impl Canonical {
    /// Where the faces that were loaded into the arena `old` are in the new one.
    pub fn locate_faces(&self, old: &Arena, loaded: &Loaded) -> FaceLocations {
        let locate = |(side, chain): &(Side, Chain)| {
            let point = chain.edge_ids().next().map(|edge| old.curve(edge).middle());
            Some((Side { form: *self.new_forms.get(&side.form)?, ..*side }, point))
        };
        loaded.faces.iter().filter_map(locate).collect()
    }
}

/// For each old edge, its new id, with -1 if that runs the other way.
struct NewEdges(BTreeMap<EdgeId, (EdgeId, i32)>);

impl NewEdges {
    fn translate(&self, chain: &Chain) -> Chain {
        let mut result = Chain { whole: if chain.edges.is_empty() { chain.whole } else { 0 }, ..Chain::default() };
        for (edge, times) in chain.iter() {
            let (new, sign) = self.0[&edge];
            result.push(new, sign * times);
        }
        result
    }
}

impl Arena {
    /// Edges and surfaces are numbered by where they are, not by the order in which a file had them.
    pub fn canonicalise(&mut self, mut solids: Vec<Boundary>) -> Canonical {
        self.simplify(&mut solids.iter_mut().flat_map(|solid| solid.0.values_mut()).collect::<Vec<_>>());
        let mut fresh = Self::with_tolerances(self.tight_mm, self.loose_mm);
        let new_edges = self.copy_edges(&solids, &mut fresh);
        let old_forms = forms_by_outline(&solids, &new_edges);
        fresh.forms = old_forms.iter().map(|&form| self.forms[form].clone()).collect();
        let new_forms: BTreeMap<_, _> = old_forms.into_iter().zip(0..).collect();
        let translate = |solid: &Boundary| {
            let mut result = Boundary::default();
            for (side, chain) in solid.iter().filter(|(_, chain)| !chain.is_empty()) {
                result.0.insert(Side { form: new_forms[&side.form], ..side }, new_edges.translate(chain));
            }
            result
        };
        Canonical { arena: fresh, solids: solids.iter().map(translate).collect(), new_forms }
    }

    /// Fits each freeform to the faces that `solid` has on it. Its patch would otherwise reach to where a hidden face
    /// of the same surface was.
    pub fn narrow_freeforms(&mut self, solid: &Boundary) {
        for form in 0..self.forms.len() {
            let Form::Free(mut free) = self.forms[form].clone() else { continue };
            let chains = [false, true].map(|inward| solid.0.get(&Side { form, inward }));
            let edges = || chains.iter().flatten().flat_map(|chain| chain.edge_ids());
            // A whole surface has no rim by which to know it.
            if free.faces.len() > 1 && chains.iter().flatten().all(|chain| chain.whole == 0) {
                let is_on = |point, curve: &EdgeCurve| curve.nearest(point).distance <= self.loose_mm + curve.slack();
                free.narrow(|point| edges().any(|edge| is_on(point, self.curve(edge))));
                self.forms[form] = Form::Free(free);
            }
        }
    }

    /// Copies the edges in use in the order of their bounds, each running from its lower end.
    fn copy_edges(&self, solids: &[Boundary], fresh: &mut Self) -> NewEdges {
        let in_use: BTreeSet<_> =
            solids.iter().flat_map(Boundary::iter).flat_map(|(_, chain)| chain.edge_ids()).collect();
        let mut order = Vec::from_iter(in_use);
        order.sort_by_cached_key(|&edge| [self.edges[edge].bounds.min, self.edges[edge].bounds.max].map(sort_key));
        let mut new_edges = BTreeMap::new();
        for edge in order {
            let [from, to] = self.curve(edge).ends().map(sort_key);
            let sign = if from <= to { 1 } else { -1 };
            let DirectedEdge { ends, curve } = self.directed(edge, sign);
            let ends = self.positions(ends).map(|end| fresh.vertex(end, 0.0));
            new_edges.insert(edge, (fresh.push_edge(ends, curve), sign));
        }
        fresh.match_only(0..new_edges.len());
        NewEdges(new_edges)
    }
}

/// The forms in use, in the order of the first outline that each has, in new edges.
fn forms_by_outline(solids: &[Boundary], new_edges: &NewEdges) -> Vec<FormId> {
    let mut outlines = BTreeMap::new();
    for (side, chain) in solids.iter().flat_map(Boundary::iter) {
        outlines.entry(side.form).or_insert_with(|| new_edges.translate(chain).edges);
    }
    let mut forms = Vec::from_iter(outlines.keys().copied());
    forms.sort_by_key(|form| &outlines[form]);
    forms
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, Part, SLOT};
    use crate::text::Brep;

    #[test]
    fn a_block_keeps_no_trace_of_a_slot_that_shared_its_arena() {
        let mut arena = Arena::for_large_part();
        arena.load(&Brep::parse(SLOT).unwrap());
        let block = arena.load(&Brep::parse(BLOCK).unwrap());
        arena.split_all();
        let with_traces = block.boundary(&arena);
        assert!(with_traces.iter().any(|(_, face)| face.edges.len() > 4));
        let canonical = arena.canonicalise(vec![with_traces]);
        let alone = Part::load(BLOCK);
        assert_eq!(canonical.solids, [alone.boundary]);
        assert_eq!(canonical.arena.vertices, alone.arena.vertices);
        assert_eq!(canonical.arena.forms.len(), 6);
    }

    #[test]
    fn each_face_of_the_file_is_found_again_on_its_new_surface() {
        let mut arena = Arena::for_large_part();
        let loaded = arena.load(&Brep::parse(HOLE).unwrap());
        let canonical = arena.canonicalise(vec![loaded.boundary(&arena)]);
        let locations = canonical.locate_faces(&arena, &loaded);
        assert_eq!(locations.len(), 7);
        for (side, point) in locations {
            assert!(canonical.arena.forms[side.form].distance(point.unwrap()).unwrap().abs() < 1e-9);
        }
    }
}
