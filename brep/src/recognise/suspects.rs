//! Describes what looks like a feature, without removing it.

use super::bores::bores;
use super::candidate::{Candidate, Finder, in_order};
use super::cavities::guess_kind;
use super::holes::holes;
use super::mouths::mouth;
use super::uncommon_holes::certain_holes;
use crate::exact::{Arena, Bore, Boundary};
use crate::feature::{Change, Description, describe};
use crate::grid::{Region, Snapper};
use crate::heal::{EditableSolid, FaceSet};
use lod_core::view::Kind;
use std::collections::HashSet;

/// What looks like a feature.
#[derive(Clone)]
pub struct Suspect {
    pub about: Description,
    /// Its faces in the finished solid.
    pub faces: FaceSet,
}

/// A hole that a solid shows, whether or not it can be removed.
pub struct Hole {
    pub about: Description,
    /// With those of its mouth.
    pub faces: Vec<Region>,
    pub bores: Vec<Bore>,
}

pub fn holes_in(arena: &mut Arena, snapper: &Snapper, boundary: &Boundary) -> Vec<Hole> {
    let solid = EditableSolid::new(arena, snapper, boundary);
    let hole = |Suspect { about, faces }| Hole { about, faces: solid.regions(&faces), bores: bores(&solid, &faces) };
    suspects(&solid, &[holes_with_mouths, certain_holes_with_mouths]).into_iter().map(hole).collect()
}

/// Each group of faces that any of `finders` offers, once.
pub(super) fn suspects(solid: &EditableSolid, finders: &[Finder]) -> Vec<Suspect> {
    let mut seen = HashSet::new();
    let mut suspects = Vec::new();
    for Candidate { faces, kind, .. } in finders.iter().flat_map(|find| in_order(solid, find(solid))) {
        if !seen.insert(faces.clone()) {
            continue;
        }
        let kind = kind.unwrap_or_else(|| guess_kind(solid, &faces));
        let bores = if kind == Kind::Hole { bores(solid, &faces) } else { Vec::new() };
        let change = Change { own: solid.regions(&faces), switch: Vec::new() };
        let mut about = describe(solid.arena, &solid.snapper.grid, &change, Some(kind), &bores);
        // Without switch faces there is no telling whether a hole goes through, so its name stops at the diameter.
        if kind == Kind::Hole
            && about.sizes.contains_key("diameter_mm")
            && let Some(depth) = about.name.find(" ×")
        {
            about.name.truncate(depth);
        }
        suspects.push(Suspect { about, faces: solid.origins(&faces) });
    }
    suspects
}

fn holes_with_mouths(solid: &EditableSolid) -> Vec<Candidate> {
    with_mouths(solid, holes(solid))
}

pub(super) fn certain_holes_with_mouths(solid: &EditableSolid) -> Vec<Candidate> {
    with_mouths(solid, certain_holes(solid))
}

fn with_mouths(solid: &EditableSolid, mut holes: Vec<Candidate>) -> Vec<Candidate> {
    for hole in &mut holes {
        hole.faces.extend(mouth(solid, &hole.faces));
    }
    holes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BROKEN_OUT_HOLE, COUNTERBORE, POCKET, Part};

    fn names(text: &str) -> Vec<String> {
        let Part { mut arena, snapper, boundary } = Part::load(text);
        holes_in(&mut arena, &snapper, &boundary).into_iter().map(|hole| hole.about.name).collect()
    }

    #[test]
    fn a_hole_that_is_only_looked_at_is_named_by_its_diameter() {
        assert_eq!(names(COUNTERBORE), ["Hole Ø6"]);
        assert_eq!(names(BROKEN_OUT_HOLE), ["Hole Ø6"]);
        assert!(names(POCKET).is_empty());
    }
}
