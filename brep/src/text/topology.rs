//! The faces, edges and vertices of a shape, placed, in the order in which the kernel numbers them.

use super::curve::Curve;
use super::surface::Surface;
use glam::{DAffine3, DVec2, DVec3};
use std::rc::Rc;

/// A shape as the kernel has it, without its wires, shells and solids. [`Brep::parse`] makes one.
#[derive(Default)]
pub struct Brep {
    pub faces: Vec<BrepFace>,
    pub edges: Vec<BrepEdge>,
    pub vertices: Vec<DVec3>,
}

pub struct BrepFace {
    pub surface: Rc<Surface>,
    pub part_from_surface: DAffine3,
    /// Whether the face looks against its surface's normal.
    pub reversed: bool,
    /// Each edge, and whether the face runs along it forwards.
    pub edges: Vec<(usize, bool)>,
    /// The lowest and highest parameters on its boundary. None if the text has no curves on its surface, as for a
    /// plane.
    pub window: Option<[DVec2; 2]>,
    /// Its boundary in the surface's parameters. Empty if there is no window.
    pub(crate) trims: Vec<Trim>,
}

/// One edge of a face, as a curve whose x and y are the parameters of the face's surface.
pub(crate) struct Trim {
    pub curve: Rc<Curve>,
    /// From where the face enters it to where the face leaves it.
    pub range: [f64; 2],
}

pub struct BrepEdge {
    /// Positions among the vertices.
    pub ends: [usize; 2],
    /// None where the edge is a single point.
    pub curve: Option<PlacedCurve>,
}

/// The piece of a curve that an edge takes.
pub struct PlacedCurve {
    pub curve: Rc<Curve>,
    pub part_from_curve: DAffine3,
    /// The parameters of the edge's ends.
    pub range: [f64; 2],
}

impl PlacedCurve {
    /// In the part's coordinates.
    pub fn at(&self, t: f64) -> DVec3 {
        self.part_from_curve.transform_point3(self.curve.at(t))
    }

    /// The point halfway along the range.
    pub fn middle(&self) -> DVec3 {
        let [first, last] = self.range;
        self.at((first + last) / 2.0)
    }
}
