//! Brings a kernel shape into an arena.

use super::arena::Arena;
use super::chain::{Boundary, Chain, Side, VertexId};
use super::circle::Circle;
use super::edge_curve::EdgeCurve;
use super::face_form::{FaceForm, form_of};
use crate::text::{Brep, Curve, PlacedCurve};
use glam::DVec3;
use lod_core::shape::Bounds;

/// A face is compared with the known forms at no more than this many points of its rim.
const MOST_RIM_POINTS: usize = 64;
/// An ellipse whose radii differ by less than this is a circle.
const SAME_RADIUS_MM: f64 = 1e-9;
/// A free curve is first cut into this many pieces for each of its spans.
const PIECES_PER_SPAN: usize = 2;
/// The fewest such pieces.
const FEWEST_PIECES: usize = 8;
/// The most, which bounds the work on a long spline.
const MOST_PIECES: usize = 4000;
/// A piece is halved until it turns by no more than this, in radians.
const DENSE_TURN: f64 = 0.04;
/// Or until its halves are no longer than this many tight tolerances.
const SHORTEST_CHORD_IN_TIGHTS: f64 = 10.0;
/// Or this many times.
const MOST_HALVINGS: u32 = 8;
/// A curve whose points are within this many tight tolerances of a line or an arc becomes that.
const FIT_IN_TIGHTS: f64 = 5.0;

/// A shape in an arena.
pub struct Loaded {
    /// The kernel's faces, in its order.
    pub faces: Vec<(Side, Chain)>,
}

impl Loaded {
    /// The sum of its faces, in the edges that the arena has now.
    pub fn boundary(&self, arena: &Arena) -> Boundary {
        let mut boundary = Boundary::default();
        for (side, chain) in &self.faces {
            boundary.add_on(*side, &arena.current(chain), 1);
        }
        // Two halves of a ball leave no edge between them.
        for (side, _) in &self.faces {
            if arena.forms[side.form].is_closed() {
                boundary.0.entry(*side).or_insert(Chain { whole: 1, ..Chain::default() });
            }
        }
        boundary
    }
}

impl Arena {
    /// An empty arena with tolerances that suit a shape.
    pub fn for_brep(brep: &Brep) -> Self {
        // The vertices of a round part may all be on its seam.
        let middles = brep.edges.iter().filter_map(|edge| edge.curve.as_ref()).map(PlacedCurve::middle);
        Self::new(brep.vertices.iter().copied().chain(middles).collect::<Bounds>().size().length())
    }

    pub fn load(&mut self, brep: &Brep) -> Loaded {
        let vertices: Vec<_> = brep.vertices.iter().map(|&point| self.vertex(point, self.tight_mm)).collect();
        let mut edges = Vec::new();
        for edge in &brep.edges {
            let ends = edge.ends.map(|end| vertices[end]);
            let curve = match &edge.curve {
                Some(placed) => self.edge_curve(placed, ends),
                None => EdgeCurve::Line(self.positions(ends)),
            };
            edges.push(self.edge(ends, curve));
        }
        let mut faces = Vec::new();
        for face in &brep.faces {
            // A face runs along its seam both ways, so that cancels here.
            let mut chain = Chain::default();
            for &(edge, forwards) in &face.edges {
                if let Some((id, sign)) = edges[edge] {
                    chain.push(id, if forwards { sign } else { -sign });
                }
            }
            let FaceForm { form, inward } = form_of(face, self.same_surface_mm());
            let rim: Vec<_> = self.points(&chain).take(MOST_RIM_POINTS).collect();
            faces.push((Side { form: self.form(form, &rim), inward }, chain));
        }
        Loaded { faces }
    }

