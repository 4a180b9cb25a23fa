//! Brings a kernel shape into an arena.

use super::{Arena, Boundary, Chain, Form, Path, Side};
use crate::exact::Circle;
use crate::text::{Brep, Curve};
use glam::{DAffine3, DVec3};
use lod_core::mesh::Bounds;

/// Points on a free curve are close enough when it turns less than this between them.
const DENSE_TURN: f64 = 0.04;

pub struct Loaded {
    /// The kernel's faces, in its order.
    pub faces: Vec<(Side, Chain)>,
}

impl Loaded {
    pub fn boundary(&self, arena: &Arena) -> Boundary {
        let mut boundary = Boundary::default();
        self.faces.iter().for_each(|(side, chain)| boundary.add_on(*side, &arena.current(chain), 1));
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
    pub fn for_brep(brep: &Brep) -> Self {
        let round = brep.edges.iter().filter_map(|edge| edge.curve.as_ref());
        let middles = round.map(|(curve, motion, [a, b])| motion.transform_point3(curve.at((a + b) / 2.0)));
        Self::new(brep.vertices.iter().copied().chain(middles).collect::<Bounds>().size().length())
    }

    pub fn load(&mut self, brep: &Brep) -> Loaded {
        let vertices: Vec<_> = brep.vertices.iter().map(|&point| self.vertex(point, self.tight)).collect();
        let mut edges = Vec::new();
        for edge in &brep.edges {
            let ends = edge.ends.map(|end| vertices[end]);
            let line = Path::Line(ends.map(|end| self.vertices[end]));
            let path =
                edge.curve.as_ref().map_or(line, |(curve, motion, range)| self.path(curve, *motion, *range, ends));
            edges.push(self.edge(ends, path));
        }
        let mut faces = Vec::new();
        for face in &brep.faces {
            let directed = |&(edge, forwards): &(usize, bool)| {
                edges[edge].map(|(id, sign)| (id, if forwards { sign } else { -sign }))
            };
            let chain: Chain = face.edges.iter().filter_map(directed).collect();
            let (form, inward) = Form::of(face, self.tight * 2.0);
            let form = self.form(form, &self.points(&chain).take(64).collect::<Vec<_>>());
            faces.push((Side { form, inward }, chain));
        }
        Loaded { faces }
    }

    fn path(&self, curve: &Curve, motion: DAffine3, [first, last]: [f64; 2], ends: [usize; 2]) -> Path {
        let at = |t: f64| motion.transform_point3(curve.at(t));
        let closed = ends[0] == ends[1];
        let path = match *curve {
            Curve::Line { .. } => return Path::Line(ends.map(|end| self.vertices[end])),
            Curve::Ellipse { centre, x, y } if (x.length() - y.length()).abs() < 1e-9 => {
                let (x, y) = (motion.transform_vector3(x), motion.transform_vector3(y));
                let circle = Circle {
                    centre: motion.transform_point3(centre),
                    axis: x.cross(y).normalize_or(DVec3::Z),
                    radius: x.length(),
                };
                Path::Arc([at(first), at(last)], circle)
            }
            _ => {
                let count = (curve.spans() * 2).clamp(8, 4000);
                let share = |i: usize| first + (last - first) * i as f64 / count as f64;
                let mut points = vec![at(first)];
                (0..count).for_each(|i| refine(&at, [share(i), share(i + 1)], self.tight, 8, &mut points));
                Path::fit(points, self.tight * 5.0)
            }
        };
        let ends = ends.map(|end| self.vertices[end]);
        let span = at(first).distance(at((first + last) / 2.0));
        match path {
            // The vertices of a sliver can be out of order, which would make it a whole turn.
            Path::Arc(..) if span < self.loose => Path::Line(ends),
            Path::Arc(..) if closed => path.with_ends(ends),
            path => path,
        }
    }
}

fn refine(at: &impl Fn(f64) -> DVec3, [from, to]: [f64; 2], shortest: f64, depth: u32, points: &mut Vec<DVec3>) {
    let middle = (from + to) / 2.0;
    let (a, b) = (at(middle) - at(from), at(to) - at(middle));
    if depth > 0 && a.length().min(b.length()) > shortest * 10.0 && a.angle_between(b) > DENSE_TURN {
        refine(at, [from, middle], shortest, depth - 1, points);
        refine(at, [middle, to], shortest, depth - 1, points);
    } else {
        points.extend([at(middle), at(to)]);
    }
}
