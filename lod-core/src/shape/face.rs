//! A face: a surface and the loops of edges that bound it.

use super::edge::Edge;
use super::surface::Surface;
use serde::{Deserialize, Serialize};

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
    /// The edges of all its loops.
    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.loops.iter().flatten()
    }

    /// Puts the loops in their canonical order: each starts at its least edge, and they are sorted.
    pub fn normalise(&mut self) {
        for edges in &mut self.loops {
            let first = (0..edges.len()).min_by_key(|&i| &edges[i]).unwrap_or(0);
            edges.rotate_left(first);
        }
        self.loops.sort();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{UP, circle, face, polygon};
    use crate::shape::Shape;

    #[test]
    fn where_a_loop_starts_and_the_order_of_loops_make_no_difference() {
        let plane = Shape::Plane { normal: UP, offset: 0 };
        let [a, b, c] = [[0, 0, 0], [90, 0, 0], [0, 90, 0]];
        let hole = circle([20, 20, 0], UP.reversed(), 5);
        let mut shuffled = Face { loops: vec![hole.clone(), polygon(&[c, a, b])], ..face(plane, Vec::new()) };
        shuffled.normalise();
        assert_eq!(shuffled.loops, [polygon(&[a, b, c]), hole]);
    }
}
