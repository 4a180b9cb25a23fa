//! Flat maps of surfaces. A unit square of the map is about one cell of the mesh.

use super::detail::Chords;
use super::edge::{segments, turned};
use super::patch::PatchChart;
use super::thinning::ThinnedPatch;
use crate::shape::bounds::Bounds;
use crate::shape::grid::vector;
use crate::shape::surface::{SLOPE_ONE, Shape};
use glam::{DVec2, DVec3};
use std::f64::consts::{PI, TAU};

/// Round a torus's tube, a cell may turn by this many times as much as a chord of an edge.
const INNER_TURN_FACTOR: f64 = 1.5;
/// Bounds the cells in a full turn, and so the work for one face.
const MAX_CELLS: usize = 512;
/// The cells along the diagonal of the box around a flat region.
const PLANE_CELLS: f64 = 64.0;
/// The cells round a cylinder or cone: one for each chord of an exact mesh.
const RULED_CELLS: f64 = 36.0;
/// A cell of a cylinder or cone is this many times as high as the whole region, so that triangles run its whole length.
const RULED_CELL_HEIGHT: f64 = 4.0;
/// A cone's apex counts as a pole if it is fewer cells away than this.
const MAX_APEX_CELLS: f64 = 1e3;
/// On a doubly curved surface the sags in two directions add up. It is divided by this for a sphere and a torus's tube.
const TUBE_SAG_DIVISOR: f64 = 2.2;
/// The sag is divided by this for the way round a torus's axis.
const AXIS_SAG_DIVISOR: f64 = 2.0;
/// The least that the stereographic projection divides by, which keeps the point opposite its centre finite.
const MIN_STEREOGRAPHIC_DIVISOR: f64 = 1e-6;
/// How far an inner vertex must keep from the boundary, as a share of the distance between inner vertices.
const INNER_CLEARANCE: f64 = 0.4;

pub(super) struct Chart {
    pub origin: DVec3,
    frame: [DVec3; 3],
    pub map: Map,
    /// The length after which each coordinate repeats, a whole number of cells.
    pub period: [Option<f64>; 2],
    /// For each coordinate, the values of the other at which it collapses to a point: low and high.
    pub poles: [[Option<f64>; 2]; 2],
}

pub(super) enum Map {
    /// `scale` is the steps in a cell.
    Plane {
        scale: f64,
    },
    /// A cylinder or cone: round its axis, and along it in cells that are `height` steps high.
    Ruled {
        radius: f64,
        slope: f64,
        height: f64,
    },
    /// Stereographic, from the end of the frame's negative third axis. There are `rings` of cells from pole to pole.
    Sphere {
        radius: f64,
        rings: usize,
    },
    /// Round its axis, and in so many `cells` round its tube.
    Torus {
        major: f64,
        minor: f64,
        cells: f64,
    },
    Patch(PatchChart),
    Thinned(ThinnedPatch),
}

#[derive(Clone, Copy)]
pub(super) struct SurfacePoint {
    pub position: DVec3,
    pub normal: DVec3,
}

/// A place for a vertex inside a region.
pub(super) struct InnerPoint {
    pub at: DVec2,
    /// How far it must be from the boundary, in the map's units.
    pub clearance: f64,
}

impl Chart {
    /// A map that suits the region of `shape` within `rings`.
    pub fn new(shape: &Shape, rings: &[Vec<DVec3>], chords: Chords) -> Self {
        let bounds: Bounds = rings.iter().flatten().copied().collect();
        match *shape {
            Shape::Plane { normal, .. } => {
                Self::open(bounds.min, normal.frame(), Map::Plane { scale: extent(bounds) / PLANE_CELLS })
            }
            Shape::Cylinder { foot, axis, radius } => {
                Self::ruled(vector(foot), axis.frame(), radius.into(), 0.0, bounds)
            }
            Shape::Cone { foot, axis, radius, slope } => {
                Self::ruled(vector(foot), axis.frame(), radius.into(), f64::from(slope) / SLOPE_ONE, bounds)
            }
            Shape::Sphere { centre, radius } => Self::sphere(vector(centre), f64::from(radius).max(1.0), rings, chords),
            Shape::Torus { centre, axis, major, minor } => {
                Self::torus(vector(centre), axis.frame(), major.into(), f64::from(minor).max(1.0), chords)
            }
            Shape::Patch(ref patch) if chords.thins => {
                let patch = ThinnedPatch::new(PatchChart::new(patch), chords);
                Self {
                    period: patch.period(),
                    poles: patch.poles(),
                    ..Self::open(DVec3::ZERO, DVec3::AXES, Map::Thinned(patch))
                }
            }
            Shape::Patch(ref patch) => {
                let patch = PatchChart::new(patch);
                Self {
                    period: patch.period(),
                    poles: patch.poles(),
                    ..Self::open(DVec3::ZERO, DVec3::AXES, Map::Patch(patch))
                }
            }
            Shape::Facets(_) => Self::open(bounds.min, DVec3::AXES, Map::Plane { scale: extent(bounds) }),
        }
    }

