//! The order in which features are found and removed.
//!
//! A designer adds details last, so they are undone first: holes, then fillets and grooves, then pockets and bosses,
//! then chamfers, and at the end looser guesses. A *pass* runs the finders in that order, and tries all of one finder's
//! candidates, smallest first and then by place. It ends after the first finder that removes anything, and the next
//! pass begins at the top again, because a removal can uncover details, or make a fillet's neighbours simple enough to
//! meet.
//!
//! A candidate that has failed is not tried again until one of its edges or neighbours changes. When a pass removes
//! nothing, all such failures are forgotten, and the search ends only if they all fail again.
//!
//! After each removal the solid is a true solid, so the removals in reverse are a history. Nothing in the order depends
//! on how a file numbered its faces.

use super::bores::bores;
use super::candidate::{Candidate, Finder, in_order};
use super::mouths::mouth;
use super::suspects::{Suspect, certain_holes_with_mouths, suspects};
use super::{blends, cavities, grooves, holes, inner_loops, uncommon_holes};
use crate::exact::{Arena, Bore, Boundary, EdgeId};
use crate::feature::Change;
use crate::grid::Snapper;
use crate::heal::{EditableSolid, FaceIndex, FaceSet};
use lod_core::view::Kind;
use std::collections::HashSet;

/// Stored policies name features as the original finders saw them, so those can still be run alone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Finders {
    Original,
    All,
}

/// In the order in which features tend to be undone. Each has the first set that it belongs to: a new one is `All`.
const FINDERS: [(Finder, Finders); 13] = [
    (holes::holes, Finders::Original),
    (holes::channels, Finders::Original),
    (uncommon_holes::uncommon_holes, Finders::All),
    (blends::fillets, Finders::Original),
    (grooves::grooves, Finders::All),
    (inner_loops::crossing_pockets, Finders::Original),
    (inner_loops::behind_inner_loops, Finders::Original),
    (cavities::protrusions, Finders::Original),
    (blends::chamfers, Finders::Original),
    (cavities::concave_groups, Finders::Original),
    (blends::regrouped_blends, Finders::Original),
    (cavities::neighbouring_groups, Finders::Original),
    (cavities::below_the_hull, Finders::Original),
];

/// What these see in the finished solid is stuck unless it becomes a feature of its kind.
const SUSPECTED_BEFORE: [Finder; 5] =
    [holes::holes, certain_holes_with_mouths, blends::fillets, blends::chamfers, grooves::grooves];
/// What these still see in the base is stuck.
const SUSPECTED_AFTER: [Finder; 3] = [inner_loops::behind_inner_loops, cavities::protrusions, cavities::concave_groups];

/// A feature that was removed.
#[derive(Clone, Default)]
pub struct Recognised {
    pub change: Change,
    /// None where its finder could not tell.
    pub kind: Option<Kind>,
    /// Its faces in the finished solid.
    pub faces: FaceSet,
    /// The walls of a hole that are round though their surfaces do not say so.
    pub bores: Vec<Bore>,
    /// The faces of a hole's chamfer or spot face that could not be removed together with it.
    pub mouth: FaceSet,
}

pub struct Recognition {
    /// What is left without the features.
    pub base: Boundary,
    /// In the order of making.
    pub features: Vec<Recognised>,
    /// What could not be made a feature.
    pub stuck: Vec<Suspect>,
    /// Whether the original finders alone would have come to other features.
    pub departs: bool,
}

/// Takes a solid apart into a base and features. It splits edges in the arena, so earlier features may hold edges that
/// have been split since: see [`Arena::simplify`].
pub fn recognise(arena: &mut Arena, snapper: &Snapper, boundary: &Boundary, finders: Finders) -> Recognition {
    let solid = EditableSolid::new(arena, snapper, boundary);
    let mut stuck = suspects(&solid, &SUSPECTED_BEFORE);
    let mut search = Search { solid, finders, features: Vec::new(), tried: HashSet::new(), departs: false };
    search.run();
    let Search { solid, mut features, departs, .. } = search;
    features.reverse();
    stuck.retain(|suspect| !is_explained(suspect, &features));
    stuck.extend(suspects(&solid, &SUSPECTED_AFTER));
    Recognition { base: solid.boundary(), features, stuck, departs }
}

/// Whether what looked like a feature has become one, or a detail of a hole or a groove.
fn is_explained(suspect: &Suspect, features: &[Recognised]) -> bool {
    let kind_at = |face: &FaceIndex| features.iter().find(|feature| feature.faces.contains(face))?.kind;
    let mut kinds = suspect.faces.iter().map(kind_at);
    // Only the finder of grooves says beforehand that something is a pocket.
    match suspect.about.kind {
        Kind::Pocket => kinds.any(|kind| kind == Some(Kind::Pocket)),
        own => kinds.all(|kind| kind == Some(own) || matches!(kind, Some(Kind::Hole | Kind::Pocket))),
    }
}

/// A candidate in its surroundings. It is tried again only when this has changed.
#[derive(PartialEq, Eq, Hash)]
struct Attempt {
    kind: Option<Kind>,
    faces: FaceSet,
    /// Each of its edges, and what lies across that.
    edges: Vec<(EdgeId, Option<FaceIndex>)>,
}

