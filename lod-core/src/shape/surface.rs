//! The surfaces on which faces lie.

use super::direction::Direction;
use super::grid::Point;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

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
