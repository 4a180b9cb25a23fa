//! Decides whether a removal leaves a true solid.
//!
//! Closed caps always leave a closed sum, but it may cross itself, turn inside out or be nothing like the part. So the
//! caps are meshed, and together with the group's faces they make the surface of the material that would change. That
//! is tested, cheapest first, for each of the defects in [`Flaw`]. Nothing is edited until all have passed.
//!
//! The tests are on meshes and samples, so they can miss a small defect. A refusal costs little: the faces stay in the
//! base, or go later when something else has gone.

use super::solid::{EditableSolid, FaceSet};
use crate::exact::{Boundary, Chain, EdgeCurve, Side};
use crate::feature::{Change, SignedRegions, split_signs};
use crate::grid::{Region, in_millimetres};
use crate::numeric::INSIDE_WINDING;
use glam::DVec3;
use lod_core::shape::space::{is_near, samples, winding};
use lod_core::shape::{Bounds, Mesh};
use lod_core::view::Kind;
use std::collections::{BTreeSet, VecDeque};

/// A cap may add this share of its own area to a neighbour's improper area, for slivers where chords cross.
const MOST_IMPROPER_SHARE: f64 = 0.05;
/// A feature whose volume is less than its area times this many steps has none.
const THINNEST_STEPS: f64 = 0.05;
/// The part may grow by this share of its diagonal each way, as it does when a blend at its very end is removed.
const MOST_GROWTH_SHARE: f64 = 0.03;
/// A feature's surface is tested at this many points for having its inside behind it.
const CROSSING_SAMPLES: usize = 24;
/// The test is made this many steps behind the surface.
const BEHIND_STEPS: f64 = 0.01;
/// At least this percentage of the points must pass.
const LEAST_PERCENT_INSIDE: usize = 80;
/// Another face must come this many steps into a feature's bounds to be in its way.
const INSIDE_BOUNDS_STEPS: f64 = 2.0;
/// A point within this many steps of a flat face of the feature is on that face.
const ON_A_PLANE_STEPS: f64 = 3.0;
/// Or within this many sags of a curved one.
const ON_A_CURVE_IN_SAGS: f64 = 1.5;
/// Faces are looked at if they have an edge within this share of the feature's diagonal of its bounds.
const NEARBY_SHARE: f64 = 0.25;
/// An edge is tested at this many points in each length of the feature's shortest side.
const POINTS_PER_THICKNESS: f64 = 4.0;
/// The fewest pieces into which an edge is cut for that.
const FEWEST_EDGE_PIECES: f64 = 4.0;
/// The most, which bounds the work on a long edge.
const MOST_EDGE_PIECES: f64 = 64.0;
/// A curved face is tested at this many points.
const FACE_SAMPLES: usize = 12;

/// Why a removal is refused. The text goes to the debug log.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(super) enum Flaw {
    #[error("a cap is no region")]
    CapIsNoRegion,
    #[error("a neighbour would shrink")]
    NeighbourShrinks,
    #[error("a neighbour would vanish or overlap itself")]
    NeighbourSpoilt,
    #[error("it has no volume of the right sign")]
    WrongVolume,
    #[error("the part would grow")]
    PartGrows,
    #[error("it crosses itself")]
    CrossesItself,
    #[error("the part would fall apart")]
    PartFallsApart,
    #[error("other faces are in its way")]
    Obstructed,
}

/// A removal to be verified.
pub(super) struct Proposal<'a> {
    pub faces: &'a FaceSet,
    /// None where it is not known beforehand.
    pub kind: Option<Kind>,
    pub caps: Boundary,
    pub has_new_edges: bool,
}

/// Whether the faces on both sides may be extended or cut back to meet in a new edge. So it is for a blend, and for a
/// groove beside a shoulder, which is the only pocket that is known for one before it is removed.
pub(super) fn may_stand_for_an_edge(kind: Option<Kind>) -> bool {
    matches!(kind, Some(Kind::Fillet | Kind::Chamfer | Kind::Pocket))
}

