//! What a new revision has added, modified and removed, surface by surface.
//!
//! Two revisions of a part may lie on different grids, so their surfaces cannot be compared by their numbers. Each
//! sheet gets a key in its place: the kind of its surface, with its position, direction and size rounded to buckets.
//! A sheet whose key only the new body has is added, and one whose key only the old body has is removed. Where both
//! have the key, the sheet is modified if its area or its centroid differs. Of old sheets with one key, the last
//! counts.

use crate::meshing::{Body, Sheet};
use glam::DVec3;
use lod_core::shape::{Grid, Mesh, Shape, Surface, vector};
use std::collections::{BTreeSet, HashMap};

/// Positions and sizes are compared in buckets of 0.02 mm.
const BUCKETS_PER_MM: f64 = 50.0;
/// In buckets. It keeps their borders off the round numbers that designers choose.
const BUCKET_OFFSET: f64 = 0.137;
/// A direction is bucketed as a vector of this length.
const DIRECTION_MM: f64 = 10.0;
/// A cone's slope is bucketed as a size, with this many of its steps to the millimetre.
const SLOPE_STEPS_PER_MM: f64 = 1e3;
/// On one grid an unchanged sheet is the same to the bit, so only rounding is allowed for.
const SAME_GRID_SLACK_MM: f64 = 1e-9;
/// Keeps the centroid of a sheet without area finite.
const LEAST_AREA_MM2: f64 = 1e-12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Added,
    Modified,
    Removed,
}

impl Change {
    pub const ALL: [Self; 3] = [Self::Added, Self::Modified, Self::Removed];

    pub fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Modified => "modified",
            Self::Removed => "removed",
        }
    }

    /// sRGB.
    pub fn colour(self) -> [u8; 3] {
        match self {
            Self::Added => [80, 185, 100],
            Self::Modified => [245, 175, 60],
            Self::Removed => [225, 80, 70],
        }
    }
}

#[derive(Default)]
pub struct Changes {
    /// Triangles of the new body's mesh.
    pub added: Vec<[u32; 3]>,
    /// Triangles of the new body's mesh.
    pub modified: Vec<[u32; 3]>,
    /// Triangles of the old body's mesh.
    pub removed: Vec<[u32; 3]>,
}

impl Changes {
    /// Without an old body, everything is added.
    pub fn between(old: Option<&Body>, new: &Body) -> Self {
        let Some(old) = old else { return Self { added: new.mesh.triangles.clone(), ..Self::default() } };
        // On another grid, even an unchanged sheet has other chords.
        let slack_mm = if old.grid == new.grid { SAME_GRID_SLACK_MM } else { new.grid.tolerance_mm };
        let mut unmatched: HashMap<_, _> = old.sheets.iter().map(|sheet| keyed(old, sheet)).collect();
        let mut changes = Self::default();
        for sheet in &new.sheets {
            let (key, now) = keyed(new, sheet);
            match unmatched.remove(&key) {
                None => changes.added.extend(now.triangles),
                Some(before) if now.differs_from(&before, slack_mm) => changes.modified.extend(now.triangles),
                Some(_) => {}
            }
        }
        for gone in unmatched.into_values() {
            changes.removed.extend(gone.triangles);
        }
        changes
    }

    /// The border of what was removed from `old`. Its faces would cover what has come, so this is drawn in their place.
    pub fn removed_outline(&self, old: &Mesh) -> Vec<[DVec3; 2]> {
        let sides: BTreeSet<_> = self.removed.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
        let unshared = sides.iter().filter(|&&(a, b)| !sides.contains(&(b, a)));
        unshared.map(|&(a, b)| [a, b].map(|end| old.positions[end as usize])).collect()
    }
}

/// How much of a surface is shown, and where.
struct Extent<'a> {
    area: f64,
    centroid: DVec3,
    triangles: &'a [[u32; 3]],
}

impl Extent<'_> {
    fn differs_from(&self, before: &Self, slack_mm: f64) -> bool {
        // What a square of this area gains when each of its four sides moves out by the slack.
        let slack_mm2 = self.area.sqrt() * slack_mm * 4.0;
        (before.area - self.area).abs() > slack_mm2 || before.centroid.distance(self.centroid) > slack_mm
    }
}

fn keyed<'a>(body: &'a Body, sheet: &Sheet) -> (SurfaceKey, Extent<'a>) {
    let mut moment = DVec3::ZERO;
    let mut area = LEAST_AREA_MM2;
    for triangle in sheet.triangles.clone() {
        let [a, b, c] = body.corners(triangle);
        let own_area = (b - a).cross(c - a).length() / 2.0;
        moment += (a + b + c) / 3.0 * own_area;
        area += own_area;
    }
    let centroid = moment / area;
    let triangles = &body.mesh.triangles[sheet.triangles.clone()];
    (SurfaceKey::new(&sheet.surface, body.grid, centroid), Extent { area, centroid, triangles })
}

