//! The mesh of a region on a chart: a zipped band, or else a constrained Delaunay triangulation.
//!
//! A region that goes round a period is triangulated together with a margin of copies, so it needs no seam.

use super::chart::Chart;
use super::domain::{CELL, Domain, to_units, turn};
use super::strip;
use crate::shape::mesh::Mesh;
use glam::{DVec3, I64Vec2};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

/// A power of two, near the number of points on a circle.
const STRETCH: usize = 32;

pub(super) fn mesh(chart: &Chart, rings: &[Vec<DVec3>]) -> Mesh {
    let mut domain = Domain::new(chart, rings);
    let zipped = chart.is_ruled().then(|| strip::triangles(&domain)).flatten();
    let (triangles, vertices) = (zipped.unwrap_or_else(|| delaunay(chart, &mut domain)), domain.vertices);
    let mut mesh = Mesh::default();
    for mut triangle in triangles {
        let [a, b, c] = triangle.map(|vertex| vertices[vertex].1);
        if a != b && b != c && c != a {
            let first = (0..3).min_by_key(|&i| triangle[i]).unwrap_or(0);
            triangle = [0, 1, 2].map(|i| triangle[(first + i) % 3]);
            mesh.triangles.push(triangle.map(|vertex| vertex as u32));
        }
    }
    mesh.triangles.sort_unstable_by_key(|&[a, b, c]| u128::from(a) << 64 | u128::from(b) << 32 | u128::from(c));
    mesh.positions = vertices.iter().map(|vertex| vertex.1).collect();
    mesh.normals = vertices.iter().map(|vertex| chart.evaluate(vertex.0.as_dvec2() / CELL).1).collect();
    mesh
}

/// Adds the inner vertices to the domain.
fn delaunay(chart: &Chart, domain: &mut Domain) -> Vec<[usize; 3]> {
    let (vertices, segments, wraps) = (&mut domain.vertices, &domain.segments, domain.wraps);
    let copies = |at: I64Vec2| {
        let shifts = move |axis: usize| {
            let near = move |shift: &i64| wraps[axis].is_none_or(|p| (-p / 4..p + p / 4).contains(&(at[axis] + shift)));
            [Some(0), wraps[axis].map(|p| -p), wraps[axis]].into_iter().flatten().filter(near)
        };
        shifts(0).flat_map(move |u| shifts(1).map(move |v| at + I64Vec2::new(u, v)))
    };
    let laid: Vec<_> = (segments.iter())
        .flat_map(|&(from, to, step)| copies(vertices[from].0).map(move |at| [(at, from), (at + step, to)]))
        .collect();
    let boundary = Boundary::new(laid.iter().map(|[a, b]| [a.0, b.0]).collect(), wraps);

    let corner = |pick: fn(I64Vec2, I64Vec2) -> I64Vec2, end: i64| {
        let at = vertices.iter().map(|vertex| vertex.0).reduce(pick).unwrap_or_default();
        I64Vec2::from([0, 1].map(|axis| wraps[axis].map_or(at[axis], |period| period * end))).as_dvec2() / CELL
    };
    let (outer, inner) = (vertices.len(), chart.inner_points(corner(I64Vec2::min, 0), corner(I64Vec2::max, 1)));
    for (at, room) in inner {
        if boundary.encloses(to_units(at) * 3) && boundary.is_clear(to_units(at), room * CELL) {
            vertices.push((to_units(at), chart.evaluate(at).0));
        }
    }

    let mut triangulation = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let mut placed: Vec<(I64Vec2, usize)> = Vec::new();
    let mut insert = |(at, vertex): (I64Vec2, usize), near: Option<_>| {
        // A slight shear breaks the ties among a grid's squares, the same way in every copy.
        let point = Point2::new((at.x * 64 + at.y) as f64, (at.y * 64) as f64);
        let handle = match near {
            Some(near) => triangulation.insert_with_hint(point, near).ok()?,
            None => triangulation.insert(point).ok()?,
        };
        if handle.index() == placed.len() {
            placed.push((at, vertex));
        }
        Some(handle)
    };
    // Points that follow each other round a circle flip many edges, so each stretch goes from coarse to fine.
    let mut starts = vec![None; laid.len()];
    for stretch in (0..laid.len()).step_by(STRETCH) {
        for offset in (0..STRETCH).map(|i| i.reverse_bits() >> (usize::BITS - STRETCH.ilog2())) {
            if let Some(&[from, _]) = laid.get(stretch + offset) {
                starts[stretch + offset] = insert(from, starts[stretch + (offset & offset.wrapping_sub(1))]);
            }
        }
    }
    let constraint = |(index, &[_, to]): (usize, &[(I64Vec2, usize); 2])| {
        let next = laid.get(index + 1).filter(|[from, _]| from.0 == to.0).and_then(|_| starts[index + 1]);
        starts[index].zip(next.or_else(|| insert(to, starts[index])))
    };
    let constraints: Vec<_> = laid.iter().enumerate().filter_map(constraint).collect();
    for (index, &(at, _)) in vertices.iter().enumerate().skip(outer) {
        copies(at).for_each(|at| _ = insert((at, index), None));
    }
    let mut is_fenced = wraps == [None; 2] && constraints.len() == laid.len();
    for (from, to) in constraints {
        // Where chords cross, the constraint is skipped and the gap is patched afterwards.
        if from != to {
            is_fenced &= !triangulation.try_add_constraint(from, to).is_empty();
        }
    }

    let (mut triangles, mut known) = (Vec::new(), vec![None; triangulation.num_all_faces()]);
    let mut pending = Vec::new();
    for face in triangulation.inner_faces() {
        let corners = face.vertices().map(|vertex| placed[vertex.fix().index()]);
        let thrice = corners[0].0 + corners[1].0 + corners[2].0;
        let first_copy = (0..2).all(|axis| wraps[axis].is_none_or(|period| (0..3 * period).contains(&thrice[axis])));
        let inside = known[face.fix().index()].unwrap_or_else(|| first_copy && boundary.encloses(thrice));
        triangles.extend(inside.then_some(corners.map(|(_, vertex)| vertex)));
        // Where the whole boundary is in place, one ray cast answers for all that it fences in.
        pending.extend(is_fenced.then_some(face));
        while let Some(face) = pending.pop() {
            if known[face.fix().index()].replace(inside).is_none() {
                let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
                pending.extend(open.filter_map(|edge| edge.rev().face().as_inner()));
            }
        }
    }
    triangles
}

