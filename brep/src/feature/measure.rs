//! The directions and sizes of a feature, by which it is classified and named.

use super::change::Change;
use super::extent::Axes;
use crate::exact::{Arena, Axis, Bore, EdgeCurve, Form};
use crate::grid::Region;
use crate::numeric::LEAST_LOG_ARGUMENT;
use glam::DVec3;
use lod_core::shape::Direction;

/// Sizes are compared by their logarithm times this, rounded, so that those within about 0.1% are a tie.
const LOG_SIZE_STEPS: f64 = 1e3;
/// A cylinder whose diameter is within this share of a bore's is one of the arcs that make up that bore.
const ARC_OF_A_BORE: f64 = 0.1;
/// Two edges run alongside each other if their tangents agree to this cosine: 8 degrees.
const ALONGSIDE_COSINE: f64 = 0.99;
/// Bounds the time for a face with very many edges. The sides of a blend are among its longest.
const MOST_EDGES_TRIED: usize = 8;

/// The outward normal, if the region is flat.
pub(super) fn plane_normal(arena: &Arena, region: &Region) -> Option<DVec3> {
    let Form::Plane { normal, .. } = arena.forms[region.side.form] else { return None };
    Some(if region.side.inward { -normal } else { normal })
}

pub(super) fn axis_of(arena: &Arena, region: &Region) -> Option<Axis> {
    arena.forms[region.side.form].axis()
}

pub(super) fn has_line(arena: &Arena, region: &Region) -> bool {
    region.chain.edge_ids().any(|edge| matches!(arena.curve(edge), EdgeCurve::Line(_)))
}

/// By size, and among equal sizes by direction, so that the order of a file decides nothing.
fn rank(size: f64, along: DVec3) -> (i64, Direction) {
    ((size.max(LEAST_LOG_ARGUMENT).ln() * LOG_SIZE_STEPS).round() as i64, Direction::new(along).unsigned())
}

/// The directions of a feature's length, width and depth.
pub(super) fn own_axes(arena: &Arena, change: &Change) -> Axes {
    let z = depth_direction(arena, change).unwrap_or(DVec3::Z);
    let x = length_direction(arena, change, z).unwrap_or(Direction::new(z).frame()[0]).normalize();
    [x, z.cross(x), z]
}

/// The normal of the largest flat switch face, or else the axis of a ring that has no edge.
fn depth_direction(arena: &Arena, change: &Change) -> Option<DVec3> {
    let flat = change.switch.iter().filter_map(|region| Some((region.area, plane_normal(arena, region)?)));
    if let Some((_, normal)) = flat.max_by_key(|&(area, normal)| rank(area, normal)) {
        return Some(normal);
    }
    let ring = change.own.iter().find(|region| region.chain.edges.is_empty())?;
    Some(axis_of(arena, ring)?.direction)
}

/// The longest straight edge, as it is seen along `depth`.
fn length_direction(arena: &Arena, change: &Change, depth: DVec3) -> Option<DVec3> {
    let seen = |edge| match *arena.curve(edge) {
        EdgeCurve::Line([a, b]) => Some((b - a).reject_from_normalized(depth)),
        _ => None,
    };
    let lines = change.own.iter().flat_map(|region| region.chain.edge_ids()).filter_map(seen);
    lines.filter(|along| along.length() > arena.loose_mm).max_by_key(|&along| rank(along.length(), along))
}

/// The diameters of the round walls among `regions` and of `bores`, ascending. Without any, the widest of each cone.
pub fn hole_diameters<'a>(
    arena: &Arena,
    regions: impl Iterator<Item = &'a Region> + Clone,
    bores: &[Bore],
) -> Vec<f64> {
    let cylinder = |region: &Region| match arena.forms[region.side.form] {
        Form::Cylinder { radius, .. } if region.side.inward => Some(radius * 2.0),
        _ => None,
    };
    let cone = |region: &Region| match arena.forms[region.side.form] {
        Form::Cone { apex, axis, .. } if region.side.inward => {
            let axis = Axis { origin: apex, direction: axis };
            arena.points(&region.chain).map(|at| axis.distance(at) * 2.0).max_by(f64::total_cmp)
        }
        _ => None,
    };
    let mut found: Vec<_> = regions.clone().filter_map(cylinder).collect();
    // The arcs that make up a bore have radii of their own.
    found.retain(|arc| bores.iter().all(|bore| (arc / bore.diameter - 1.0).abs() > ARC_OF_A_BORE));
    found.extend(bores.iter().map(|bore| bore.diameter));
    if found.is_empty() {
        found = regions.filter_map(cone).collect();
    }
    found.sort_by(f64::total_cmp);
    found.dedup_by(|larger, smaller| *larger - *smaller < arena.loose_mm);
    found
}

