//! A face is its surface plus loops of edges, in whole steps of its part's grid.
//!
//! Edges and surfaces have no ids: two are the same when their numbers are. So a packet decodes alone,
//! and says nothing of what else exists.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A position, in grid steps from the grid's origin.
pub type Point = [i32; 3];

pub fn vector(point: Point) -> DVec3 {
    DVec3::new(point[0].into(), point[1].into(), point[2].into())
}

/// Rounds a little off the half, where drawings put their numbers, so that noise cannot tip the result.
pub fn snap(steps: f64) -> i32 {
    (steps + 0.501_37).floor().clamp(-1e9, 1e9) as i32
}

pub fn snap_point(steps: DVec3) -> Point {
    steps.to_array().map(snap)
}

/// The integer grid of one part, and how finely its faces are meshed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub origin_mm: [f64; 3],
    pub step_mm: f64,
    /// The farthest that the mesh may lie from the true surface.
    pub tolerance_mm: f64,
}

impl Grid {
    pub fn steps(&self, position_mm: DVec3) -> DVec3 {
        (position_mm - DVec3::from(self.origin_mm)) / self.step_mm
    }

    pub fn millimetres(&self, steps: DVec3) -> DVec3 {
        steps * self.step_mm + DVec3::from(self.origin_mm)
    }

    /// What is left of the tolerance for chords, in steps, once rounding has had its share.
    pub fn sag(&self) -> f64 {
        (self.tolerance_mm / self.step_mm - 1.0).max(1.0)
    }
}

/// A direction whose largest component is ±[`Direction::ONE`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Direction(pub [i32; 3]);

impl Direction {
    pub const ONE: i32 = 1 << 17;

    pub fn new(along: DVec3) -> Self {
        let scaled = along / along.abs().max_element() * f64::from(Self::ONE);
        Self(scaled.to_array().map(|x| snap(x.abs()) * if x < 0.0 { -1 } else { 1 }))
    }

    pub fn unit(self) -> DVec3 {
        vector(self.0).normalize_or(DVec3::Z)
    }

    pub fn reversed(self) -> Self {
        Self(self.0.map(i32::wrapping_neg))
    }

    /// The same one of this direction and its reverse, whichever is given.
    pub fn unsigned(self) -> Self {
        self.max(self.reversed())
    }

    /// A right-handed frame whose third axis is this direction.
    pub fn frame(self) -> [DVec3; 3] {
        let z = self.unit();
        let hint = if self.0[0].unsigned_abs() < Self::ONE as u32 { DVec3::X } else { DVec3::Y };
        let x = (hint - z * hint.dot(z)).normalize_or(DVec3::X);
        [x, z.cross(x), z]
    }
}

/// A directed edge. Arcs and circles run anticlockwise about their axis.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Edge {
    Line { from: Point, to: Point },
    Arc { from: Point, to: Point, centre: Point, axis: Direction },
    Circle { centre: Point, axis: Direction, radius: i32 },
    Polyline { from: Point, to: Point, between: Vec<Point> },
}

impl Edge {
    /// Where it starts and ends. A circle has no ends.
    pub fn ends(&self) -> Option<(Point, Point)> {
        match *self {
            Self::Line { from, to } | Self::Arc { from, to, .. } | Self::Polyline { from, to, .. } => Some((from, to)),
            Self::Circle { .. } => None,
        }
    }

    pub fn reversed(&self) -> Self {
        match *self {
            Self::Line { from, to } => Self::Line { from: to, to: from },
            Self::Arc { from, to, centre, axis } => Self::Arc { from: to, to: from, centre, axis: axis.reversed() },
            Self::Circle { centre, axis, radius } => Self::Circle { centre, axis: axis.reversed(), radius },
            Self::Polyline { from, to, ref between } => {
                Self::Polyline { from: to, to: from, between: between.iter().rev().copied().collect() }
            }
        }
    }
}

/// A freeform surface as rows of points, flat between them.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Patch {
    /// Points in a row: at least 2.
    pub columns: u32,
    /// At least 2 whole rows.
    pub points: Vec<Point>,
}

/// Triangles from a file that has no surfaces.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Facets(pub Vec<[Point; 3]>);

/// The unit of [`Shape::Cone`]'s slope.
pub const SLOPE_ONE: f64 = (1 << 18) as f64;

