//! The constrained Delaunay triangulation of a domain.
//!
//! The boundary's vertices go in first, then the inner ones, and then the boundary's segments as constraints. That
//! triangulates the convex hull, of which the triangles whose centres lie in the region are kept.
//!
//! A region that goes round a period is triangulated together with a margin of copies, so it needs no seam. The copies
//! are triangulated alike, and each triangle is kept only from the copy that has its centre in `0..period`.

use super::boundary::Strips;
use super::chart::{Chart, InnerPoint};
use super::domain::{CELL, Corner, Domain, Segment, Vertex, Wraps, to_units};
use glam::I64Vec2;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

/// How many boundary points are inserted together from coarse to fine: a power of two, near the number on a circle.
const STRETCH: usize = 32;
/// The chart is sheared by one part in this many, which breaks the ties among a grid's squares alike in every copy.
const SHEAR_PARTS: i64 = 64;
/// The margin of copies on each side is one part in this many of the period.
const MARGIN_PARTS: i64 = 4;
/// In a region that is higher than this, such as a thread's flank, one upright strip would hold a whole long side.
const TALL_CELLS: f64 = 100.0;

/// The triangles, as indices of the domain's vertices, to which the inner vertices are added.
pub(super) fn triangles(chart: &Chart, domain: &mut Domain) -> Vec<[usize; 3]> {
    let wraps = domain.wraps;
    let segments = segments_with_copies(domain);
    let boundary = Strips::new(ends_of(&segments), wraps);
    let first_inner = domain.vertices.len();
    add_inner_vertices(chart, &segments, &boundary, domain);

    let mut hull = Hull { triangulation: Triangulation::new(), corners: Vec::new(), is_fenced: wraps == [None; 2] };
    let constraints = hull.insert_ends(&segments);
    for (vertex, inner) in domain.vertices.iter().enumerate().skip(first_inner) {
        for at in copies(inner.at, wraps) {
            hull.insert(Corner { at, vertex }, None);
        }
    }
    hull.constrain(constraints);
    hull.triangles_within(&boundary, wraps)
}

/// A point itself, and those of its copies one period away that lie in the margin.
fn copies(at: I64Vec2, wraps: Wraps) -> impl Iterator<Item = I64Vec2> {
    let shifts = move |axis: usize| {
        let is_in_margin = move |shift: &i64| {
            wraps[axis].is_none_or(|period| {
                let margin = period / MARGIN_PARTS;
                (-margin..period + margin).contains(&(at[axis] + shift))
            })
        };
        [Some(0), wraps[axis].map(|period| -period), wraps[axis]].into_iter().flatten().filter(is_in_margin)
    };
    shifts(0).flat_map(move |u| shifts(1).map(move |v| at + I64Vec2::new(u, v)))
}

fn segments_with_copies(domain: &Domain) -> Vec<[Corner; 2]> {
    let mut segments = Vec::with_capacity(domain.segments.len());
    for &Segment { from, to, step } in &domain.segments {
        for at in copies(domain.vertices[from].at, domain.wraps) {
            segments.push([Corner { at, vertex: from }, Corner { at: at + step, vertex: to }]);
        }
    }
    segments
}

fn ends_of(segments: &[[Corner; 2]]) -> Vec<[I64Vec2; 2]> {
    segments.iter().map(|[from, to]| [from.at, to.at]).collect()
}

fn add_inner_vertices(chart: &Chart, segments: &[[Corner; 2]], boundary: &Strips, domain: &mut Domain) {
    let places = || domain.vertices.iter().map(|vertex| vertex.at);
    let mut low = places().reduce(I64Vec2::min).unwrap_or_default();
    let mut high = places().reduce(I64Vec2::max).unwrap_or_default();
    for axis in 0..2 {
        if let Some(period) = domain.wraps[axis] {
            low[axis] = 0;
            high[axis] = period;
        }
    }
    let is_tall = (high.y - low.y) as f64 > TALL_CELLS * CELL && high.y - low.y > high.x - low.x;
    let lying_flat = is_tall.then(|| Strips::lying_flat(ends_of(segments)));
    let for_clearance = lying_flat.as_ref().unwrap_or(boundary);
    for InnerPoint { at, clearance } in chart.inner_points(low.as_dvec2() / CELL, high.as_dvec2() / CELL) {
        let units = to_units(at);
        if for_clearance.is_clear(units, clearance * CELL) && boundary.encloses(units * 3) {
            domain.vertices.push(Vertex { at: units, position: chart.evaluate(at).position });
        }
    }
}

/// The triangulation of the convex hull of a domain and its margins.
struct Hull {
    triangulation: ConstrainedDelaunayTriangulation<Point2<f64>>,
    /// What each of the triangulation's vertices stands for.
    corners: Vec<Corner>,
    /// Nothing wraps, and the whole boundary is in place as constraints.
    is_fenced: bool,
}