impl EditableSolid<'_> {
    /// Returns the feature. Its own faces are the group's, and then the pieces that neighbours give up.
    pub(super) fn verify(&self, proposal: &Proposal) -> Result<Change, Flaw> {
        let change = self.change_of(proposal)?;
        let mesh = change.mesh();
        let volume = mesh.volume();
        // A group without a rim is a whole shell: a void may go, but not the part itself.
        let must_be_a_cut = matches!(proposal.kind, Some(Kind::Hole | Kind::Pocket)) || proposal.caps.0.is_empty();
        if volume.abs() < mesh.area() * THINNEST_STEPS || (must_be_a_cut && volume > 0.0) {
            return Err(Flaw::WrongVolume);
        }
        let allowed_mm = self.extent_mm.grown(self.diagonal_mm() * MOST_GROWTH_SHARE);
        let bounds_mm = in_millimetres(&self.snapper.grid, change.bounds());
        if !allowed_mm.contains(bounds_mm.min) || !allowed_mm.contains(bounds_mm.max) {
            return Err(Flaw::PartGrows);
        }
        if crosses_itself(&mesh, volume.signum()) {
            return Err(Flaw::CrossesItself);
        }
        if volume > 0.0 && change.switch.len() > 1 && self.holds_the_part_together(proposal.faces) {
            return Err(Flaw::PartFallsApart);
        }
        if self.is_obstructed(proposal.faces, &change, &mesh) {
            return Err(Flaw::Obstructed);
        }
        Ok(change)
    }

    fn change_of(&self, proposal: &Proposal) -> Result<Change, Flaw> {
        let mut change = Change { own: self.regions(proposal.faces), switch: Vec::new() };
        for (side, cap) in proposal.caps.iter() {
            let signed = split_signs(self.arena, self.snapper, side, cap).ok_or(Flaw::CapIsNoRegion)?;
            let shrinks = !signed.lost.is_empty();
            if shrinks && !may_stand_for_an_edge(proposal.kind) {
                return Err(Flaw::NeighbourShrinks);
            }
            if (proposal.has_new_edges || shrinks) && self.spoils_neighbours(proposal.faces, side, cap, &signed) {
                return Err(Flaw::NeighbourSpoilt);
            }
            let connected = |region| self.snapper.connected_faces(self.arena, region);
            change.switch.extend(signed.gained.into_iter().flat_map(connected));
            change.own.extend(signed.lost.into_iter().flat_map(connected));
        }
        Ok(change)
    }

    /// Whether the faces that a cap joins would, with it, be nothing or no proper region.
    fn spoils_neighbours(&self, faces: &FaceSet, side: Side, cap: &Chain, signed: &SignedRegions) -> bool {
        let neighbours = self.joined_by(side, cap, faces);
        let mut merged = cap.clone();
        for &face in &neighbours {
            merged.add(self.chain(face), 1);
        }
        let merged = self.snapper.region(self.arena, side, merged);
        let cap_area: f64 = signed.gained.iter().chain(&signed.lost).map(|region| region.area).sum();
        let improper_before: f64 = neighbours.iter().map(|&face| self.region(face).improper_area).sum();
        merged.area == 0.0 || merged.improper_area > improper_before + cap_area * MOST_IMPROPER_SHARE
    }

    fn holds_the_part_together(&self, faces: &FaceSet) -> bool {
        !self.has_a_way_round(faces)
            && self.connected(self.ids().filter(|face| !faces.contains(face))).len() > self.connected(self.ids()).len()
    }

    /// Whether the faces around a group hang together without it. That mostly shows within a few steps of the group, so
    /// the search goes outwards, and seldom sees the rest of the part.
    fn has_a_way_round(&self, faces: &FaceSet) -> bool {
        let around = faces.iter().flat_map(|&face| self.beside(face));
        let mut unreached: FaceSet = around.filter(|face| !faces.contains(face)).collect();
        let mut reached = VecDeque::from_iter(unreached.pop_first());
        let mut is_seen = vec![false; self.faces.len()];
        for &face in faces.iter().chain(&reached) {
            is_seen[face] = true;
        }
        while let Some(face) = reached.pop_front().filter(|_| !unreached.is_empty()) {
            for other in self.beside(face) {
                if !std::mem::replace(&mut is_seen[other], true) {
                    unreached.remove(&other);
                    reached.push_back(other);
                }
            }
        }
        unreached.is_empty()
    }

    /// Whether any other face reaches into the volume that would change, whose surface is `mesh`.
    fn is_obstructed(&self, faces: &FaceSet, change: &Change, mesh: &Mesh) -> bool {
        let grid = &self.snapper.grid;
        let inner = change.bounds().grown(-INSIDE_BOUNDS_STEPS);
        let bounds_mm = in_millimetres(grid, change.bounds());
        let is_inside = |point: DVec3| {
            inner.contains(point)
                && !change.regions().any(|region| self.lies_on(region, point))
                && winding(mesh, point).abs() > INSIDE_WINDING
        };
        let own_edges: BTreeSet<_> = change.regions().flat_map(|region| region.chain.edge_ids()).collect();
        let surroundings_mm = bounds_mm.grown(bounds_mm.size().length() * NEARBY_SHARE);
        let mut nearby = FaceSet::new();
        for edge in self.edges_near(surroundings_mm).filter(|edge| !own_edges.contains(edge)) {
            nearby.extend(self.users(edge));
            if self.arena.edges[edge].bounds.touches(&bounds_mm)
                && self.test_points(self.curve(edge), bounds_mm).any(is_inside)
            {
                return true;
            }
        }
        // A curved face can bulge in between its edges.
        let own_sides: BTreeSet<_> = change.regions().map(|region| region.side).collect();
        nearby.retain(|&face| {
            !faces.contains(&face) && !own_sides.contains(&self.side(face)) && !self.form(face).is_plane()
        });
        nearby.into_iter().map(|face| self.region(face)).any(|region| {
            region.bounds.touches(&inner)
                && samples(&region.mesh, FACE_SAMPLES).iter().any(|&(point, _)| is_inside(point))
        })
    }

    /// Points along an edge, in grid steps, that are close enough together not to step over a feature.
    fn test_points(&self, curve: &EdgeCurve, feature_mm: Bounds) -> impl Iterator<Item = DVec3> {
        let grid = self.snapper.grid;
        let thickness_mm = feature_mm.size().min_element().max(grid.tolerance_mm);
        let pieces = curve.length() / thickness_mm * POINTS_PER_THICKNESS;
        let pieces = pieces.clamp(FEWEST_EDGE_PIECES, MOST_EDGE_PIECES) as usize;
        curve.even_points(pieces).into_iter().map(move |point| grid.steps(point))
    }

    /// `point` is in grid steps.
    fn lies_on(&self, region: &Region, point: DVec3) -> bool {
        let is_flat = self.arena.forms[region.side.form].is_plane();
        let reach = if is_flat { ON_A_PLANE_STEPS } else { self.snapper.grid.sag() * ON_A_CURVE_IN_SAGS };
        region.bounds.grown(reach).contains(point) && is_near(&region.mesh, point, reach)
    }
}

