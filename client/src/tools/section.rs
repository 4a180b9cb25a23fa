//! A plane that cuts the model, and the caps that close the cut.

use super::body::Body;
use glam::DVec3;
use lod_core::geometry::{Direction, Edge, Outline, Shape, Surface, snap_point, vector};
use lod_core::mesh::{Bounds, Mesh};
use lod_core::tessellate::tessellate;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Section {
    pub axis: usize,
    /// None for the middle of the model.
    pub at_mm: Option<f64>,
    pub flipped: bool,
}

impl Section {
    pub fn position(&self, bounds: Bounds) -> f64 {
        self.at_mm.or(Some(bounds.centre()[self.axis]).filter(|middle| middle.is_finite())).unwrap_or(0.0)
    }

    /// The normal points to what is cut away, which is at first the side that the iso view looks from.
    pub fn plane(&self, bounds: Bounds) -> (DVec3, f64) {
        let sign = if self.flipped == (self.axis == 1) { 1.0 } else { -1.0 };
        // A hair's breadth keeps the plane off the faces that lie in it.
        (DVec3::AXES[self.axis] * sign, self.position(bounds) * sign - bounds.size().length() * 2e-6)
    }
}

/// The face that a plane cuts in a solid, and its outline.
pub struct Cap {
    pub mesh: Mesh,
    pub outline: Vec<[DVec3; 2]>,
}

pub fn cap(body: &Body, (normal, distance): (DVec3, f64)) -> Cap {
    let (grid, mut outline) = (body.grid, Outline::default());
    let height = |at: DVec3| at.dot(normal) - distance;
    for [a, b, c] in body.mesh.corners() {
        // Both triangles at a side work out its crossing from the same end, so they agree to the bit.
        let crossing = |low: DVec3, high: DVec3| {
            (height(low) <= 0.0 && height(high) > 0.0)
                .then(|| snap_point(grid.steps(low.lerp(high, height(low) / (height(low) - height(high))))))
        };
        let sides = [(a, b), (b, c), (c, a)];
        let (rises, falls) =
            (sides.iter().find_map(|&(p, q)| crossing(p, q)), sides.iter().find_map(|&(p, q)| crossing(q, p)));
        falls.zip(rises).inspect(|&(from, to)| outline.add(&Edge::Line { from, to }, 1));
    }
    let surface = Surface { shape: Shape::Plane { normal: Direction::new(normal), offset: 0 }, inward: false };
    let mut mesh = tessellate(&surface, &outline.loops(), grid.sag()).mesh;
    let on_plane = |steps: DVec3| grid.millimetres(steps) - normal * height(grid.millimetres(steps));
    mesh.positions.iter_mut().for_each(|at| *at = on_plane(*at));
    Cap {
        mesh,
        outline: outline
            .edges()
            .filter_map(Edge::ends)
            .map(|(from, to)| [from, to].map(|end| on_plane(vector(end))))
            .collect(),
    }
}
