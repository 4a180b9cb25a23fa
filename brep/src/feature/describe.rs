//! A feature's kind, sizes, name and fingerprint, from its faces.

use super::change::Change;
use super::classify::{classify, is_groove_in_a_bore};
use super::extent;
use super::measure::own_axes;
use super::naming::{Name, Sizing, name};
use crate::exact::{Arena, Bore};
use crate::numeric::OFF_ROUND;
use glam::DVec3;
use lod_core::shape::{Bounds, Grid};
use lod_core::view::{Attributes, Kind};

/// A fingerprint has the feature's bounds to 0.05 mm, so that it survives an export and import.
const FINGERPRINT_STEPS_PER_MM: f64 = 20.0;

#[derive(Clone)]
pub struct Description {
    pub kind: Kind,
    pub name: String,
    pub sizes: Attributes,
    /// The least and greatest size by which a policy may select it.
    pub size_mm: [f64; 2],
    pub bounds_mm: [DVec3; 2],
    /// Tells it from every other feature of the part, and depends on no other.
    pub fingerprint: String,
    /// How stored policies may know it, where that differs.
    pub former: Vec<Description>,
}

impl Description {
    fn new(kind: Kind, name: Name, place_mm: Bounds) -> Self {
        let bounds_mm = [place_mm.min, place_mm.max];
        let rounded = |x: f64| (x * FINGERPRINT_STEPS_PER_MM + OFF_ROUND).round() as i64;
        let corners = bounds_mm.map(|corner| corner.to_array().map(rounded));
        Self {
            kind,
            name: name.text,
            sizes: name.sizes,
            size_mm: name.size_mm,
            bounds_mm,
            fingerprint: format!("{} {corners:?}", kind.name()),
            former: Vec::new(),
        }
    }
}

/// `known` is the kind if something has told it already, and `bores` are a hole's walls of splines or facets.
///
/// Stored policies may know a feature as it was once described: measured by its edges alone, with a groove in a
/// bore taken for a hole, and with sizes that make no sense. Where that differs, it is kept in [`Description::former`].
pub fn describe(arena: &Arena, grid: &Grid, change: &Change, known: Option<Kind>, bores: &[Bore]) -> Description {
    let axes = own_axes(arena, change);
    let sides_by_edges = extent::of_edges(arena, change.regions(), axes).size();
    let place_by_edges = extent::of_edges(arena, change.regions(), DVec3::AXES);
    let former_kind = known.unwrap_or_else(|| classify(arena, change, sides_by_edges));
    let is_groove = known.is_none() && former_kind == Kind::Hole && is_groove_in_a_bore(arena, change);
    let kind = if is_groove { Kind::Pocket } else { former_kind };

    // Edges are exact and tell a feature from all others, so the id goes by its faces only where one has none.
    let has_edges = change.regions().all(|region| !region.chain.edges.is_empty());
    let place = if has_edges { place_by_edges } else { extent::of_faces(arena, grid, change.regions(), DVec3::AXES) };
    let sides = extent::of_faces(arena, grid, change.regions(), axes).size();
    let mut about = Description::new(kind, name(arena, change, kind, bores, sides, Sizing::Unchecked), place);

    let former_name = name(arena, change, former_kind, bores, sides_by_edges, Sizing::Unchecked);
    let mut former = Description::new(former_kind, former_name, place_by_edges);
    if former.name != about.name || former.fingerprint != about.fingerprint {
        if former.kind == kind {
            former.size_mm = about.size_mm;
        }
        about.former.push(former);
    }

    let mut checked = Description::new(kind, name(arena, change, kind, bores, sides, Sizing::Checked), place);
    if checked.name == about.name && checked.size_mm == about.size_mm {
        return about;
    }
    checked.former = std::mem::take(&mut about.former);
    checked.former.push(about);
    checked
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::{Form, Side};
    use crate::fixtures::*;
    use crate::grid::Snapper;

    fn last_of(steps: &[&str], known: Option<Kind>) -> Description {
        let History { arena, snapper, changes, .. } = History::load(steps);
        describe(&arena, &snapper.grid, changes.last().unwrap(), known, &[])
    }

    #[test]
    fn a_feature_is_named_by_the_sizes_that_it_was_made_with() {
        for (text, known, expected) in [
            (HOLE, None, "Hole Ø6 through"),
            (COUNTERBORE, None, "Hole Ø6 through, counterbore Ø10"),
            (COUNTERSINK, None, "Hole Ø6 through, countersink Ø10"),
            (POCKET, None, "Pocket 20 × 10 × 4"),
            (SLOT, None, "Slot 30 × 10 × 4"),
            (BOSS, None, "Boss Ø12 × 5"),
            (FILLET, Some(Kind::Fillet), "Fillet R3"),
            (CHAMFER, Some(Kind::Chamfer), "Chamfer 2"),
        ] {
            assert_eq!(last_of(&[BLOCK, text], known).name, expected);
        }
    }

    #[test]
    fn a_policy_may_select_a_counterbored_hole_by_either_diameter() {
        let about = last_of(&[BLOCK, COUNTERBORE], None);
        assert_eq!(about.size_mm, [6.0, 10.0]);
        assert_eq!(about.sizes["depth_mm"], "10");
    }

    #[test]
    fn a_fingerprint_is_the_kind_and_the_bounds_in_twentieths_of_a_millimetre() {
        assert_eq!(last_of(&[BLOCK, HOLE], None).fingerprint, "hole [[340, 240, 0], [460, 360, 200]]");
    }

    /// A blend of one flat face with these corners.
    fn blend(kind: Kind, corners: &[[f64; 2]], then: impl FnOnce(&mut Arena)) -> Description {
        let mut arena = Arena::for_large_part();
        arena.forms.push(plane(DVec3::Z, 0.0));
        let outline = polygon(&mut arena, corners);
        let face = Snapper::new(GRID).region(&arena, Side { form: 0, inward: false }, outline);
        then(&mut arena);
        describe(&arena, &GRID, &Change { own: vec![face], switch: Vec::new() }, Some(kind), &[])
    }

    #[test]
    fn a_short_or_tapering_chamfer_has_its_size_and_still_answers_to_none() {
        let slanting = [[0.0, 0.0], [2.0, 0.0], [1.2, 8f64.sqrt()], [0.0, 8f64.sqrt()]];
        let tapering = [[0.0, 0.0], [30.0, 0.0], [15.0, 8f64.sqrt()]];
        for corners in [&slanting[..], &tapering] {
            let about = blend(Kind::Chamfer, corners, |_| {});
            let [former] = &about.former[..] else { panic!("{}", about.name) };
            assert_eq!([&about.name, &former.name], ["Chamfer 2", "Chamfer 0"]);
            assert_eq!((&former.fingerprint, former.size_mm), (&about.fingerprint, [0.0; 2]));
        }
    }

    #[test]
    fn a_fillet_that_is_all_but_flat_has_no_radius_and_still_answers_to_it() {
        let radius = 1e9;
        let bend =
            |arena: &mut Arena| arena.forms[0] = Form::Cylinder { point: DVec3::Z * -radius, axis: DVec3::X, radius };
        let about = blend(Kind::Fillet, &[[0.0, 0.0], [30.0, 0.0], [30.0, 2.0], [0.0, 2.0]], bend);
        assert_eq!((about.name.as_str(), about.size_mm), ("Fillet", [2.0; 2]));
        let [former] = &about.former[..] else { panic!() };
        assert_eq!((former.name.as_str(), former.size_mm), ("Fillet R1000000000", [radius; 2]));
        assert_eq!(former.fingerprint, about.fingerprint);
    }
}