impl Attempt {
    fn new(solid: &EditableSolid, candidate: &Candidate) -> Self {
        let mut edges = Vec::new();
        for &face in &candidate.faces {
            edges.extend(solid.chain(face).edge_ids().map(|edge| (edge, solid.across(face, edge))));
        }
        Self { kind: candidate.kind, faces: candidate.faces.clone(), edges }
    }
}

struct Search<'a> {
    solid: EditableSolid<'a>,
    finders: Finders,
    /// In the order of removal.
    features: Vec<Recognised>,
    tried: HashSet<Attempt>,
    departs: bool,
}

impl Search<'_> {
    fn run(&mut self) {
        let mut removed_at_last_retry = 0;
        loop {
            if self.pass() {
                continue;
            }
            if self.features.len() == removed_at_last_retry {
                return;
            }
            // Something far from a candidate may have been in its way, so all get another chance.
            removed_at_last_retry = self.features.len();
            self.tried.clear();
        }
    }

    /// Runs the finders until one of them removes something, and returns whether any did.
    fn pass(&mut self) -> bool {
        let before = self.features.len();
        for (find, set) in FINDERS {
            if set == Finders::All && self.finders == Finders::Original {
                continue;
            }
            for candidate in in_order(&self.solid, find(&self.solid)) {
                self.attempt(&candidate);
            }
            if self.features.len() > before {
                self.departs |= set == Finders::All;
                return true;
            }
        }
        false
    }

    fn attempt(&mut self, candidate: &Candidate) {
        let is_there = candidate.faces.iter().all(|&face| self.solid.has(face));
        if !is_there || !self.tried.insert(Attempt::new(&self.solid, candidate)) {
            return;
        }
        if candidate.kind == Some(Kind::Hole) && self.finders == Finders::All {
            self.remove_hole(&candidate.faces);
        } else {
            self.remove(&candidate.faces, candidate.kind);
        }
    }

    /// A groove in a hole goes before it, and its mouth with it. Failing that, the hole goes alone.
    fn remove_hole(&mut self, hole: &FaceSet) {
        let mouth = mouth(&self.solid, hole);
        let whole = hole | &mouth;
        for groove in in_order(&self.solid, grooves::grooves_in(&self.solid, &whole)) {
            if self.remove(&groove.faces, groove.kind) {
                self.departs = true;
                return;
            }
        }
        let left_behind = self.solid.origins(&mouth);
        if !mouth.is_empty() && self.remove(&whole, Some(Kind::Hole)) {
            self.departs = true;
        } else if self.remove(hole, Some(Kind::Hole))
            && let Some(feature) = self.features.last_mut()
        {
            feature.mouth = left_behind;
        }
    }

    /// Returns whether the faces have gone.
    fn remove(&mut self, faces: &FaceSet, kind: Option<Kind>) -> bool {
        let bores = if kind == Some(Kind::Hole) { bores(&self.solid, faces) } else { Vec::new() };
        let Some((change, faces)) = self.solid.remove(faces, kind) else { return false };
        self.features.push(Recognised { change, kind, faces, bores, mouth: FaceSet::new() });
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feature::describe;
    use crate::fixtures::*;

    /// The part with only its base left, and what was found.
    fn search(text: &str, finders: Finders) -> (Part, Recognition) {
        let mut part = Part::load(text);
        let found = recognise(&mut part.arena, &part.snapper, &part.boundary, finders);
        part.boundary = found.base.clone();
        (part, found)
    }

    #[test]
    fn each_part_comes_apart_into_the_block_and_what_was_done_to_it_in_the_order_of_making() {
        for (text, expected) in [
            (BLOCK, &[][..]),
            (COUNTERBORE, &["Hole Ø6 through, counterbore Ø10"]),
            (BROKEN_OUT_HOLE, &["Hole Ø6 through"]),
            (POCKET_WITH_HOLE, &["Pocket 20 × 10 × 4", "Hole Ø6 through"]),
            (SLOT, &["Slot 30 × 10 × 4"]),
            (BOSS, &["Boss Ø12 × 5"]),
            (FILLET, &["Fillet R3"]),
            (CHAMFER, &["Chamfer 2"]),
        ] {
            let (base, found) = search(text, Finders::All);
            let name = |it: &Recognised| describe(&base.arena, &base.snapper.grid, &it.change, it.kind, &it.bores).name;
            assert_eq!(Vec::from_iter(found.features.iter().map(name)), expected);
            assert!(found.stuck.is_empty() && (base.volume_mm3() - BLOCK_MM3).abs() < 1e-6);
        }
    }

    #[test]
    fn a_hole_that_breaks_out_is_a_hole_only_to_the_later_finders() {
        let (_, all) = search(BROKEN_OUT_HOLE, Finders::All);
        assert!(all.departs && all.features[0].kind == Some(Kind::Hole));
        let (_, original) = search(BROKEN_OUT_HOLE, Finders::Original);
        assert!(original.features.iter().all(|feature| feature.kind != Some(Kind::Hole)));
        assert_eq!(Vec::from_iter(original.stuck.iter().map(|suspect| suspect.about.kind)), [Kind::Hole]);
        assert!(!search(HOLE, Finders::All).1.departs);
    }

    #[test]
    fn a_shaft_without_its_groove_is_a_plain_cylinder() {
        let (base, found) = search(GROOVE, Finders::All);
        assert_eq!(Vec::from_iter(found.features.iter().map(|feature| feature.kind)), [Some(Kind::Pocket)]);
        assert_about(base.volume_mm3(), std::f64::consts::PI * 100.0 * 40.0);
    }
}