    /// Without periods or poles.
    fn open(origin: DVec3, frame: [DVec3; 3], map: Map) -> Self {
        Self { origin, frame, map, period: [None; 2], poles: [[None; 2]; 2] }
    }

    fn ruled(foot: DVec3, frame: [DVec3; 3], radius_at_foot: f64, slope: f64, region: Bounds) -> Self {
        // A cone's map has its origin level with the middle of the region.
        let rise = if slope > 0.0 { (region.centre() - foot).dot(frame[2]) } else { 0.0 };
        let radius = radius_at_foot + slope * rise;
        let height = extent(region) * RULED_CELL_HEIGHT;
        let apex = (slope > 0.0).then(|| -radius / slope / height).filter(|v| v.abs() < MAX_APEX_CELLS);
        Self {
            period: [Some(RULED_CELLS), None],
            poles: [[apex, None], [None; 2]],
            ..Self::open(foot + frame[2] * rise, frame, Map::Ruled { radius, slope, height })
        }
    }

    fn sphere(centre: DVec3, radius: f64, rings: &[Vec<DVec3>], chords: Chords) -> Self {
        let z = opposite_a_gap(centre, rings);
        let x = z.any_orthonormal_vector();
        let rings = cells_around(radius, chords.sag / TUBE_SAG_DIVISOR, chords.max_turn) as usize / 2;
        Self::open(centre, [x, z.cross(x), z], Map::Sphere { radius, rings })
    }

    fn torus(centre: DVec3, frame: [DVec3; 3], major: f64, minor: f64, chords: Chords) -> Self {
        let cells = cells_around(minor, chords.sag / TUBE_SAG_DIVISOR, chords.max_turn * INNER_TURN_FACTOR);
        // A tube that comes within a step of the axis ends there in two poles, and does not go all the way round.
        let pole = (major <= minor + 1.0).then(|| libm::acos((-major / minor).clamp(-1.0, 1.0)) / TAU * cells);
        let around_axis = cells_around(major + minor, chords.sag / AXIS_SAG_DIVISOR, chords.max_turn);
        Self {
            period: [Some(around_axis), pole.is_none().then_some(cells)],
            poles: [[pole.map(|v| -v), pole], [None; 2]],
            ..Self::open(centre, frame, Map::Torus { major, minor, cells })
        }
    }

    pub fn is_ruled(&self) -> bool {
        matches!(self.map, Map::Ruled { .. })
    }

    /// Where a point on or near the surface lies on the map.
    pub fn locate(&self, point: DVec3) -> DVec2 {
        let d = DVec3::from(self.frame.map(|axis| axis.dot(point - self.origin)));
        let around = || libm::atan2(d.y, d.x) / TAU * self.period[0].unwrap_or(1.0);
        match self.map {
            Map::Plane { scale } => d.truncate() / scale,
            Map::Ruled { radius, slope, height } => {
                // On a flat cone the radius tells the position better than the height does.
                let rise = (d.z + slope * (d.truncate().length() - radius)) / (1.0 + slope * slope);
                DVec2::new(around(), rise / height)
            }
            Map::Sphere { .. } => {
                let d = d.normalize_or(DVec3::Z);
                d.truncate() / (1.0 + d.z).max(MIN_STEREOGRAPHIC_DIVISOR)
            }
            Map::Torus { major, cells, .. } => {
                DVec2::new(around(), libm::atan2(d.z, d.truncate().length() - major) / TAU * cells)
            }
            Map::Patch(ref patch) => patch.locate(point),
            Map::Thinned(ref patch) => patch.locate(point),
        }
    }

    /// The inverse of [`Self::locate`].
    pub fn evaluate(&self, at: DVec2) -> SurfacePoint {
        let [x, y, z] = self.frame;
        let outward = || turned(x, y, at.x / self.period[0].unwrap_or(1.0) * TAU);
        match self.map {
            Map::Plane { scale } => SurfacePoint { position: self.origin + (x * at.x + y * at.y) * scale, normal: z },
            Map::Ruled { radius, slope, height } => {
                let rise = at.y * height;
                let outward = outward();
                let position = self.origin + outward * (radius + slope * rise) + z * rise;
                SurfacePoint { position, normal: (outward - z * slope).normalize() }
            }
            Map::Sphere { radius, .. } => {
                let square = at.length_squared();
                let normal = ((x * at.x + y * at.y) * 2.0 + z * (1.0 - square)) / (1.0 + square);
                SurfacePoint { position: self.origin + normal * radius, normal }
            }
            Map::Torus { major, minor, cells } => {
                let outward = outward();
                let normal = turned(outward, z, at.y / cells * TAU);
                SurfacePoint { position: self.origin + outward * major + normal * minor, normal }
            }
            Map::Patch(ref patch) => {
                let (position, normal) = patch.evaluate(at);
                SurfacePoint { position, normal }
            }
            Map::Thinned(ref patch) => {
                let (position, normal) = patch.evaluate(at);
                SurfacePoint { position, normal }
            }
        }
    }