/// The boundary's segments in upright strips, for exact ray casts.
struct Boundary {
    strips: Vec<Vec<[I64Vec2; 2]>>,
    left: i64,
    width: i64,
    /// Rays must run along a coordinate that does not wrap, so the chart is turned when only the second does.
    turned: bool,
    endless: bool,
}

impl Boundary {
    fn new(mut segments: Vec<[I64Vec2; 2]>, wraps: [Option<i64>; 2]) -> Self {
        let turned = wraps[0].is_none() && wraps[1].is_some();
        if turned {
            segments.iter_mut().for_each(|ends| *ends = ends.map(I64Vec2::perp));
        }
        let across = || segments.iter().flatten().map(|end| end.x);
        let (left, right) = (across().min().unwrap_or(0), across().max().unwrap_or(0));
        let count = (segments.len() / 4).clamp(1, 1024);
        let (width, endless) = ((right - left) / count as i64 + 1, wraps[0].is_some() && wraps[1].is_some());
        let mut boundary = Self { strips: vec![Vec::new(); count], left, width, turned, endless };
        for [a, b] in segments {
            (boundary.strip(a.x.min(b.x))..=boundary.strip(a.x.max(b.x))).for_each(|i| boundary.strips[i].push([a, b]));
        }
        boundary
    }

    fn strip(&self, x: i64) -> usize {
        (((x - self.left) / self.width).max(0) as usize).min(self.strips.len() - 1)
    }

    /// Whether the region holds the point a third of the way from the origin to `thrice`.
    fn encloses(&self, thrice: I64Vec2) -> bool {
        let p = if self.turned { thrice.perp() } else { thrice };
        let (mut winding, mut nearest) = (0, (f64::INFINITY, true));
        for ends in &self.strips[self.strip(p.x.div_euclid(3))] {
            let [a, b] = ends.map(|end| end * 3);
            if (a.x <= p.x) != (b.x <= p.x) {
                let side = turn(a, b, p);
                if (side > 0) == (b.x > a.x) {
                    winding += (b.x - a.x).signum();
                }
                if self.endless {
                    let distance = (side as f64 / (b.x - a.x) as f64).abs();
                    nearest = if distance < nearest.0 { (distance, side > 0) } else { nearest };
                }
            }
        }
        if self.endless { nearest.1 } else { winding > 0 }
    }

    fn is_clear(&self, at: I64Vec2, room: f64) -> bool {
        let at = if self.turned { at.perp() } else { at };
        let near = &self.strips[self.strip(at.x - room as i64)..=self.strip(at.x + room as i64)];
        near.iter().flatten().all(|&[a, b]| {
            let (along, offset) = ((b - a).as_dvec2(), (at - a).as_dvec2());
            let share = (offset.dot(along) / along.length_squared().max(1.0)).clamp(0.0, 1.0);
            (offset - along * share).length_squared() > room * room
        })
    }
}
