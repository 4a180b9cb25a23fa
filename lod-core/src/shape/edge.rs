//! The curves that bound a face.

use super::direction::Direction;
use super::grid::Point;
use serde::{Deserialize, Serialize};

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
