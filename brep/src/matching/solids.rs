//! Loads two parts, runs the rounds, and reports the groups.

use super::outcome::{FaceStatus, Group, Matched};
use super::pairing::{Pairing, Settled};
use super::rounds::EXPORT_NOISE_MM;
use crate::exact::{Arena, Boundary, Loaded, Side};
use crate::faces::{JoinedFace, joined_faces};
use crate::grid::Snapper;
use crate::text::Brep;
use std::collections::{BTreeSet, HashMap};

/// A step's id, and the solid after it.
type Step<'a> = (&'a str, Loaded);

/// How a history knows a surface.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SurfaceId<'a> {
    /// The step that first had it.
    step: &'a str,
    /// Its place among that step's new surfaces.
    place: usize,
    /// How many those are. If that has changed, the places cannot be compared.
    among: usize,
}

/// Each side is its finished solid, after those of the steps before it, each with its step's id. Without a history the
/// id is empty, and a part that is not there has no solid.
pub fn match_solids(old: Vec<(&str, Brep)>, new: Vec<(&str, Brep)>) -> Matched {
    let mut arena = Arena::for_large_part();
    // Surfaces are one within twice this.
    arena.tight_mm = EXPORT_NOISE_MM / 2.0;
    let [old, new] = [old, new].map(|steps| Vec::from_iter(steps.iter().map(|(id, brep)| (*id, arena.load(brep)))));
    // One grid for both. Where both have a surface, the new faces stand for it.
    let mut both = Boundary::default();
    for (_, finished) in old.last().into_iter().chain(new.last()) {
        both.0.extend(finished.boundary(&arena).0);
    }
    let snapper = Snapper::fit(&arena, &both, None);
    let faces_of = |steps: &[Step]| steps.last().map_or(Vec::new(), |(_, last)| joined_faces(&arena, &snapper, last));
    let old_faces = faces_of(&old);
    let new_faces = faces_of(&new);
    let ids = [face_ids(&old, &old_faces), face_ids(&new, &new_faces)].concat();

    let mut pairing = Pairing::new(&arena, snapper.grid, old_faces, new_faces);
    pairing.by_id(&ids);
    pairing.by_geometry();
    pairing.by_surface();
    pairing.by_neighbours();
    Matched {
        groups: pairing.groups.iter().map(|group| report(&pairing, &snapper, group)).collect(),
        grid: snapper.grid,
    }
}

/// The id of each face's surface, if a step with an id made it.
fn face_ids<'a>(steps: &[Step<'a>], faces: &[JoinedFace]) -> Vec<Option<SurfaceId<'a>>> {
    let mut ids: HashMap<Side, SurfaceId> = HashMap::new();
    for (step, loaded) in steps.iter().filter(|(step, _)| !step.is_empty()) {
        let mut seen = BTreeSet::new();
        let sides = loaded.faces.iter().map(|(side, _)| *side);
        let fresh: Vec<_> = sides.filter(|side| !ids.contains_key(side) && seen.insert(*side)).collect();
        for (place, &side) in fresh.iter().enumerate() {
            ids.insert(side, SurfaceId { step, place, among: fresh.len() });
        }
    }
    faces.iter().map(|face| ids.get(&face.region.side).copied()).collect()
}

fn report(pairing: &Pairing, snapper: &Snapper, group: &Settled) -> Group {
    let (new, old): (Vec<usize>, Vec<usize>) = group.faces.iter().partition(|&&face| pairing.is_new(face));
    let numbers = |faces: &[usize]| faces.iter().flat_map(|&face| &pairing.faces[face].numbers).copied().collect();
    let shown = if group.status == FaceStatus::Removed { &old } else { &new };
    Group {
        change: group.status,
        old: numbers(&old),
        new: numbers(&new),
        area_mm2: shown.iter().map(|&face| pairing.region(face).area).sum::<f64>() * snapper.grid.step_mm.powi(2),
        ambiguous: group.ambiguous,
        packets: shown.iter().map(|&face| snapper.packet(pairing.arena, pairing.region(face))).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, POCKET, SLOT, WIDER_HOLE, assert_about};

    fn matched(old: &[(&'static str, &str)], new: &[(&'static str, &str)]) -> Matched {
        let [old, new] =
            [old, new].map(|steps| steps.iter().map(|&(id, text)| (id, Brep::parse(text).unwrap())).collect());
        match_solids(old, new)
    }

    /// How many groups are the same, modified, added and removed.
    fn counts(matched: &Matched) -> [usize; 4] {
        FaceStatus::ALL.map(|status| matched.groups.iter().filter(|group| group.change == status).count())
    }

    #[test]
    fn faces_are_the_same_in_whatever_order_a_file_has_them() {
        let mut turned = Brep::parse(HOLE).unwrap();
        turned.faces.reverse();
        let found = match_solids(vec![("", Brep::parse(HOLE).unwrap())], vec![("", turned)]);
        assert_eq!(counts(&found), [7, 0, 0, 0]);
        assert!(found.groups.iter().all(|group| group.old[0] + group.new[0] == 8));
    }

    #[test]
    fn a_resized_hole_is_modified_and_so_are_the_faces_that_it_passes_through() {
        let found = matched(&[("", HOLE)], &[("", WIDER_HOLE)]);
        assert_eq!(counts(&found), [4, 3, 0, 0]);
        let wall = found.groups.last().unwrap();
        assert!(!wall.ambiguous);
        assert_about(wall.area_mm2, std::f64::consts::PI * 8.0 * 10.0);
    }

    #[test]
    fn a_history_pairs_the_wall_of_a_resized_hole_by_its_step() {
        let found = matched(&[("base", BLOCK), ("drill", HOLE)], &[("base", BLOCK), ("drill", WIDER_HOLE)]);
        assert_eq!(counts(&found), [4, 3, 0, 0]);
    }

    #[test]
    fn a_pocket_is_added_or_removed_as_one_group() {
        assert_eq!(counts(&matched(&[("", BLOCK)], &[("", POCKET)])), [5, 1, 1, 0]);
        assert_eq!(counts(&matched(&[("", POCKET)], &[("", BLOCK)])), [5, 1, 0, 1]);
        assert_eq!(counts(&matched(&[], &[("", BLOCK)])), [0, 0, 1, 0]);
    }

    #[test]
    fn a_top_that_a_slot_parts_stands_for_both_halves() {
        let found = matched(&[("", BLOCK)], &[("", SLOT)]);
        let parted = found.groups.iter().find(|group| group.old.len() == 1 && group.new.len() == 2).unwrap();
        assert_eq!(parted.change, FaceStatus::Modified);
        assert_about(parted.area_mm2, 900.0);
    }
}
