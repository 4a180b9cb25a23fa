//! From a surface and its loops to a mesh.

use super::edge::edge_points;
use super::fill::close_gaps;
use super::{chart, facets, region};
use crate::shape::edge::Edge;
use crate::shape::mesh::Mesh;
use crate::shape::surface::{Shape, Surface};
use glam::DVec3;

pub struct Tessellation {
    pub mesh: Mesh,
    /// The area that had to be patched in because the loops bound no proper region there.
    pub patched: f64,
}

/// Meshes what lies on the left of `loops`, with chords at most `sag` steps from the surface.
pub fn tessellate(surface: &Surface, loops: &[Vec<Edge>], sag: f64) -> Tessellation {
    let mut rings: Vec<Vec<DVec3>> = Vec::new();
    for edges in loops {
        let mut ring: Vec<_> = edges.iter().flat_map(|edge| edge_points(edge, sag).into_iter().skip(1)).collect();
        if surface.inward {
            ring.reverse();
        }
        rings.push(ring);
    }
    let mut mesh = match &surface.shape {
        Shape::Facets(facets) => facets::mesh(facets),
        shape => {
            let chart = chart::Chart::new(shape, &rings, sag);
            if rings.is_empty() { chart.whole() } else { region::mesh(&chart, &rings) }
        }
    };
    let patched = if rings.is_empty() { 0.0 } else { close_gaps(&mut mesh, &rings) };
    if surface.inward {
        mesh.flip();
    }
    Tessellation { mesh, patched }
}
