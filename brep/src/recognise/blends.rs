//! Fillets and chamfers: narrow faces that stand where an edge was.
//!
//! A fillet is round, and tangent to at least two surfaces. A chamfer is flat or conical, and lies between two parallel
//! edges, its *rails*, whose angles add up to about a right angle. Blends of one size that run on into each other were
//! made together, and mostly can only be removed together.

use super::candidate::{Candidate, candidates};
use super::round::gap_about;
use crate::exact::{Axis, EdgeCurve, Form};
use crate::heal::{Bend, EditableSolid, FaceIndex, FaceSet};
use glam::DVec3;
use lod_core::shape::{Point, snap_point};
use lod_core::view::Kind;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::f64::consts::TAU;
use std::ops::Range;

/// A cylinder is a fillet only if its gap is wider than this angle. Half a cylinder is the end of a slot.
const LEAST_FILLET_GAP: f64 = TAU * 0.52;
/// A face with more edges than this is not looked at as a chamfer.
const MOST_CHAMFER_EDGES: usize = 40;
/// By how many degrees the surface may turn at one rail.
const RAIL_DEGREES: Range<f64> = 8.0..82.0;
/// And at both together.
const SQUARE_DEGREES: Range<f64> = 78.0..102.0;
/// Straight rails are parallel within this sine.
const PARALLEL_RAILS_SINE: f64 = 1e-3;
/// Flat faces lie the same way if their normals agree after scaling by this and rounding.
const HEADING_SCALE: f64 = 1000.0;
/// A run of blends takes in up to this many joining faces in a row.
const MOST_JOINTS_IN_A_ROW: usize = 3;

/// A blend face's radius or width, negative where it fills a corner.
type Blends = BTreeMap<FaceIndex, f64>;

pub(super) fn fillets(solid: &EditableSolid) -> Vec<Candidate> {
    runs(solid, fillet_faces(solid), Kind::Fillet, |face| is_free_blend(solid, face))
}

pub(super) fn chamfers(solid: &EditableSolid) -> Vec<Candidate> {
    let chamfers = chamfer_faces(solid);
    // Where three chamfers meet there is a triangle.
    let is_corner = |face| solid.edge_count(face) == 3 && solid.beside(face).all(|other| chamfers.contains_key(&other));
    runs(solid, chamfers.clone(), Kind::Chamfer, is_corner)
}

/// Other groupings of blends, for when a run of one size will not go.
pub(super) fn regrouped_blends(solid: &EditableSolid) -> Vec<Candidate> {
    let fillets = fillet_faces(solid);
    let chamfers = chamfer_faces(solid);
    let free: FaceSet = solid.ids().filter(|&face| is_free_blend(solid, face)).collect();
    let all = || fillets.keys().chain(&free).copied();
    let is_smooth = |a, edge, b| solid.bend(a, edge, b) == Bend::Tangent;
    // A freeform blend has no radius, and goes with any.
    let same_radius = |a, b| match (fillets.get(&a), fillets.get(&b)) {
        (Some(a), Some(b)) => (a.abs() - b.abs()).abs() <= solid.arena.twice_loose_mm(),
        _ => true,
    };
    let runs_on = |a, edge, b| is_smooth(a, edge, b) && same_radius(a, b) && fillets[&a] * fillets[&b] > 0.0;
    let mut groups = solid.groups(fillets.keys().copied(), runs_on);
    groups.extend(solid.groups(free.iter().copied(), is_smooth));
    groups.extend(solid.groups(all(), |a, _, b| same_radius(a, b)));
    groups.extend(solid.connected(all()));
    groups.extend(all().map(|face| FaceSet::from([face])));
    let mut found = candidates(solid, groups, Some(Kind::Fillet));
    found.extend(candidates(solid, chamfers.keys().map(|&face| FaceSet::from([face])), Some(Kind::Chamfer)));
    found
}

/// Runs of blends of one size, with the small faces that join them. A joint takes the least size beside it.
fn runs(solid: &EditableSolid, mut blends: Blends, kind: Kind, is_joint: impl Fn(FaceIndex) -> bool) -> Vec<Candidate> {
    for _ in 0..MOST_JOINTS_IN_A_ROW {
        let mut joints = Vec::new();
        for face in solid.ids().filter(|&face| !blends.contains_key(&face) && is_joint(face)) {
            if let Some(size) = smallest(solid.beside(face).filter_map(|other| blends.get(&other).copied())) {
                joints.push((face, size));
            }
        }
        blends.extend(joints);
    }
    let same_size = |a, _, b| (blends[&a] - blends[&b]).abs() <= solid.arena.twice_loose_mm();
    let candidate = |faces: FaceSet| {
        let size = faces.first().map_or(0.0, |face| blends[face].abs());
        Candidate { faces, kind: Some(kind), size }
    };
    solid.groups(blends.keys().copied(), same_size).into_iter().map(candidate).collect()
}

/// Whatever their signs.
fn smallest(sizes: impl IntoIterator<Item = f64>) -> Option<f64> {
    sizes.into_iter().min_by(|a, b| a.abs().total_cmp(&b.abs()))
}

/// The face across each tangent edge.
fn tangent_neighbours(solid: &EditableSolid, face: FaceIndex) -> impl Iterator<Item = FaceIndex> {
    let tangent = solid.neighbours(face).filter(move |&(edge, other)| solid.bend(face, edge, other) == Bend::Tangent);
    tangent.map(|(_, other)| other)
}

fn is_free_blend(solid: &EditableSolid, face: FaceIndex) -> bool {
    solid.form(face).is_free() && tangent_neighbours(solid, face).count() >= 2
}

fn fillet_faces(solid: &EditableSolid) -> Blends {
    solid.ids().filter_map(|face| Some((face, fillet_radius(solid, face)?))).collect()
}