/// Just inside a simple closed surface, the winding number is `sign`: 1, or -1 if the surface is inside out.
fn crosses_itself(mesh: &Mesh, sign: f64) -> bool {
    let probes = samples(mesh, CROSSING_SAMPLES);
    let has_inside_behind = |&&(centre, normal): &&(DVec3, DVec3)| {
        (winding(mesh, centre - normal * sign * BEHIND_STEPS) - sign).abs() < INSIDE_WINDING
    };
    probes.iter().filter(has_inside_behind).count() * 100 < probes.len() * LEAST_PERCENT_INSIDE
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    /// Of a removal that needs no new edge.
    fn refusal(solid: &mut EditableSolid, space: Space, kind: Option<Kind>) -> Option<Flaw> {
        let faces = faces_within(solid, space);
        let caps = solid.caps(&faces, &[]).unwrap();
        solid.verify(&Proposal { faces: &faces, kind, caps, has_new_edges: false }).err()
    }

    #[test]
    fn a_boss_may_go_but_not_as_a_hole() {
        let mut part = Part::load(BOSS);
        assert_eq!(refusal(&mut part.editable(), IN_BOSS, None), None);
        assert_eq!(refusal(&mut part.editable(), IN_BOSS, Some(Kind::Hole)), Some(Flaw::WrongVolume));
    }

    #[test]
    fn the_whole_part_may_not_go() {
        let all = [[0.0; 3], [40.0, 30.0, 10.0]];
        assert_eq!(refusal(&mut Part::load(BLOCK).editable(), all, None), Some(Flaw::WrongVolume));
    }

    #[test]
    fn the_floor_of_a_groove_may_not_go_as_it_holds_the_shaft_together() {
        let floor = [[-8.0, -8.0, 18.0], [8.0, 8.0, 22.0]];
        assert_eq!(refusal(&mut Part::load(GROOVE).editable(), floor, None), Some(Flaw::PartFallsApart));
    }

    #[test]
    fn a_cap_may_not_reach_beyond_the_part() {
        let mut part = Part::load(POCKET);
        let mut solid = part.editable();
        assert_eq!(refusal(&mut solid, IN_POCKET, None), None);
        solid.extent_mm.max.z = 7.0;
        assert_eq!(refusal(&mut solid, IN_POCKET, None), Some(Flaw::PartGrows));
    }

    #[test]
    fn a_cap_that_runs_backwards_shrinks_its_neighbour_and_one_that_is_doubled_spoils_it() {
        let mut part = Part::load(POCKET);
        let mut solid = part.editable();
        let faces = faces_within(&solid, IN_POCKET);
        let lid = solid.caps(&faces, &[]).unwrap();
        let verdict = |times, kind| {
            let mut caps = Boundary::default();
            caps.add(&lid, times);
            solid.verify(&Proposal { faces: &faces, kind, caps, has_new_edges: true }).err()
        };
        assert_eq!(verdict(1, None), None);
        assert_eq!(verdict(-1, None), Some(Flaw::NeighbourShrinks));
        assert!(matches!(verdict(2, None), Some(Flaw::CapIsNoRegion | Flaw::NeighbourSpoilt)));
    }

    #[test]
    fn a_pocket_may_not_be_filled_while_a_pin_reaches_into_it() {
        let History { mut arena, snapper, mut solids, .. } = History::load(&[&moved(PIN, [9.0, 0.0, 13.0]), POCKET]);
        let mut both = solids.remove(0);
        both.add(&solids[0], 1);
        let mut solid = EditableSolid::new(&mut arena, &snapper, &both);
        assert_eq!(refusal(&mut solid, IN_POCKET, None), Some(Flaw::Obstructed));
    }

    #[test]
    fn a_surface_that_is_there_twice_crosses_itself() {
        let once = Part::load(BLOCK).mesh();
        let mut twice = once.clone();
        twice.append(&once);
        assert!(!crosses_itself(&once, 1.0) && crosses_itself(&twice, 1.0));
    }

    #[test]
    fn there_is_a_way_round_a_slot_but_not_round_the_floor_of_a_groove() {
        let has_a_way = |text, space| {
            let mut part = Part::load(text);
            let solid = part.editable();
            solid.has_a_way_round(&faces_within(&solid, space))
        };
        assert!(has_a_way(SLOT, IN_SLOT));
        assert!(!has_a_way(GROOVE, [[-8.0, -8.0, 18.0], [8.0, 8.0, 22.0]]));
    }
}
