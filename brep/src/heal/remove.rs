//! Removes a group of faces from a solid, if what is left is verifiably a solid.

use super::bridge::bridge;
use super::healer::{Healer, Solution};
use super::solid::{EditableSolid, FaceSet};
use super::verify::{Proposal, may_stand_for_an_edge};
use crate::feature::Change;
use lod_core::view::Kind;

impl EditableSolid<'_> {
    /// Returns what the feature changes, and its faces in the finished solid. If it is refused, the solid keeps its
    /// shape, though some of its edges may have been split.
    pub fn remove(&mut self, faces: &FaceSet, kind: Option<Kind>) -> Option<(Change, FaceSet)> {
        let solutions = self.ways_to_close(faces, kind)?;
        tracing::debug!(?faces, ?kind, bounds = ?self.bounds(faces), solutions = solutions.len());
        for new_edges in solutions {
            let Some(caps) = self.caps(faces, &new_edges) else { continue };
            match self.verify(&Proposal { faces, kind, caps, has_new_edges: !new_edges.is_empty() }) {
                Ok(change) => {
                    let origins = self.origins(faces);
                    self.replace(faces, &change.switch, &change.own[faces.len()..]);
                    return Some((change, origins));
                }
                Err(refusal) => tracing::debug!(?faces, ?kind, why = refusal.to_string()),
            }
        }
        None
    }

    /// First with each rim by itself, and then with all joined. None if the group has no proper rim.
    fn ways_to_close(&self, faces: &FaceSet, kind: Option<Kind>) -> Option<Vec<Solution>> {
        let rims = self.rims(faces)?;
        let healer = Healer { arena: self.arena, reach_mm: self.diagonal_mm(), known: &self.moves };
        let mut solutions = healer.solutions(rims.clone());
        if may_stand_for_an_edge(kind)
            && rims.len() > 1
            && let Some(joined) = bridge(self.arena, rims)
        {
            solutions.extend(healer.solutions(vec![joined]));
        }
        Some(solutions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use std::f64::consts::PI;

    #[test]
    fn a_removal_gives_the_block_back_and_the_feature_has_the_volume_of_its_tool() {
        for (text, space, kind, volume_mm3) in [
            (HOLE, IN_HOLE, Some(Kind::Hole), -PI * 9.0 * 10.0),
            (POCKET, IN_POCKET, None, -800.0),
            (SLOT, IN_SLOT, None, -1200.0),
            (BOSS, IN_BOSS, None, PI * 36.0 * 5.0),
            (CHAMFER, IN_BLEND, Some(Kind::Chamfer), -80.0),
            (FILLET, IN_BLEND, Some(Kind::Fillet), -(9.0 - PI * 9.0 / 4.0) * 40.0),
        ] {
            let mut part = Part::load(text);
            let mut solid = part.editable();
            let faces = faces_within(&solid, space);
            let (change, origins) = solid.remove(&faces, kind).unwrap();
            assert_eq!((origins, solid.ids().count()), (faces, 6));
            part.boundary = solid.boundary();
            assert!((part.volume_mm3() - BLOCK_MM3).abs() < 1e-6);
            // A fillet is the small difference between a square and a quarter circle, so its chords count for more.
            assert!((change.mesh().volume() * part.snapper.grid.step_mm.powi(3) / volume_mm3 - 1.0).abs() < 0.025);
        }
    }

    #[test]
    fn a_removal_that_cannot_close_is_refused_and_changes_nothing() {
        let mut part = Part::load(BLOCK);
        let before = part.boundary.clone();
        let mut solid = part.editable();
        assert!(solid.remove(&[0].into(), None).is_none());
        assert_eq!(solid.boundary(), before);
    }

    #[test]
    fn a_hole_through_a_shaft_leaves_the_whole_shaft() {
        let mut part = Part::load(CROSS_HOLE);
        let mut solid = part.editable();
        solid.remove(&faces_within(&solid, [[-10.0, -3.0, 17.0], [10.0, 3.0, 23.0]]), Some(Kind::Hole)).unwrap();
        part.boundary = solid.boundary();
        assert_about(part.volume_mm3(), PI * 100.0 * 40.0);
    }
}