fn fillet_radius(solid: &EditableSolid, face: FaceIndex) -> Option<f64> {
    let gap = |origin, direction| gap_about(solid, &[face], Axis { origin, direction });
    let radius = match *solid.form(face) {
        Form::Cylinder { point, axis, radius } if gap(point, axis) > LEAST_FILLET_GAP => radius,
        Form::Torus { minor: radius, .. } | Form::Sphere { radius, .. } => radius,
        _ => return None,
    };
    let sides: BTreeSet<_> = tangent_neighbours(solid, face).map(|other| solid.side(other)).collect();
    (sides.len() >= 2).then_some(if solid.side(face).inward { -radius } else { radius })
}

/// For each direction, roughly the area of all the flat faces that lie across it.
struct FlatAreas(HashMap<Point, f64>);

impl FlatAreas {
    fn of(solid: &EditableSolid) -> Self {
        let mut areas = HashMap::new();
        for face in solid.ids() {
            if let Some(heading) = heading(solid, face) {
                // The largest side of its bounds, which needs no mesh.
                let size = solid.arena.bounds(solid.chain(face)).size();
                *areas.entry(heading).or_default() += (size * DVec3::new(size.y, size.z, size.x)).max_element();
            }
        }
        Self(areas)
    }

    /// 0 for a face that is not flat.
    fn parallel_to(&self, solid: &EditableSolid, face: FaceIndex) -> f64 {
        heading(solid, face).map_or(0.0, |heading| self.0[&heading])
    }
}

fn heading(solid: &EditableSolid, face: FaceIndex) -> Option<Point> {
    let Form::Plane { normal, .. } = *solid.form(face) else { return None };
    Some(snap_point(normal * HEADING_SCALE))
}

fn chamfer_faces(solid: &EditableSolid) -> Blends {
    let areas = FlatAreas::of(solid);
    solid.ids().filter_map(|face| Some((face, chamfer_width(solid, face, &areas)?))).collect()
}

/// An edge that may be one side of a chamfer.
struct Rail<'a> {
    curve: &'a EdgeCurve,
    /// Positive where it is convex.
    degrees: f64,
    beyond: FaceIndex,
}

/// The arcs of a cone or the lines of a plane at which the surface turns by an angle that suits a chamfer.
fn rails<'a>(solid: &'a EditableSolid, face: FaceIndex) -> Vec<Rail<'a>> {
    let mut rails = Vec::new();
    for (edge, beyond) in solid.neighbours(face) {
        let curve = solid.curve(edge);
        let degrees = solid.angle(face, edge, beyond).to_degrees();
        let suits = matches!(
            (solid.form(face), curve),
            (Form::Cone { .. }, EdgeCurve::Arc(..)) | (Form::Plane { .. }, EdgeCurve::Line(_))
        );
        if suits && RAIL_DEGREES.contains(&degrees.abs()) {
            rails.push(Rail { curve, degrees, beyond });
        }
    }
    rails
}

/// None unless they are two arcs or two parallel lines.
fn distance_between(a: &EdgeCurve, b: &EdgeCurve) -> Option<f64> {
    if let (EdgeCurve::Arc(_, a), EdgeCurve::Arc(_, b)) = (a, b) {
        return Some(a.centre.distance(b.centre).hypot(a.radius - b.radius));
    }
    let line = Axis { origin: a.middle(), direction: a.tangent(0.5) };
    (line.sine_to(b.tangent(0.5)) < PARALLEL_RAILS_SINE).then(|| line.distance(b.middle()))
}

/// Of the narrowest pair of rails that makes a face a chamfer.
fn chamfer_width(solid: &EditableSolid, face: FaceIndex, areas: &FlatAreas) -> Option<f64> {
    if !matches!(solid.form(face), Form::Cone { .. } | Form::Plane { .. })
        || solid.edge_count(face) > MOST_CHAMFER_EDGES
    {
        return None;
    }
    let prominence = |face| areas.parallel_to(solid, face);
    let rails = rails(solid, face);
    let mut widths = Vec::new();
    for (index, a) in rails.iter().enumerate() {
        for b in &rails[..index] {
            let Some(width) = distance_between(a.curve, b.curve) else { continue };
            // The face between two chamfers looks like one too, but lies the way that most faces do.
            let is_main_face = prominence(face) > prominence(a.beyond).max(prominence(b.beyond));
            let is_square = SQUARE_DEGREES.contains(&(a.degrees + b.degrees).abs()) && a.degrees * b.degrees > 0.0;
            if is_square
                && !is_main_face
                && width > solid.arena.loose_mm
                && solid.side(a.beyond) != solid.side(b.beyond)
            {
                widths.push(width * a.degrees.signum());
            }
        }
    }
    smallest(widths)
}

#[cfg(test)]
mod tests {
    use super::super::candidate::{face_counts, found_by};
    use super::*;
    use crate::fixtures::{BLOCK, CHAMFER, FILLET, HOLE, SCALLOP};

    #[test]
    fn a_fillet_is_found_with_its_radius_but_a_cylinder_with_sharp_edges_is_not() {
        assert_eq!(found_by(fillets, FILLET), [(1, 3.0)]);
        assert!(found_by(fillets, HOLE).is_empty() && found_by(fillets, SCALLOP).is_empty());
    }

    #[test]
    fn a_chamfer_is_found_with_the_width_of_its_face() {
        assert_eq!(found_by(chamfers, CHAMFER), [(1, 2.828)]);
        assert!(found_by(chamfers, BLOCK).is_empty());
    }

    #[test]
    fn a_blend_is_also_offered_alone() {
        assert_eq!(face_counts(regrouped_blends, CHAMFER), [1]);
    }
}
