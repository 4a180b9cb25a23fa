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
