//! Pockets and bosses that lie within a face: groups that only inner loops connect to the rest of the part.
//!
//! Each face is taken apart into its inner loops and the rest of it. Joining those pieces across every edge leaves the
//! part in several groups: its body, and whatever is behind an inner loop.

use super::candidate::{Candidate, candidates};
use super::cavities::main_group;
use crate::exact::{Chain, VertexId};
use crate::grouping::connected_by_keys;
use crate::heal::{Bend, EditableSolid, FaceIndex, FaceSet};
use glam::DVec3;
use lod_core::DisjointSets;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A face's normal is taken at these shares of each edge of a loop.
const NORMALS_AT: [f64; 4] = [0.125, 0.375, 0.625, 0.875];
/// A loop whose own normal is within this sine of its face's axis goes round that axis, and not round a gap.
const WRAPS_SINE: f64 = 1e-3;
/// An inner loop runs clockwise: the mean cosine between its normal and the face's is below this. A loop that goes
/// round a cone or torus leans one way too, but by less.
const INNER_COSINE: f64 = -0.3;
/// A group with no more faces than one square pocket is not taken apart.
const FACES_OF_ONE_POCKET: usize = 5;

/// The groups that are cut off from the rest by inner loops alone.
pub(super) fn behind_inner_loops(solid: &EditableSolid) -> Vec<Candidate> {
    candidates(solid, groups_behind_inner_loops(solid), None)
}

/// Pockets that cross each other lie behind the same loops. Each keeps to its own surfaces.
pub(super) fn crossing_pockets(solid: &EditableSolid) -> Vec<Candidate> {
    let mut pockets = Vec::new();
    for all in groups_behind_inner_loops(solid).into_iter().filter(|group| group.len() > FACES_OF_ONE_POCKET) {
        let pieces = solid.groups(all.iter().copied(), |a, edge, b| solid.bend(a, edge, b) != Bend::Convex);
        for same in connected_by_keys(pieces.iter().map(|piece| piece.iter().map(|&face| solid.side(face)))) {
            let pocket: FaceSet = same.iter().flat_map(|&index| &pieces[index]).copied().collect();
            // One that shares an opening with the rest is only a bay of it.
            let ours = opening(solid, &pocket, &all);
            let theirs = opening(solid, &(&all - &pocket), &all);
            if !ours.is_empty() && !theirs.is_empty() && ours.is_disjoint(&theirs) {
                pockets.push(pocket);
            }
        }
    }
    candidates(solid, pockets, None)
}

/// The vertices at which some faces of a cavity meet what is outside all of it.
fn opening(solid: &EditableSolid, faces: &FaceSet, cavity: &FaceSet) -> BTreeSet<VertexId> {
    let rim = faces.iter().flat_map(|&face| solid.neighbours(face)).filter(|(_, other)| !cavity.contains(other));
    rim.flat_map(|(edge, _)| solid.arena.edges[edge].ends).collect()
}

fn groups_behind_inner_loops(solid: &EditableSolid) -> Vec<FaceSet> {
    // Each inner loop is a node of its own; the rest of a face is the node with the face's number.
    let mut nodes = solid.ids().last().map_or(0, |last| last + 1);
    let mut loop_nodes = HashMap::new();
    let mut loops_and_faces = Vec::new();
    for face in solid.ids() {
        let loops = solid.arena.components(solid.chain(face));
        for inner in loops.iter().filter(|chain| loops.len() > 1 && is_inner(solid, face, chain)) {
            loop_nodes.extend(inner.edge_ids().map(|edge| ((face, edge), nodes)));
            loops_and_faces.push((nodes, face));
            nodes += 1;
        }
    }
    let node = |face, edge| loop_nodes.get(&(face, edge)).copied().unwrap_or(face);
    let mut sets = DisjointSets::new(nodes);
    for face in solid.ids() {
        for (edge, other) in solid.neighbours(face) {
            sets.join(node(face, edge), node(other, edge));
        }
    }
    let group_of: Vec<_> = (0..nodes).map(|node| sets.find(node)).collect();
    let mut groups: BTreeMap<usize, FaceSet> = BTreeMap::new();
    for face in solid.ids() {
        groups.entry(group_of[face]).or_default().insert(face);
    }
    // A host is a group with another behind one of its inner loops. It must wait until that one has gone.
    let leading_out = loops_and_faces.iter().filter(|&&(inner, face)| group_of[inner] != group_of[face]);
    let hosts: BTreeSet<_> = leading_out.map(|&(_, face)| group_of[face]).collect();
    let body = main_group(solid, hosts.iter().map(|host| &groups[host])).or_else(|| main_group(solid, groups.values()));
    let body = body.and_then(FaceSet::first).map(|&face| group_of[face]);
    groups.retain(|&group, _| Some(group) != body && !hosts.contains(&group));
    groups.into_values().collect()
}

/// Whether a loop of a face runs round a gap in it.
fn is_inner(solid: &EditableSolid, face: FaceIndex, chain: &Chain) -> bool {
    let centre = solid.arena.bounds(chain).centre();
    let mut area = DVec3::ZERO;
    let mut normals = DVec3::ZERO;
    for (edge, times) in chain.iter() {
        let curve = solid.curve(edge);
        let swept: DVec3 = curve.points().windows(2).map(|pair| (pair[0] - centre).cross(pair[1] - centre)).sum();
        area += swept * f64::from(times);
        normals += NORMALS_AT.map(|share| solid.normal(face, curve.at(share))).iter().sum::<DVec3>();
    }
    let loop_normal = area.normalize_or_zero();
    let wraps = solid.form(face).axis().is_some_and(|axis| axis.sine_to(loop_normal) < WRAPS_SINE);
    !wraps && loop_normal.dot(normals) < INNER_COSINE * (chain.edges.len() * NORMALS_AT.len()) as f64
}

#[cfg(test)]
mod tests {
    use super::super::candidate::face_counts;
    use super::*;
    use crate::fixtures::{BOSS, GROOVE, POCKET, POCKET_WITH_HOLE, SLOT};

    #[test]
    fn a_pocket_and_a_boss_are_behind_inner_loops_and_a_slot_is_not() {
        assert_eq!([POCKET, BOSS, SLOT].map(|text| face_counts(behind_inner_loops, text)), [vec![5], vec![2], vec![]]);
    }

    #[test]
    fn a_pocket_waits_for_the_hole_in_its_floor() {
        assert_eq!(face_counts(behind_inner_loops, POCKET_WITH_HOLE), [1]);
        assert!(face_counts(crossing_pockets, POCKET_WITH_HOLE).is_empty());
    }

    #[test]
    fn a_loop_round_a_shaft_is_no_inner_loop() {
        let mut part = crate::fixtures::Part::load(GROOVE);
        let solid = part.editable();
        for face in solid.ids().filter(|&face| !solid.form(face).is_plane()) {
            assert!(solid.arena.components(solid.chain(face)).iter().all(|chain| !is_inner(&solid, face, chain)));
        }
    }
}
