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

    /// The same curve, run the other way.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::UP;

    #[test]
    fn reversing_swaps_the_ends_and_turns_the_axis() {
        let [from, to] = [[5, 0, 0], [0, 5, 0]];
        let arc = Edge::Arc { from, to, centre: [0; 3], axis: UP };
        assert_eq!(arc.reversed(), Edge::Arc { from: to, to: from, centre: [0; 3], axis: UP.reversed() });
        let polyline = Edge::Polyline { from, to, between: vec![[1; 3], [2; 3]] };
        assert_eq!(polyline.reversed(), Edge::Polyline { from: to, to: from, between: vec![[2; 3], [1; 3]] });
    }

    #[test]
    fn only_a_circle_has_no_ends() {
        assert_eq!(Edge::Line { from: [0; 3], to: [1; 3] }.ends(), Some(([0; 3], [1; 3])));
        assert_eq!(Edge::Circle { centre: [0; 3], axis: UP, radius: 5 }.ends(), None);
    }
}
