//! The points and segments that a domain's Delaunay triangulation is made from.

use super::boundary::Strips;
use super::chart::{Chart, InnerPoint};
use super::domain::{CELL, Corner, Domain, Segment, Vertex, Wraps, to_units};
use glam::I64Vec2;
use std::cell::OnceCell;

/// The chart is sheared by one part in this many, which breaks the ties among a grid's squares alike in every copy.
const SHEAR_PARTS: i64 = 64;
/// The margin of copies on each side is one part in this many of the period.
const MARGIN_PARTS: i64 = 4;
/// In a region that is higher than this, such as a thread's flank, one upright strip would hold a whole long side.
const TALL_CELLS: f64 = 100.0;

pub(super) struct Layout {
    /// The boundary, with its copies in the margin.
    pub segments: Vec<[Corner; 2]>,
    /// The vertices that are not on the boundary, each followed by its copies.
    pub inner: Vec<Corner>,
    pub wraps: Wraps,
    /// Most flat faces never need it.
    boundary: OnceCell<Strips>,
}

impl Layout {
    /// The domain gains the inner vertices.
    pub fn new(chart: &Chart, domain: &mut Domain) -> Self {
        let segments = segments_with_copies(domain);
        let mut layout = Self { segments, inner: Vec::new(), wraps: domain.wraps, boundary: OnceCell::new() };
        let first_inner = domain.vertices.len();
        layout.add_inner_vertices(chart, domain);
        for (vertex, inner) in domain.vertices.iter().enumerate().skip(first_inner) {
            copies(inner.at, domain.wraps, |at| layout.inner.push(Corner { at, vertex }));
        }
        layout
    }

    pub fn boundary(&self) -> &Strips {
        self.boundary.get_or_init(|| Strips::new(ends_of(&self.segments), self.wraps))
    }

    fn add_inner_vertices(&self, chart: &Chart, domain: &mut Domain) {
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
        let lying_flat = is_tall.then(|| Strips::lying_flat(ends_of(&self.segments)));
        for InnerPoint { at, clearance } in chart.inner_points(low.as_dvec2() / CELL, high.as_dvec2() / CELL) {
            let units = to_units(at);
            let for_clearance = lying_flat.as_ref().unwrap_or_else(|| self.boundary());
            if for_clearance.is_clear(units, clearance * CELL) && self.boundary().encloses(units * 3) {
                domain.vertices.push(Vertex { at: units, position: chart.evaluate(at).position });
            }
        }
    }
}

/// Where a point of the chart is for the triangulation.
pub(super) fn sheared(at: I64Vec2) -> I64Vec2 {
    I64Vec2::new(at.x * SHEAR_PARTS + at.y, at.y * SHEAR_PARTS)
}

/// Whether a point, given three times over, lies in the period and not in the margin.
pub(super) fn is_first_copy(thrice: I64Vec2, wraps: Wraps) -> bool {
    (0..2).all(|axis| wraps[axis].is_none_or(|period| (0..3 * period).contains(&thrice[axis])))
}

/// Gives a point itself, and those of its copies one period away that lie in the margin.
fn copies(at: I64Vec2, wraps: Wraps, mut give: impl FnMut(I64Vec2)) {
    let [us, vs] = [0, 1].map(|axis| {
        let Some(period) = wraps[axis] else { return [Some(at[axis]), None, None] };
        let with_margin = -period / MARGIN_PARTS..period + period / MARGIN_PARTS;
        [0, -period, period].map(|shift| Some(at[axis] + shift).filter(|place| with_margin.contains(place)))
    });
    for &u in us.iter().flatten() {
        for &v in vs.iter().flatten() {
            give(I64Vec2::new(u, v));
        }
    }
}

fn segments_with_copies(domain: &Domain) -> Vec<[Corner; 2]> {
    let mut segments = Vec::with_capacity(domain.segments.len());
    for &Segment { from, to, step } in &domain.segments {
        let segment = |at| [Corner { at, vertex: from }, Corner { at: at + step, vertex: to }];
        copies(domain.vertices[from].at, domain.wraps, |at| segments.push(segment(at)));
    }
    segments
}

fn ends_of(segments: &[[Corner; 2]]) -> Vec<[I64Vec2; 2]> {
    segments.iter().map(|[from, to]| [from.at, to.at]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_points_near_the_ends_of_a_period_are_copied() {
        let xs = |x| {
            let mut xs = Vec::new();
            copies(I64Vec2::new(x, 7), [Some(100), None], |at| xs.push(at.x));
            xs
        };
        assert_eq!([10, 50, 90].map(xs), [vec![10, 110], vec![50], vec![90, -10]]);
    }
}
