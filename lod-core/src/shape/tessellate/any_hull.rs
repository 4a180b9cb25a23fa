//! Triangulates any layout, with spade. How that settles ties and crossings is part of the canonical mesh.

use super::boundary::Strips;
use super::domain::{Corner, Wraps};
use super::layout::{Layout, is_first_copy, sheared};
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

/// How many boundary points are inserted together from coarse to fine: a power of two, near the number on a circle.
const STRETCH: usize = 32;

/// As indices of the domain's vertices.
pub(super) fn triangles(layout: &Layout) -> Vec<[usize; 3]> {
    let is_fenced = layout.wraps == [None; 2];
    let mut hull = Hull { triangulation: Triangulation::new(), corners: Vec::new(), is_fenced };
    let constraints = hull.insert_ends(&layout.segments);
    for &corner in &layout.inner {
        hull.insert(corner, None);
    }
    hull.constrain(constraints);
    hull.triangles_within(layout.boundary(), layout.wraps)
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
        let at = sheared(corner.at).as_dvec2();
        let point = Point2::new(at.x, at.y);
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
        let mut starts = vec![None; segments.len()];
        for (index, earlier) in coarse_to_fine(segments.len()) {
            starts[index] = self.insert(segments[index][0], starts[earlier]);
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
            let inside = known_inside[face.fix().index()]
                .unwrap_or_else(|| is_first_copy(thrice_centre, wraps) && boundary.encloses(thrice_centre));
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

/// Each position in a row of points, with a neighbour that came earlier. The first of a stretch comes with itself.
///
/// Points that follow each other round a circle flip many edges, so each stretch goes from coarse to fine.
fn coarse_to_fine(count: usize) -> impl Iterator<Item = (usize, usize)> {
    let nth = |n: usize| {
        let stretch = n - n % STRETCH;
        let offset = n.reverse_bits() >> (usize::BITS - STRETCH.ilog2());
        // Without its lowest set bit, the offset is that of a coarser neighbour.
        (stretch + offset, stretch + (offset & offset.wrapping_sub(1)))
    };
    (0..count.next_multiple_of(STRETCH)).map(nth).filter(move |&(index, _)| index < count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_point_comes_once_and_after_its_neighbour() {
        assert_eq!(Vec::from_iter(coarse_to_fine(5)), [(0, 0), (4, 0), (2, 0), (1, 0), (3, 2)]);
    }
}
