//! Pockets, slots, steps, bosses and ribs: groups of faces that the bends of their edges set apart.

use super::candidate::{Candidate, candidates, diagonal};
use crate::heal::{Bend, EditableSolid, FaceIndex, FaceSet};
use lod_core::view::Kind;
use std::collections::{BTreeSet, HashMap};

/// A group whose diagonal is this many times smaller than the largest is not the body of the part.
const BODY_SIZE_RATIO: f64 = 3.0;
/// The part's hull is known by the points at these shares of each edge.
const HULL_POINTS_AT: [f64; 4] = [0.0, 0.25, 0.5, 0.75];

/// The groups that concave edges cut off: bosses and ribs.
pub(super) fn protrusions(solid: &EditableSolid) -> Vec<Candidate> {
    let mut groups = solid.groups(solid.ids(), |a, edge, b| solid.bend(a, edge, b) != Bend::Concave);
    let body = main_group(solid, groups.iter()).cloned();
    // A pocket's floor is cut off in the same way, but has no ridge.
    let has_ridge = |&face: &FaceIndex| {
        let bulges = !solid.side(face).inward && is_round(solid, face);
        bulges || solid.neighbours(face).any(|(edge, other)| solid.bend(face, edge, other) == Bend::Convex)
    };
    groups.retain(|group| Some(group) != body.as_ref() && group.iter().any(has_ridge));
    candidates(solid, groups, None)
}

/// The groups that concave edges hold together: slots, steps and open pockets.
pub(super) fn concave_groups(solid: &EditableSolid) -> Vec<Candidate> {
    candidates(solid, cavities(solid), None)
}

/// Pairs of cavities that cut into each other so far that neither can go first.
pub(super) fn neighbouring_groups(solid: &EditableSolid) -> Vec<Candidate> {
    let groups = cavities(solid);
    let mut group_of = HashMap::new();
    for (index, group) in groups.iter().enumerate() {
        group_of.extend(group.iter().map(|&face| (face, index)));
    }
    let mut pairs = BTreeSet::new();
    for (index, group) in groups.iter().enumerate() {
        let beside = group.iter().flat_map(|&face| solid.beside(face)).filter_map(|other| group_of.get(&other));
        pairs.extend(beside.filter(|&&other| other < index).map(|&other| (other, index)));
    }
    candidates(solid, pairs.into_iter().map(|(a, b)| &groups[a] | &groups[b]), None)
}

/// The connected faces that do not touch the part's convex hull: each is hollow, or has some of the part before it.
pub(super) fn below_the_hull(solid: &EditableSolid) -> Vec<Candidate> {
    let edges = solid.edges_near(solid.extent_mm.grown(solid.diagonal_mm()));
    let points: Vec<_> = edges.flat_map(|edge| HULL_POINTS_AT.map(|share| solid.curve(edge).at(share))).collect();
    let is_sunk = |&face: &FaceIndex| {
        let Some(edge) = solid.chain(face).edge_ids().next() else { return false };
        let at = solid.curve(edge).middle();
        let normal = solid.normal(face, at);
        is_hollow(solid, face) || points.iter().any(|&point| (point - at).dot(normal) > solid.snapper.grid.tolerance_mm)
    };
    candidates(solid, solid.connected(solid.ids().filter(is_sunk)), None)
}

/// The group that the others stand on or lie in. Areas need meshes, so they decide only among the largest.
pub(super) fn main_group<'g>(
    solid: &EditableSolid,
    groups: impl Iterator<Item = &'g FaceSet> + Clone,
) -> Option<&'g FaceSet> {
    let area = |group: &FaceSet| group.iter().map(|&face| solid.region(face).area).sum::<f64>();
    let largest = groups.clone().map(|group| diagonal(solid, group)).fold(0.0, f64::max);
    let large = groups.filter(|group| diagonal(solid, group) >= largest / BODY_SIZE_RATIO);
    large.max_by(|a, b| area(a).total_cmp(&area(b)))
}

/// The kind of a group that could not be removed, from its rim. It is a boss if less than half of the rim leads down
/// into it, a pocket if no two of the faces around it meet, and otherwise a slot.
pub(super) fn guess_kind(solid: &EditableSolid, faces: &FaceSet) -> Kind {
    let mut rim_edges = 0;
    let mut sunk_edges = 0;
    let mut around = FaceSet::new();
    for &face in faces {
        for (edge, other) in solid.neighbours(face).filter(|(_, other)| !faces.contains(other)) {
            let is_sunk = match solid.bend(face, edge, other) {
                Bend::Tangent => !is_hollow(solid, face),
                bend => bend == Bend::Convex,
            };
            rim_edges += 1;
            sunk_edges += usize::from(is_sunk);
            around.insert(other);
        }
    }
    if sunk_edges * 2 < rim_edges {
        Kind::Boss
    } else if solid.connected(around).iter().all(|group| group.len() == 1) {
        Kind::Pocket
    } else {
        Kind::Slot
    }
}

/// Whether a face is on a cylinder, cone, sphere or torus.
fn is_round(solid: &EditableSolid, face: FaceIndex) -> bool {
    !solid.form(face).is_plane() && !solid.form(face).is_free()
}

fn is_hollow(solid: &EditableSolid, face: FaceIndex) -> bool {
    solid.side(face).inward && is_round(solid, face)
}

/// Faces that concave edges or hollow fillets join, and hollow faces by themselves.
fn cavities(solid: &EditableSolid) -> Vec<FaceSet> {
    let joins = |a, edge, b| match solid.bend(a, edge, b) {
        Bend::Concave => true,
        Bend::Tangent => is_hollow(solid, a) || is_hollow(solid, b),
        Bend::Convex => false,
    };
    let mut groups = solid.groups(solid.ids(), joins);
    groups.retain(|group| group.len() > 1 || group.iter().any(|&face| is_hollow(solid, face)));
    groups
}

#[cfg(test)]
mod tests {
    use super::super::candidate::{Finder, face_counts};
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn a_convex_block_has_nothing_to_find() {
        let finders: [Finder; 4] = [protrusions, concave_groups, neighbouring_groups, below_the_hull];
        assert!(finders.into_iter().all(|find| face_counts(find, BLOCK).is_empty()));
    }

    #[test]
    fn a_boss_protrudes_and_the_floor_of_a_pocket_does_not() {
        assert_eq!(face_counts(protrusions, BOSS), [2]);
        assert!(face_counts(protrusions, POCKET).is_empty());
    }

    #[test]
    fn a_pocket_and_the_hole_in_its_floor_are_two_cavities_that_can_go_as_one() {
        assert_eq!(face_counts(concave_groups, POCKET_WITH_HOLE), [1, 5]);
        assert_eq!(face_counts(neighbouring_groups, POCKET_WITH_HOLE), [6]);
        assert_eq!(face_counts(below_the_hull, POCKET_WITH_HOLE), [6]);
    }

    #[test]
    fn the_rim_tells_a_boss_from_a_pocket_from_a_slot() {
        for (text, space, kind) in
            [(BOSS, IN_BOSS, Kind::Boss), (POCKET, IN_POCKET, Kind::Pocket), (SLOT, IN_SLOT, Kind::Slot)]
        {
            let mut part = Part::load(text);
            let solid = part.editable();
            assert_eq!(guess_kind(&solid, &faces_within(&solid, space)), kind);
        }
    }
}