#[derive(PartialEq, Eq, Hash)]
enum SurfaceKind {
    Plane,
    Cylinder,
    Cone,
    SphereOrTorus,
    Patch,
    Facets,
}

/// A surface in numbers that do not depend on the grid.
#[derive(PartialEq, Eq, Hash)]
struct SurfaceKey {
    kind: SurfaceKind,
    inward: bool,
    position: [i64; 3],
    direction: [i64; 3],
    size: i64,
}

impl SurfaceKey {
    /// A plane or an axis is placed by its point nearest the origin, and a patch by the middle of its points.
    fn new(surface: &Surface, grid: Grid, centroid: DVec3) -> Self {
        let key = |kind, position: DVec3, direction: DVec3, size: f64| Self {
            kind,
            inward: surface.inward,
            position: position.to_array().map(bucket),
            direction: (direction * DIRECTION_MM).to_array().map(bucket),
            size: bucket(size),
        };
        let point_mm = |point| grid.millimetres(vector(point));
        let length_mm = |steps: i32| f64::from(steps) * grid.step_mm;
        match surface.shape {
            Shape::Plane { normal, .. } => {
                key(SurfaceKind::Plane, centroid.project_onto_normalized(normal.unit()), normal.unit(), 0.0)
            }
            Shape::Cylinder { foot, axis, radius } => {
                let position = point_mm(foot).reject_from_normalized(axis.unit());
                key(SurfaceKind::Cylinder, position, axis.unit(), length_mm(radius))
            }
            Shape::Cone { foot, axis, slope, .. } => {
                let position = point_mm(foot).reject_from_normalized(axis.unit());
                key(SurfaceKind::Cone, position, axis.unit(), f64::from(slope) / SLOPE_STEPS_PER_MM)
            }
            Shape::Sphere { centre, radius } | Shape::Torus { centre, minor: radius, .. } => {
                key(SurfaceKind::SphereOrTorus, point_mm(centre), DVec3::ZERO, length_mm(radius))
            }
            Shape::Patch(ref patch) => {
                let sum: DVec3 = patch.points.iter().map(|&point| vector(point)).sum();
                key(SurfaceKind::Patch, grid.millimetres(sum / patch.points.len() as f64), DVec3::ZERO, 0.0)
            }
            Shape::Facets(_) => key(SurfaceKind::Facets, centroid, DVec3::ZERO, 0.0),
        }
    }
}

fn bucket(mm: f64) -> i64 {
    (mm * BUCKETS_PER_MM + BUCKET_OFFSET).floor() as i64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{drilled_body, model_of, plain_body, plates_view};
    use std::f64::consts::PI;

    fn area(body: &Body, triangles: &[[u32; 3]]) -> f64 {
        Mesh { triangles: triangles.to_vec(), ..body.mesh.clone() }.area()
    }

    #[test]
    fn drilling_adds_a_wall_and_modifies_the_top_and_the_bottom() {
        let drilled = drilled_body();
        let changes = Changes::between(Some(&plain_body()), &drilled);
        assert!((area(&drilled, &changes.added) - 100.0 * PI).abs() < 1.0);
        assert!((area(&drilled, &changes.modified) - 2.0 * (1200.0 - 25.0 * PI)).abs() < 2.0);
        assert!(changes.removed.is_empty());
    }

    #[test]
    fn a_hole_that_is_gone_is_outlined_by_its_rims() {
        let drilled = drilled_body();
        let changes = Changes::between(Some(&drilled), &plain_body());
        assert!(changes.added.is_empty());
        let outline = changes.removed_outline(&drilled.mesh);
        let rims: f64 = outline.iter().filter(|[a, b]| a.z == b.z).map(|[a, b]| a.distance(*b)).sum();
        assert!((rims - 20.0 * PI).abs() < 0.2);
    }

    #[test]
    fn a_finer_mesh_of_the_same_part_is_no_change() {
        let mut view = plates_view();
        view.parts[0].about.grid.tolerance_mm = 0.02;
        let changes = Changes::between(Some(&drilled_body()), &model_of(&view).instances[0].body);
        assert!(changes.added.is_empty() && changes.modified.is_empty() && changes.removed.is_empty());
    }

    #[test]
    fn all_of_a_new_part_is_added() {
        assert_eq!(Changes::between(None, &plain_body()).added.len(), 12);
    }
}
