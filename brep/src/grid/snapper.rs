//! Rounds each edge and surface of an arena once, and meshes chains from the results.

use super::chords::Chords;
use super::closed_curve::halves;
use super::meshes::{Meshed, Meshes};
use super::region::Region;
use super::snap::{snap_arc, snap_form, snap_line, snap_polyline};
use crate::exact::{Arena, Chain, EdgeCurve, EdgeId, Form, FormId, Side};
use glam::DVec3;
use lod_core::shape::{Edge, Face, Grid, Outline, Shape, Surface};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

/// The chords of a free edge use this share of the sag that they are allowed, which leaves a margin.
const SHARE_OF_SAG: f64 = 0.7;

/// A part's grid, with what has been rounded to it so far. It goes with one arena, whose ids it remembers.
#[derive(Clone)]
pub struct Snapper {
    pub grid: Grid,
    /// None for an edge that rounds to a point.
    edges: RefCell<HashMap<EdgeId, Option<Edge>>>,
    shapes: RefCell<HashMap<FormId, Shape>>,
    /// The forms that meet at each edge, where they are known.
    forms_at: HashMap<EdgeId, Vec<FormId>>,
    /// Shared with its copies.
    meshes: Rc<RefCell<Meshes>>,
}

impl Snapper {
    pub fn new(grid: Grid) -> Self {
        let meshes = Rc::new(RefCell::new(Meshes::new(grid.sag())));
        Self { grid, edges: RefCell::default(), shapes: RefCell::default(), forms_at: HashMap::new(), meshes }
    }

    /// Forgets the edges and the surfaces that they lie on, so that they are rounded afresh.
    pub fn forget_edges(&mut self) {
        self.edges.get_mut().clear();
        self.forms_at.clear();
    }

    /// Notes which surfaces each edge lies on, so that a free edge gets the same points however it was made. Edges that
    /// have been rounded already stay as they are.
    pub fn note_faces<'a>(&mut self, faces: impl Iterator<Item = (Side, &'a Chain)>) {
        for (side, chain) in faces {
            for edge in chain.edge_ids() {
                let forms = self.forms_at.entry(edge).or_default();
                if !forms.contains(&side.form) {
                    forms.push(side.form);
                }
            }
        }
    }

    /// None if it rounds to a point.
    pub(crate) fn edge(&self, arena: &Arena, id: EdgeId) -> Option<Edge> {
        self.edges.borrow_mut().entry(id).or_insert_with(|| self.snap_edge(arena, id)).clone()
    }

    fn snap_edge(&self, arena: &Arena, id: EdgeId) -> Option<Edge> {
        let curve = arena.curve(id);
        match *curve {
            EdgeCurve::Line(ends) => snap_line(&self.grid, ends),
            EdgeCurve::Arc(_, circle) => snap_arc(&self.grid, curve, circle),
            EdgeCurve::Free(_) => {
                snap_polyline(&self.grid, self.free_points(arena, id)).or_else(|| snap_line(&self.grid, curve.ends()))
            }
        }
    }

    /// The ends of the chords of a free edge.
    fn free_points(&self, arena: &Arena, id: EdgeId) -> Vec<DVec3> {
        let forms = self.exact_forms_at(arena, id);
        let step_mm = self.grid.step_mm;
        let chords = Chords { forms: &forms, sag_mm: self.grid.sag() * step_mm * SHARE_OF_SAG, step_mm };
        if self.may_start_anywhere(arena, id)
            && let Some(halves) = halves(arena.curve(id), &forms)
        {
            return halves.iter().flat_map(|half| chords.along(half)).collect();
        }
        chords.along(arena.curve(id))
    }

    /// Whether an edge is closed, and no other edge needs its vertex.
    fn may_start_anywhere(&self, arena: &Arena, id: EdgeId) -> bool {
        let [from, to] = arena.edges[id].ends;
        from == to && !self.forms_at.keys().any(|&other| other != id && arena.edges[other].ends.contains(&from))
    }

    /// Up to two surfaces on which an edge can be found exactly.
    fn exact_forms_at<'a>(&self, arena: &'a Arena, id: EdgeId) -> Vec<&'a Form> {
        let known = self.forms_at.get(&id).into_iter().flatten().map(|&form| &arena.forms[form]);
        known.filter(|form| !form.is_free()).take(2).collect()
    }

    /// Points of a free edge that are close enough together for a spline through them to be as exact as a file.
    pub(crate) fn fine_points(&self, arena: &Arena, id: EdgeId) -> Vec<DVec3> {
        let step_mm = self.grid.step_mm;
        Chords { forms: &self.exact_forms_at(arena, id), sag_mm: step_mm * SHARE_OF_SAG, step_mm }
            .along(arena.curve(id))
    }

    /// On the grid a plane is never inward: its normal is turned instead.
    pub fn surface(&self, arena: &Arena, side: Side) -> Surface {
        let mut shapes = self.shapes.borrow_mut();
        match shapes.entry(side.form).or_insert_with(|| snap_form(&self.grid, &arena.forms[side.form])).clone() {
            Shape::Plane { normal, offset } if side.inward => {
                Surface { shape: Shape::Plane { normal: normal.reversed(), offset: -offset }, inward: false }
            }
            shape => Surface { shape, inward: side.inward },
        }
    }

    fn loops(&self, arena: &Arena, chain: &Chain) -> Vec<Vec<Edge>> {
        let mut outline = Outline::default();
        for (id, times) in chain.iter() {
            if let Some(edge) = self.edge(arena, id) {
                outline.add(&edge, times);
            }
        }
        outline.loops()
    }

    /// Meshes what a chain outlines.
    pub fn region(&self, arena: &Arena, side: Side, chain: Chain) -> Region {
        let loops = self.loops(arena, &chain);
        let Meshed { mesh, improper_area } = if loops.is_empty() && chain.whole == 0 {
            Meshed::default()
        } else {
            self.meshes.borrow_mut().of(self.surface(arena, side), loops)
        };
        Region { side, chain, bounds: mesh.bounds(), area: mesh.area(), improper_area, mesh }
    }

    /// A region as it is sent, without a host.
    pub fn packet(&self, arena: &Arena, region: &Region) -> Face {
        let mut face =
            Face { host: None, surface: self.surface(arena, region.side), loops: self.loops(arena, &region.chain) };
        face.normalise();
        face
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{ALL, BLOCK, BLOCK_MM3, Part, assert_about};

    #[test]
    fn the_meshes_of_every_solids_faces_close_up_on_the_grid() {
        for text in ALL {
            assert!(Part::load(text).mesh().solid_volume().is_ok());
        }
        assert_about(Part::load(BLOCK).volume_mm3(), BLOCK_MM3);
    }

    #[test]
    fn an_outline_that_runs_backwards_is_no_proper_region() {
        let Part { arena, snapper, boundary } = Part::load(BLOCK);
        let (side, chain) = boundary.iter().next().unwrap();
        assert!(snapper.region(&arena, side, chain.clone()).is_proper());
        assert!(!snapper.region(&arena, side, chain.negated()).is_proper());
    }

    #[test]
    fn the_six_faces_of_a_block_have_six_outward_normals() {
        let Part { arena, snapper, boundary } = Part::load(BLOCK);
        let mut sum = DVec3::ZERO;
        for (side, _) in boundary.iter() {
            let Surface { shape: Shape::Plane { normal, .. }, inward: false } = snapper.surface(&arena, side) else {
                panic!("no outward plane")
            };
            sum += normal.unit();
        }
        assert_eq!(sum, DVec3::ZERO);
    }
}