    fn edge_curve(&self, placed: &PlacedCurve, ends: [VertexId; 2]) -> EdgeCurve {
        let [first, last] = placed.range;
        let motion = placed.part_from_curve;
        let curve = match *placed.curve {
            Curve::Line { .. } => return EdgeCurve::Line(self.positions(ends)),
            Curve::Ellipse { centre, x, y } if (x.length() - y.length()).abs() < SAME_RADIUS_MM => {
                let [x, y] = [x, y].map(|radius| motion.transform_vector3(radius));
                let axis = x.cross(y).normalize_or(DVec3::Z);
                let circle = Circle { centre: motion.transform_point3(centre), axis, radius: x.length() };
                EdgeCurve::Arc([placed.at(first), placed.at(last)], circle)
            }
            _ => EdgeCurve::fit(self.sample(placed), self.tight_mm * FIT_IN_TIGHTS),
        };
        let is_sliver = placed.at(first).distance(placed.middle()) < self.loose_mm;
        match curve {
            // The vertices of a sliver can be out of order, which would make it a whole turn.
            EdgeCurve::Arc(..) if is_sliver => EdgeCurve::Line(self.positions(ends)),
            EdgeCurve::Arc(..) if ends[0] == ends[1] => curve.with_ends(self.positions(ends)),
            curve => curve,
        }
    }

    /// Points from end to end, close enough together to stand for the curve.
    fn sample(&self, placed: &PlacedCurve) -> Vec<DVec3> {
        let [first, last] = placed.range;
        let pieces = (placed.curve.spans() * PIECES_PER_SPAN).clamp(FEWEST_PIECES, MOST_PIECES);
        let parameter = |i: usize| first + (last - first) * i as f64 / pieces as f64;
        let mut points = vec![placed.at(first)];
        for i in 0..pieces {
            self.refine(placed, [parameter(i), parameter(i + 1)], MOST_HALVINGS, &mut points);
        }
        points
    }

    /// Appends the points after `from`, up to and with `to`.
    fn refine(&self, placed: &PlacedCurve, [from, to]: [f64; 2], halvings_left: u32, points: &mut Vec<DVec3>) {
        let middle = (from + to) / 2.0;
        let [start, halfway, end] = [from, middle, to].map(|t| placed.at(t));
        let before = halfway - start;
        let after = end - halfway;
        let is_long = before.length().min(after.length()) > self.tight_mm * SHORTEST_CHORD_IN_TIGHTS;
        if halvings_left > 0 && is_long && before.angle_between(after) > DENSE_TURN {
            self.refine(placed, [from, middle], halvings_left - 1, points);
            self.refine(placed, [middle, to], halvings_left - 1, points);
        } else {
            points.extend([halfway, end]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{ALL, BLOCK, CROSS_HOLE, HOLE, PIN, Part};

    #[test]
    fn every_solid_is_a_closed_sum() {
        for text in ALL {
            let mut arena = Arena::for_large_part();
            let boundary = arena.load(&Brep::parse(text).unwrap()).boundary(&arena);
            assert!(!boundary.0.is_empty() && boundary.free_edges().is_empty());
        }
    }

    #[test]
    fn the_wall_of_a_pin_has_two_circles_and_no_seam() {
        let loaded = Arena::for_large_part().load(&Brep::parse(PIN).unwrap());
        assert_eq!(Vec::from_iter(loaded.faces.iter().map(|(_, chain)| chain.edges.len())), [2, 1, 1]);
    }

    #[test]
    fn a_drilled_block_differs_from_the_block_by_a_wall_and_two_discs() {
        let mut arena = Arena::for_large_part();
        let [block, mut difference] =
            [BLOCK, HOLE].map(|text| arena.load(&Brep::parse(text).unwrap()).boundary(&arena));
        difference.add(&block, -1);
        assert_eq!(Vec::from_iter(difference.iter().map(|(_, chain)| chain.edges.len())), [1, 1, 2]);
        assert!(difference.free_edges().is_empty());
    }

    #[test]
    fn where_two_cylinders_cross_the_edge_is_free_and_lies_on_both() {
        let Part { arena, boundary, .. } = Part::load(CROSS_HOLE);
        assert!(arena.edges.iter().any(|edge| matches!(edge.curve, EdgeCurve::Free(_))));
        for (side, chain) in boundary.iter() {
            assert!(arena.points(chain).all(|at| arena.forms[side.form].distance(at).unwrap().abs() < 1e-3));
        }
    }
}