impl Hull {
    /// The search for the point's place starts at `near`. None if the point is out of range.
    fn insert(&mut self, corner: Corner, near: Option<FixedVertexHandle>) -> Option<FixedVertexHandle> {
        let at = corner.at;
        let point = Point2::new((at.x * SHEAR_PARTS + at.y) as f64, (at.y * SHEAR_PARTS) as f64);
        let handle = match near {
            Some(near) => self.triangulation.insert_with_hint(point, near).ok()?,
            None => self.triangulation.insert(point).ok()?,
        };
        if handle.index() == self.corners.len() {
            self.corners.push(corner);
        }
        Some(handle)
    }

    /// Inserts both ends of each segment, and returns them.
    fn insert_ends(&mut self, segments: &[[Corner; 2]]) -> Vec<[FixedVertexHandle; 2]> {
        // Points that follow each other round a circle flip many edges, so each stretch goes from coarse to fine.
        let mut starts = vec![None; segments.len()];
        for stretch in (0..segments.len()).step_by(STRETCH) {
            for offset in (0..STRETCH).map(|i| i.reverse_bits() >> (usize::BITS - STRETCH.ilog2())) {
                if let Some(&[from, _]) = segments.get(stretch + offset) {
                    // Without its lowest set bit, the offset is that of a neighbour which went in earlier.
                    let coarser = offset & offset.wrapping_sub(1);
                    starts[stretch + offset] = self.insert(from, starts[stretch + coarser]);
                }
            }
        }
        let mut ends = Vec::with_capacity(segments.len());
        for (index, &[_, to]) in segments.iter().enumerate() {
            let next_starts_here = segments.get(index + 1).is_some_and(|[next, _]| next.at == to.at);
            let known = if next_starts_here { starts[index + 1] } else { None };
            match (starts[index], known.or_else(|| self.insert(to, starts[index]))) {
                (Some(from), Some(to)) => ends.push([from, to]),
                _ => self.is_fenced = false,
            }
        }
        ends
    }

    /// Where chords cross, the later one is skipped, and the gap is filled afterwards.
    fn constrain(&mut self, segments: Vec<[FixedVertexHandle; 2]>) {
        for [from, to] in segments {
            if from != to && self.triangulation.try_add_constraint(from, to).is_empty() {
                self.is_fenced = false;
            }
        }
    }

    fn triangles_within(&self, boundary: &Strips, wraps: Wraps) -> Vec<[usize; 3]> {
        let mut triangles = Vec::new();
        let mut known_inside = vec![None; self.triangulation.num_all_faces()];
        let mut pending = Vec::new();
        for face in self.triangulation.inner_faces() {
            let corners = face.vertices().map(|vertex| self.corners[vertex.fix().index()]);
            let thrice_centre = corners[0].at + corners[1].at + corners[2].at;
            let is_first_copy =
                (0..2).all(|axis| wraps[axis].is_none_or(|period| (0..3 * period).contains(&thrice_centre[axis])));
            let inside =
                known_inside[face.fix().index()].unwrap_or_else(|| is_first_copy && boundary.encloses(thrice_centre));
            if inside {
                triangles.push(corners.map(|corner| corner.vertex));
            }
            // One ray cast answers for all the triangles that are fenced in together.
            if self.is_fenced {
                pending.push(face);
            }
            while let Some(face) = pending.pop() {
                if known_inside[face.fix().index()].replace(inside).is_none() {
                    let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
                    pending.extend(open.filter_map(|edge| edge.rev().face().as_inner()));
                }
            }
        }
        triangles
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::UP;
    use crate::shape::Shape;
    use glam::DVec3;

    #[test]
    fn a_frame_gets_triangles_between_its_rings_and_none_in_its_hole() {
        let ring = |corners: [(f64, f64); 4]| corners.map(|(x, y)| DVec3::new(x, y, 0.0)).to_vec();
        let rings = [
            ring([(0.0, 0.0), (90.0, 0.0), (90.0, 90.0), (0.0, 90.0)]),
            ring([(30.0, 30.0), (30.0, 60.0), (60.0, 60.0), (60.0, 30.0)]),
        ];
        let chart = Chart::new(&Shape::Plane { normal: UP, offset: 0 }, &rings, 4.0);
        let found = triangles(&chart, &mut Domain::new(&chart, &rings));
        assert_eq!(found.len(), 8);
        assert!(found.iter().all(|corners| corners.iter().any(|&vertex| vertex < 4)));
    }

    #[test]
    fn only_points_near_the_ends_of_a_period_are_copied() {
        let xs = |x| copies(I64Vec2::new(x, 7), [Some(100), None]).map(|at| at.x).collect::<Vec<_>>();
        assert_eq!([10, 50, 90].map(xs), [vec![10, 110], vec![50], vec![90, -10]]);
    }
}
