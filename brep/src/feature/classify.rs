//! Tells a feature's kind from its faces, where nothing else says.

use super::change::Change;
use super::measure::{axis_of, has_line, hole_diameters, plane_normal};
use crate::exact::{Arena, Axis, Form, PARALLEL_SINE};
use crate::grid::Region;
use glam::DVec3;
use lod_core::view::Kind;
use std::collections::{BTreeSet, HashSet};

/// What stands in a corner is a rib if it is more than this many times as long as it is thin.
const BRACE_SLENDERNESS: f64 = 2.0;
/// What stands on one face is a rib if it is more than this many times as long as it is wide, and higher than wide.
const RIB_SLENDERNESS: f64 = 5.0;
/// Two normals are opposed if their cosine is below this: within 26 degrees of opposite.
const OPPOSED_COSINE: f64 = -0.9;

/// `sides` are its length, width and depth. Blends are never guessed: a history or a finder names those.
pub(super) fn classify(arena: &Arena, change: &Change, sides: DVec3) -> Kind {
    if change.own.is_empty() && change.switch.is_empty() {
        Kind::Other
    } else if change.mesh().volume() > 0.0 {
        classify_addition(change, sides)
    } else if crosses_an_edge(change) {
        classify_open_cut(arena, change)
    } else if is_round(arena, change) {
        Kind::Hole
    } else {
        Kind::Pocket
    }
}

/// Whether two switch faces meet, so that the feature lies across an edge of the part.
fn crosses_an_edge(change: &Change) -> bool {
    let mut seen = HashSet::new();
    change.switch.iter().flat_map(|region| region.chain.edge_ids()).any(|edge| !seen.insert(edge))
}

fn classify_addition(change: &Change, sides: DVec3) -> Kind {
    let short = sides.x.min(sides.y);
    let long = sides.x.max(sides.y);
    let is_brace = crosses_an_edge(change) && sides.min_element() * BRACE_SLENDERNESS < sides.max_element();
    let is_wall = long > short * RIB_SLENDERNESS && sides.z > short;
    if is_brace || is_wall { Kind::Rib } else { Kind::Boss }
}

/// Whether a cut has a round wall, and nothing else but floors without a straight edge.
fn is_round(arena: &Arena, change: &Change) -> bool {
    let fits = |region: &Region| match arena.forms[region.side.form] {
        Form::Plane { .. } => !has_line(arena, region),
        Form::Cylinder { .. } | Form::Cone { .. } => region.side.inward,
        _ => false,
    };
    change.own.iter().all(fits) && !hole_diameters(arena, change.own.iter(), &[]).is_empty()
}

/// A slot has walls that face each other, or runs through from side to side, or opens on only two surfaces.
fn classify_open_cut(arena: &Arena, change: &Change) -> Kind {
    let openings: BTreeSet<_> = change.switch.iter().map(|region| region.side).collect();
    let runs_through = openings.len() == 3 && has_opposed_planes(arena, &change.switch);
    if has_opposed_planes(arena, &change.own) || runs_through || openings.len() <= 2 { Kind::Slot } else { Kind::Step }
}

fn has_opposed_planes(arena: &Arena, regions: &[Region]) -> bool {
    let normals: Vec<_> = regions.iter().filter_map(|region| plane_normal(arena, region)).collect();
    normals.iter().any(|a| normals.iter().any(|b| a.dot(*b) < OPPOSED_COSINE))
}

/// Whether a round cut opens only into the wall of a bore with the same axis.
pub(super) fn is_groove_in_a_bore(arena: &Arena, change: &Change) -> bool {
    let Some(axis) = change.own.iter().find_map(|region| axis_of(arena, region)) else { return false };
    let [opening] = &change.switch[..] else { return false };
    let is_coaxial = |other: Axis| {
        axis.sine_to(other.direction) < PARALLEL_SINE && axis.distance(other.origin) < arena.twice_loose_mm()
    };
    change.own.len() > 1 && opening.side.inward && axis_of(arena, opening).is_some_and(is_coaxial)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, BOSS, HOLE, History, POCKET, SLOT};

    fn kind_of(text: &str, sides: [f64; 3]) -> Kind {
        let History { arena, changes, .. } = History::load(&[BLOCK, text]);
        classify(&arena, &changes[1], sides.into())
    }

    #[test]
    fn a_cut_goes_by_its_faces_and_openings() {
        let kinds = [HOLE, POCKET, SLOT, BLOCK].map(|text| kind_of(text, [1.0; 3]));
        assert_eq!(kinds, [Kind::Hole, Kind::Pocket, Kind::Slot, Kind::Other]);
    }

    #[test]
    fn an_addition_is_a_rib_if_it_is_long_thin_and_high() {
        let kinds = [[12.0, 12.0, 5.0], [30.0, 2.0, 5.0], [30.0, 2.0, 1.0]].map(|sides| kind_of(BOSS, sides));
        assert_eq!(kinds, [Kind::Boss, Kind::Rib, Kind::Boss]);
    }
}