    /// Candidates for inner vertices between two corners of the map. Only a doubly curved surface needs any.
    pub fn inner_points(&self, low: DVec2, high: DVec2) -> Vec<InnerPoint> {
        match self.map {
            Map::Plane { .. } | Map::Ruled { .. } => Vec::new(),
            Map::Sphere { rings, .. } => (0..rings)
                .flat_map(|ring| circle_of_latitude(ring, rings))
                .filter(|point| low.cmple(point.at).all() && point.at.cmple(high).all())
                .collect(),
            Map::Torus { .. } | Map::Patch(_) | Map::Thinned(_) => {
                let range = |low: f64, high: f64| (low.ceil() as i32..high.ceil() as i32).map(f64::from);
                let point = |u, v| InnerPoint { at: DVec2::new(u, v), clearance: INNER_CLEARANCE };
                range(low.y, high.y).flat_map(|v| range(low.x, high.x).map(move |u| point(u, v))).collect()
            }
        }
    }
}

/// The diagonal of a region's box, in steps.
fn extent(region: Bounds) -> f64 {
    region.size().length().max(1.0)
}

fn cells_around(radius: f64, sag: f64, max_turn: f64) -> f64 {
    segments(radius, TAU, sag, max_turn).min(MAX_CELLS).next_multiple_of(4) as f64
}

/// Points of a sphere's map that are about as far from each other as its `rings` are.
fn circle_of_latitude(ring: usize, rings: usize) -> impl Iterator<Item = InnerPoint> {
    let turn = PI / rings as f64;
    let distance = libm::tan(turn * ring as f64 / 2.0);
    let count = ((TAU * libm::sin(turn * ring as f64) / turn).ceil() as usize).max(1);
    // The map stretches an angle by (1 + distance²) / 2.
    let clearance = turn * (1.0 + distance * distance) * (INNER_CLEARANCE / 2.0);
    (0..count).map(move |i| {
        let along = turned(DVec3::X, DVec3::Y, TAU * i as f64 / count as f64).truncate();
        InnerPoint { at: along * distance, clearance }
    })
}

/// A direction from a sphere's centre whose opposite lies outside the region, so that the region's map is bounded.
fn opposite_a_gap(centre: DVec3, rings: &[Vec<DVec3>]) -> DVec3 {
    let facing =
        |ring: &Vec<DVec3>| -> DVec3 { ring.windows(2).map(|pair| (pair[0] - ring[0]).cross(pair[1] - ring[0])).sum() };
    let largest = rings.iter().map(facing).max_by(|a, b| a.length().total_cmp(&b.length()));
    let z = largest.unwrap_or(DVec3::Z).normalize_or(DVec3::Z);
    // Behind the largest loop is nearly always a gap, but the two lids of a hole lie behind each other.
    let (x, y) = z.any_orthonormal_pair();
    [z, x, y, -x, -y].into_iter().find(|&z| is_bounded_about(z, centre, rings)).unwrap_or(z)
}

/// Whether the rings enclose a positive area on the map that has `z` in its middle.
fn is_bounded_about(z: DVec3, centre: DVec3, rings: &[Vec<DVec3>]) -> bool {
    let mapped = |point: DVec3| {
        let direction = (point - centre).normalize_or(z);
        direction.reject_from_normalized(z) / (1.0 + direction.dot(z)).max(MIN_STEREOGRAPHIC_DIVISOR)
    };
    let sides = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    sides.map(|(&a, &b)| mapped(a).cross(mapped(b)).dot(z)).sum::<f64>() > 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::UP;

    #[test]
    fn a_located_point_evaluates_to_itself_with_the_normal_of_its_surface() {
        let point = DVec3::new(300.0, 400.0, 0.0);
        let outward = DVec3::new(0.6, 0.8, 0.0);
        let cone = Shape::Cone { foot: [0; 3], axis: UP, radius: 500, slope: SLOPE_ONE as i32 };
        for (shape, normal) in [
            (Shape::Plane { normal: UP, offset: 0 }, DVec3::Z),
            (Shape::Cylinder { foot: [0; 3], axis: UP, radius: 500 }, outward),
            (cone, (outward - DVec3::Z).normalize()),
            (Shape::Sphere { centre: [0; 3], radius: 500 }, outward),
            (Shape::Torus { centre: [0; 3], axis: UP, major: 600, minor: 100 }, -outward),
        ] {
            let chart = Chart::new(&shape, &[vec![point, DVec3::X * 500.0]], Chords::exact(4.0));
            let found = chart.evaluate(chart.locate(point));
            assert!(found.position.abs_diff_eq(point, 1e-9) && found.normal.abs_diff_eq(normal, 1e-9), "{shape:?}");
        }
    }

    #[test]
    fn a_torus_that_reaches_its_axis_has_poles_in_place_of_a_second_period() {
        let torus =
            |major| Chart::new(&Shape::Torus { centre: [0; 3], axis: UP, major, minor: 100 }, &[], Chords::exact(4.0));
        assert_eq!(torus(200).period, [Some(36.0), Some(24.0)]);
        assert_eq!(torus(0).period, [Some(36.0), None]);
        assert_eq!(torus(0).poles[0], [Some(-6.0), Some(6.0)]);
    }
}