/// The least radius of a feature's cylinders, balls and tubes.
pub(super) fn least_radius(arena: &Arena, change: &Change) -> Option<f64> {
    let radii = change.own.iter().filter_map(|region| match arena.forms[region.side.form] {
        Form::Cylinder { radius, .. } | Form::Sphere { radius, .. } | Form::Torus { minor: radius, .. } => Some(radius),
        _ => None,
    });
    radii.min_by(f64::total_cmp)
}

/// Of a blend's faces that are on a surface of their own, the largest.
fn largest_made(change: &Change) -> Option<&Region> {
    let made = change.own.iter().filter(|region| !change.switch.iter().any(|switch| switch.side == region.side));
    made.max_by(|a, b| a.area.total_cmp(&b.area))
}

fn edges_longest_first<'a>(arena: &'a Arena, region: &Region) -> Vec<&'a EdgeCurve> {
    let mut curves: Vec<_> = region.chain.edge_ids().map(|edge| arena.curve(edge)).collect();
    curves.sort_by(|a, b| a.length().total_cmp(&b.length()));
    curves.reverse();
    curves
}

/// How wide a blend is, if its largest face is a strip: one that has an edge alongside its longest.
pub(super) fn blend_width(arena: &Arena, change: &Change) -> Option<f64> {
    let curves = edges_longest_first(arena, largest_made(change)?);
    width_from(arena, curves.first()?, &curves)
}

/// How wide any other blend is. The longest edge of a short one is its slanting end, so the other edges are tried. One
/// that tapers has no two edges alongside, and is as wide as it reaches from its longest.
pub(super) fn width_of_odd_blend(arena: &Arena, change: &Change) -> Option<f64> {
    let region = largest_made(change).or_else(|| change.own.iter().max_by(|a, b| a.area.total_cmp(&b.area)))?;
    let curves = edges_longest_first(arena, region);
    let longest = curves.first()?;
    let reach = || arena.points(&region.chain).map(|at| longest.nearest(at).distance).max_by(f64::total_cmp);
    curves.iter().take(MOST_EDGES_TRIED).find_map(|curve| width_from(arena, curve, &curves)).or_else(reach)
}

/// From the middle of one edge to the nearest of `curves` that runs alongside.
fn width_from(arena: &Arena, edge: &EdgeCurve, curves: &[&EdgeCurve]) -> Option<f64> {
    let middle = edge.middle();
    let along = edge.tangent(0.5);
    let distance_if_alongside = |curve: &EdgeCurve| {
        let nearest = curve.nearest(middle);
        let is_alongside =
            nearest.distance > arena.loose_mm && curve.tangent(nearest.share).dot(along).abs() > ALONGSIDE_COSINE;
        is_alongside.then_some(nearest.distance)
    };
    curves.iter().copied().filter_map(distance_if_alongside).min_by(f64::total_cmp)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, CHAMFER, COUNTERBORE, History, SLOT, assert_at, assert_near};

    #[test]
    fn a_slot_is_deep_from_its_largest_opening_and_long_along_its_longest_edge() {
        let History { arena, changes, .. } = History::load(&[BLOCK, SLOT]);
        let [length, _, depth] = own_axes(&arena, &changes[1]);
        assert_at(length.abs(), [0.0, 1.0, 0.0]);
        assert_at(depth, [0.0, 0.0, 1.0]);
    }

    #[test]
    fn a_counterbored_hole_has_two_diameters_and_a_bore_replaces_the_one_near_it() {
        let History { arena, changes, .. } = History::load(&[BLOCK, COUNTERBORE]);
        assert_eq!(hole_diameters(&arena, changes[1].own.iter(), &[]), [6.0, 10.0]);
        let bore = Bore { origin: DVec3::ZERO, axis: DVec3::Z, diameter: 6.2 };
        assert_eq!(hole_diameters(&arena, changes[1].own.iter(), &[bore]), [6.2, 10.0]);
    }

    #[test]
    fn a_chamfer_is_as_wide_as_the_hypotenuse_of_its_legs() {
        let History { arena, changes, .. } = History::load(&[BLOCK, CHAMFER]);
        assert_near(blend_width(&arena, &changes[1]).unwrap(), 8f64.sqrt());
    }
}
