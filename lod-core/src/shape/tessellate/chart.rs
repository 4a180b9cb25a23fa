//! Flat maps of surfaces. A unit square of the map is about one cell of the mesh.

use super::edge::{MAX_TURN, segments, turned};
use super::patch::PatchChart;
use crate::shape::bounds::Bounds;
use crate::shape::grid::vector;
use crate::shape::mesh::Mesh;
use crate::shape::surface::{SLOPE_ONE, Shape};
use glam::{DVec2, DVec3};
use std::f64::consts::{PI, TAU};

/// Doubly curved surfaces get a vertex at least this often.
const MAX_INNER_TURN: f64 = MAX_TURN * 1.5;
const MAX_CELLS: usize = 512;

pub(super) struct Chart {
    origin: DVec3,
    frame: [DVec3; 3],
    map: Map,
    /// The length after which each coordinate repeats, a whole number of cells.
    pub period: [Option<f64>; 2],
    /// For each coordinate, the values of the other at which it collapses to a point: low and high.
    pub poles: [[Option<f64>; 2]; 2],
}

enum Map {
    Plane {
        scale: f64,
    },
    /// A cylinder or cone, squashed along its axis so that triangles run the whole length.
    Ruled {
        radius: f64,
        slope: f64,
        height: f64,
    },
    /// Stereographic, from the end of the frame's negative third axis.
    Sphere {
        radius: f64,
        rings: usize,
    },
    Torus {
        major: f64,
        minor: f64,
        cells: f64,
    },
    Patch(PatchChart),
}

/// A direction from a sphere's centre whose opposite lies outside the region, so that the region's map is bounded.
fn opposite_a_gap(centre: DVec3, rings: &[Vec<DVec3>]) -> DVec3 {
    let facing =
        |ring: &Vec<DVec3>| -> DVec3 { ring.windows(2).map(|pair| (pair[0] - ring[0]).cross(pair[1] - ring[0])).sum() };
    let z = rings
        .iter()
        .map(facing)
        .max_by(|a, b| a.length().total_cmp(&b.length()))
        .unwrap_or(DVec3::Z)
        .normalize_or(DVec3::Z);
    let is_bounded = |&z: &DVec3| {
        let mapped = |point: DVec3| {
            let d = (point - centre).normalize_or(z);
            d.reject_from_normalized(z) / (1.0 + d.dot(z)).max(1e-6)
        };
        let sides = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        sides.map(|(&a, &b)| mapped(a).cross(mapped(b)).dot(z)).sum::<f64>() > 0.0
    };
    // Behind the largest loop is nearly always a gap, but the two lids of a hole lie behind each other.
    let (x, y) = z.any_orthonormal_pair();
    [z, x, y, -x, -y].into_iter().find(is_bounded).unwrap_or(z)
}