/// An unbounded surface. `foot` is the point of the axis that is nearest to the grid's origin.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Shape {
    Plane {
        normal: Direction,
        offset: i32,
    },
    Cylinder {
        foot: Point,
        axis: Direction,
        radius: i32,
    },
    /// Has `radius` at `foot`, and widens along `axis` by `slope`.
    Cone {
        foot: Point,
        axis: Direction,
        radius: i32,
        slope: i32,
    },
    Sphere {
        centre: Point,
        radius: i32,
    },
    /// A negative `major` is the spindle inside a torus that crosses its own axis.
    Torus {
        centre: Point,
        axis: Direction,
        major: i32,
        minor: i32,
    },
    Patch(Arc<Patch>),
    Facets(Arc<Facets>),
}

/// A shape, and which of its sides is the solid's outside.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Surface {
    pub shape: Shape,
    /// The outside faces against the shape's normal, as in a hole.
    pub inward: bool,
}

/// The face that a switch face lies on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Host {
    /// 0 for the switch face's own feature, else 1 + a position in that feature's `depends_on`.
    pub maker: u32,
    /// The position among the maker's faces.
    pub face: u32,
}

/// What one packet holds.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Face {
    /// Set on a switch face, which showing its feature takes away.
    pub host: Option<Host>,
    pub surface: Surface,
    /// Seen from outside, the face is on the left of each edge. A whole sphere or torus has no loops.
    pub loops: Vec<Vec<Edge>>,
}

impl Face {
    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.loops.iter().flatten()
    }

    /// Puts the loops in their canonical order.
    pub fn normalise(&mut self) {
        for edges in &mut self.loops {
            let first = (0..edges.len()).min_by_key(|&i| &edges[i]).unwrap_or(0);
            edges.rotate_left(first);
        }
        self.loops.sort();
    }
}

/// A sum of directed edges, in which an edge and its reverse cancel: the outline of a region.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outline(BTreeMap<Edge, i32>);

impl Outline {
    pub fn add(&mut self, edge: &Edge, times: i32) {
        let reversed = edge.reversed();
        let (key, times) = match reversed.cmp(edge) {
            std::cmp::Ordering::Less => (reversed, -times),
            std::cmp::Ordering::Greater => (edge.clone(), times),
            std::cmp::Ordering::Equal => return,
        };
        match self.0.get(&key).unwrap_or(&0) + times {
            0 => self.0.remove(&key),
            sum => self.0.insert(key, sum),
        };
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each edge once, in its canonical direction.
    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.0.keys()
    }

    /// The edges joined into loops, each of which ends the first time that it is back at its start.
    pub fn loops(&self) -> Vec<Vec<Edge>> {
        let mut loops = Vec::new();
        let mut leaving: BTreeMap<Point, Vec<Edge>> = BTreeMap::new();
        for (edge, &times) in &self.0 {
            let edge = if times < 0 { edge.reversed() } else { edge.clone() };
            for _ in 0..times.abs() {
                match edge.ends() {
                    Some((from, _)) => leaving.entry(from).or_default().push(edge.clone()),
                    None => loops.push(vec![edge.clone()]),
                }
            }
        }
        loops.extend(cycles(leaving, |edge| edge.ends().map_or([0; 3], |(_, to)| to)));
        loops
    }
}

/// Splits a directed graph into cycles that visit no vertex twice. What closes no cycle is dropped.
pub fn cycles<V: Ord + Copy, E>(mut leaving: BTreeMap<V, Vec<E>>, end_of: impl Fn(&E) -> V) -> Vec<Vec<E>> {
    let mut found = Vec::new();
    for start in leaving.keys().copied().collect::<Vec<_>>() {
        let (mut path, mut at, mut visited) = (Vec::new(), start, BTreeMap::from([(start, 0)]));
        while let Some(edge) = leaving.get_mut(&at).and_then(Vec::pop) {
            at = end_of(&edge);
            path.push(edge);
            if let Some(&since) = visited.get(&at) {
                let cycle = path.split_off(since);
                for edge in &cycle {
                    visited.remove(&end_of(edge));
                }
                found.push(cycle);
            }
            visited.insert(at, path.len());
        }
    }
    found
}

impl<'a> FromIterator<&'a Edge> for Outline {
    fn from_iter<I: IntoIterator<Item = &'a Edge>>(edges: I) -> Self {
        let mut outline = Self::default();
        edges.into_iter().for_each(|edge| outline.add(edge, 1));
        outline
    }
}
