//! Changes the faces of a solid, and keeps its table of neighbours right.

use super::solid::{EditableSolid, FaceEntry, FaceIndex, FaceSet};
use crate::exact::{Chain, Side};
use crate::grid::Region;
use std::cell::OnceCell;

impl EditableSolid<'_> {
    /// Takes faces out. Their neighbours gain the regions `grown`, and then lose the regions `shrunk`.
    pub(super) fn replace(&mut self, faces: &FaceSet, grown: &[Region], shrunk: &[Region]) {
        for &face in faces {
            self.take_out(face);
        }
        for cap in grown {
            let face = self.merge_around(cap, faces);
            self.add_to(face, &cap.chain, 1);
            // The last cap on a ball leaves it without an edge.
            if let Some(entry) = &mut self.faces[face]
                && entry.chain.is_empty()
            {
                entry.chain.whole = 1;
            }
        }
        for cap in shrunk {
            let face = self.merge_around(cap, faces);
            self.add_to(face, &cap.chain, -1);
        }
    }

    /// Replaces the edges that the arena has split.
    pub(super) fn take_over_splits(&mut self) {
        for edge in std::mem::take(&mut self.arena.newly_split) {
            for face in self.users(edge).to_vec() {
                let old = Chain::single(edge, self.chain(face).edges[&edge]);
                self.add_to(face, &self.arena.current(&old), 1);
                self.add_to(face, &old, -1);
            }
        }
    }

    /// Merges the faces that a cap joins into the first of them, and returns that. If it joins none, a new face.
    fn merge_around(&mut self, cap: &Region, removed: &FaceSet) -> FaceIndex {
        let mut joined = self.joined_by(cap.side, &cap.chain, removed).into_iter();
        let first = joined.next().unwrap_or_else(|| self.new_face(cap.side));
        for other in joined {
            let origins = self.entry(other).origins.clone();
            let chain = self.take_out(other);
            self.add_to(first, &chain, 1);
            if let Some(entry) = &mut self.faces[first] {
                entry.origins.extend(origins);
            }
        }
        first
    }

    fn new_face(&mut self, side: Side) -> FaceIndex {
        self.faces.push(Some(FaceEntry {
            side,
            chain: Chain::default(),
            region: OnceCell::new(),
            origins: Vec::new(),
        }));
        self.faces.len() - 1
    }

    /// Returns the edges that it had.
    fn take_out(&mut self, face: FaceIndex) -> Chain {
        let chain = self.chain(face).clone();
        self.add_to(face, &chain, -1);
        self.faces[face] = None;
        chain
    }

    fn add_to(&mut self, face: FaceIndex, chain: &Chain, times: i32) {
        let Some(entry) = &mut self.faces[face] else { return };
        entry.chain.add(chain, times);
        entry.region.take();
        self.users.resize(self.arena.edges.len(), Vec::new());
        for edge in chain.edge_ids() {
            let users = &mut self.users[edge];
            users.retain(|&user| user != face);
            if entry.chain.edges.contains_key(&edge) {
                users.push(face);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{IN_SLOT, Part, SLOT, faces_within};

    #[test]
    fn filling_a_slot_merges_the_halves_of_the_top_which_remembers_both() {
        let mut part = Part::load(SLOT);
        let mut solid = part.editable();
        let halves = faces_within(&solid, [[0.0, 0.0, 10.0], [40.0, 30.0, 10.0]]);
        let first = FaceSet::from_iter(halves.first().copied());
        assert_eq!(solid.grown_from(&first).as_ref(), Some(&first));
        solid.remove(&faces_within(&solid, IN_SLOT), None).unwrap();
        assert_eq!(solid.grown_from(&halves).as_ref(), Some(&first));
        assert_eq!(solid.grown_from(&first), None);
        assert!(solid.ids().all(|face| solid.neighbours(face).count() == solid.edge_count(face)));
    }
}