impl Chart {
    pub fn new(shape: &Shape, rings: &[Vec<DVec3>], sag: f64) -> Self {
        let bounds: Bounds = rings.iter().flatten().copied().collect();
        let extent = bounds.size().length().max(1.0);
        let around = |radius, sag, turn| segments(radius, TAU, sag, turn).min(MAX_CELLS).next_multiple_of(4) as f64;
        let chart = |origin, frame, map| Self { origin, frame, map, period: [None; 2], poles: [[None; 2]; 2] };
        let ruled = |foot: DVec3, frame: [DVec3; 3], radius: f64, slope: f64| {
            let rise = if slope > 0.0 { (bounds.centre() - foot).dot(frame[2]) } else { 0.0 };
            let (radius, height) = (radius + slope * rise, extent * 4.0);
            let apex = (slope > 0.0).then(|| -radius / slope / height).filter(|v| v.abs() < 1e3);
            Self {
                period: [Some(36.0), None],
                poles: [[apex, None], [None; 2]],
                ..chart(foot + frame[2] * rise, frame, Map::Ruled { radius, slope, height })
            }
        };
        match *shape {
            Shape::Plane { normal, .. } => chart(bounds.min, normal.frame(), Map::Plane { scale: extent / 64.0 }),
            Shape::Cylinder { foot, axis, radius } => ruled(vector(foot), axis.frame(), radius.into(), 0.0),
            Shape::Cone { foot, axis, radius, slope } => {
                ruled(vector(foot), axis.frame(), radius.into(), f64::from(slope) / SLOPE_ONE)
            }
            Shape::Sphere { centre, radius } => {
                let z = opposite_a_gap(vector(centre), rings);
                let (x, radius) = (z.any_orthonormal_vector(), f64::from(radius).max(1.0));
                let rings = around(radius, sag / 2.2, MAX_TURN) as usize / 2;
                chart(vector(centre), [x, z.cross(x), z], Map::Sphere { radius, rings })
            }
            Shape::Torus { centre, axis, major, minor } => {
                let (major, minor) = (f64::from(major), f64::from(minor).max(1.0));
                let cells = around(minor, sag / 2.2, MAX_INNER_TURN);
                let pole = (major <= minor + 1.0).then(|| libm::acos((-major / minor).clamp(-1.0, 1.0)) / TAU * cells);
                Self {
                    period: [Some(around(major + minor, sag / 2.0, MAX_TURN)), pole.is_none().then_some(cells)],
                    poles: [[pole.map(|v| -v), pole], [None; 2]],
                    ..chart(vector(centre), axis.frame(), Map::Torus { major, minor, cells })
                }
            }
            Shape::Patch(ref patch) => {
                let patch = PatchChart::new(patch);
                Self {
                    period: patch.period(),
                    poles: patch.poles(),
                    ..chart(DVec3::ZERO, DVec3::AXES, Map::Patch(patch))
                }
            }
            Shape::Facets(_) => chart(bounds.min, DVec3::AXES, Map::Plane { scale: extent }),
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
                d.truncate() / (1.0 + d.z).max(1e-6)
            }
            Map::Torus { major, cells, .. } => {
                DVec2::new(around(), libm::atan2(d.z, d.truncate().length() - major) / TAU * cells)
            }
            Map::Patch(ref patch) => patch.locate(point),
        }
    }

    /// The position and the normal at a point of the map.
    pub fn evaluate(&self, at: DVec2) -> (DVec3, DVec3) {
        let [x, y, z] = self.frame;
        let outward = || turned(x, y, at.x / self.period[0].unwrap_or(1.0) * TAU);
        match self.map {
            Map::Plane { scale } => (self.origin + (x * at.x + y * at.y) * scale, z),
            Map::Ruled { radius, slope, height } => {
                let (rise, outward) = (at.y * height, outward());
                (self.origin + outward * (radius + slope * rise) + z * rise, (outward - z * slope).normalize())
            }
            Map::Sphere { radius, .. } => {
                let square = at.length_squared();
                let normal = ((x * at.x + y * at.y) * 2.0 + z * (1.0 - square)) / (1.0 + square);
                (self.origin + normal * radius, normal)
            }
            Map::Torus { major, minor, cells } => {
                let outward = outward();
                let normal = turned(outward, z, at.y / cells * TAU);
                (self.origin + outward * major + normal * minor, normal)
            }
            Map::Patch(ref patch) => patch.evaluate(at),
        }
    }

    /// Candidates for inner vertices between two corners of the map, each with the room that it needs.
    pub fn inner_points(&self, low: DVec2, high: DVec2) -> Vec<(DVec2, f64)> {
        match self.map {
            Map::Plane { .. } | Map::Ruled { .. } => Vec::new(),
            Map::Sphere { rings, .. } => {
                let turn = PI / rings as f64;
                let ring = |i: usize| {
                    let distance = libm::tan(turn * i as f64 / 2.0);
                    let count = ((TAU * libm::sin(turn * i as f64) / turn).ceil() as usize).max(1);
                    let room = turn * (1.0 + distance * distance) * 0.2;
                    let along = move |j| turned(DVec3::X, DVec3::Y, TAU * j as f64 / count as f64).truncate();
                    (0..count).map(move |j| (along(j) * distance, room))
                };
                (0..rings).flat_map(ring).filter(|(at, _)| low.cmple(*at).all() && at.cmple(high).all()).collect()
            }
            Map::Torus { .. } | Map::Patch(_) => {
                let range = |low: f64, high: f64| (low.ceil() as i32..high.ceil() as i32).map(f64::from);
                range(low.y, high.y).flat_map(|v| range(low.x, high.x).map(move |u| (DVec2::new(u, v), 0.4))).collect()
            }
        }
    }

    /// The whole of a closed surface.
    pub fn whole(&self) -> Mesh {
        let span = |axis: usize| match (self.period[axis], self.poles[1 - axis]) {
            (Some(period), _) => Some((0.0, period)),
            (None, [Some(low), Some(high)]) => Some((low, high)),
            _ => None,
        };
        let (columns, rows, node): (_, _, Box<dyn Fn(_, _) -> _>) = match (&self.map, span(0), span(1)) {
            (&Map::Sphere { radius, rings }, ..) => {
                let node = move |i: usize, j: usize| {
                    let outward = turned(
                        DVec3::X,
                        DVec3::Y,
                        PI * (i % (2 * rings) * usize::from(!j.is_multiple_of(rings))) as f64 / rings as f64,
                    );
                    let normal = turned(-DVec3::Z, outward, PI * j as f64 / rings as f64);
                    (self.origin + normal * radius, normal)
                };
                (2 * rings, rings, Box::new(node))
            }
            (_, Some(u), Some(v)) => {
                let cells = [u, v].map(|(low, high)| ((high - low).ceil() as usize).max(2));
                let node = move |i: usize, j: usize| {
                    let mut index = [i, j];
                    for axis in 0..2 {
                        let at_pole =
                            self.period[1 - axis].is_none() && index[1 - axis].is_multiple_of(cells[1 - axis]);
                        if self.period[axis].is_some() {
                            index[axis] = if at_pole { 0 } else { index[axis] % cells[axis] };
                        }
                    }
                    let along = |axis: usize, (low, high)| low + (high - low) * index[axis] as f64 / cells[axis] as f64;
                    self.evaluate(DVec2::new(along(0, u), along(1, v)))
                };
                (cells[0], cells[1], Box::new(node))
            }
            _ => return Mesh::default(),
        };
        let mut mesh = Mesh::default();
        (mesh.positions, mesh.normals) =
            (0..=rows).flat_map(|j| (0..=columns).map(move |i| (i, j))).map(|(i, j)| node(i, j)).unzip();
        let width = columns as u32 + 1;
        for corner in (0..rows as u32).flat_map(|j| (0..width - 1).map(move |i| j * width + i)) {
            for triangle in [[corner, corner + 1, corner + width + 1], [corner, corner + width + 1, corner + width]] {
                let [a, b, c] = triangle.map(|i| mesh.positions[i as usize]);
                if a != b && b != c && c != a {
                    mesh.triangles.push(triangle);
                }
            }
        }
        mesh
    }
}
