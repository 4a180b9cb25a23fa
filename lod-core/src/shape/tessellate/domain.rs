//! Loops laid out on a chart, in integers: poles opened into lines, and periods cut where that is possible.
//!
//! A map has two kinds of place where it is not like the plane. At a pole, a whole line of the map is one point in
//! space, so a ring that passes through a pole or goes round it gets a run of vertices along that line. And a periodic
//! coordinate comes back to its start: if some line across it misses the region, the map is cut open there, and
//! otherwise the coordinate is left to wrap.

use super::chart::Chart;
use glam::{DVec2, DVec3, I64Vec2};

/// Integer units in one cell of a chart.
pub(super) const CELL: f64 = (1 << 22) as f64;
/// The largest coordinate, in cells. It keeps all sums and products of units from overflowing.
const MAX_COORDINATE: f64 = 1e6;
/// A ring's point that is nearer to a pole than this, in grid steps, is at that pole.
const AT_POLE_STEPS: f64 = 2.5;
/// Bounds the segments into which one point at a pole is opened.
const MAX_POLE_SEGMENTS: usize = 512;

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    /// On the chart, in units.
    pub at: I64Vec2,
    /// In space.
    pub position: DVec3,
}

/// A piece of the boundary, between two of the domain's vertices.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub from: usize,
    pub to: usize,
    /// The short way from one to the other, which may cross a period's end.
    pub step: I64Vec2,
}

/// One of the places that a vertex has on a chart whose periods are unrolled.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub at: I64Vec2,
    pub vertex: usize,
}

/// For each coordinate, the period in units if the region goes all the way round it.
pub(super) type Wraps = [Option<i64>; 2];

pub(super) struct Domain {
    /// Where a coordinate wraps, they lie in `0..period`.
    pub vertices: Vec<Vertex>,
    /// Ring after ring, each in order.
    pub segments: Vec<Segment>,
    pub wraps: Wraps,
}

pub(super) fn to_units(at: DVec2) -> I64Vec2 {
    (at.clamp(DVec2::splat(-MAX_COORDINATE), DVec2::splat(MAX_COORDINATE)) * CELL).round().as_i64vec2()
}

/// A difference along a periodic coordinate, taken the short way round.
pub(super) fn short_way(difference: i64, period: i64) -> i64 {
    within(difference + period / 2, period) - period / 2
}

/// The remainder in `0..period`. Most values are there already, and dividing is slow.
fn within(value: i64, period: i64) -> i64 {
    if (0..period).contains(&value) { value } else { value.rem_euclid(period) }
}

/// Exactly twice a triangle's area, which is positive if it runs anticlockwise.
pub(super) fn turn(a: I64Vec2, b: I64Vec2, c: I64Vec2) -> i128 {
    i128::from(b.x - a.x) * i128::from(c.y - a.y) - i128::from(b.y - a.y) * i128::from(c.x - a.x)
}

impl Domain {
    pub fn new(chart: &Chart, rings: &[Vec<DVec3>]) -> Self {
        let wraps = chart.period.map(|period| period.map(|period| (period * CELL) as i64));
        let points = rings.iter().map(Vec::len).sum();
        let mut domain = Self { vertices: Vec::with_capacity(points), segments: Vec::with_capacity(points), wraps };
        let poles = Pole::all_of(chart);
        for ring in rings {
            if poles.is_empty() {
                domain.add_ring(ring.iter().map(|&position| Vertex { at: to_units(chart.locate(position)), position }));
            } else {
                domain.add_ring(open_poles(chart, &poles, ring));
            }
        }
        for axis in 0..2 {
            domain.cap_pole(chart, axis);
        }
        for axis in 0..2 {
            domain.cut(axis);
        }
        domain
    }

    fn add_ring(&mut self, ring: impl IntoIterator<Item = Vertex>) {
        let first = self.vertices.len();
        self.vertices.extend(ring);
        let end = self.vertices.len();
        for from in first..end {
            let to = if from + 1 < end { from + 1 } else { first };
            let mut step = self.vertices[to].at - self.vertices[from].at;
            for axis in 0..2 {
                if let Some(period) = self.wraps[axis] {
                    step[axis] = short_way(step[axis], period);
                }
            }
            self.segments.push(Segment { from, to, step });
        }
    }

    /// Loops that wind round on balance enclose a pole, such as a drill's point. It gets a ring that winds back.
    fn cap_pole(&mut self, chart: &Chart, axis: usize) {
        let Some(period) = chart.period[axis] else { return };
        let winding = self.segments.iter().map(|segment| segment.step[axis]).sum::<i64>().signum();
        let high = (winding > 0) == (axis == 0);
        let Some(pole) = chart.poles[axis][usize::from(high)].filter(|_| winding != 0) else { return };
        let at = |i: i64| on_pole(axis, (-winding * i) as f64 + 0.5, pole);
        let position = chart.evaluate(at(0)).position;
        self.add_ring((0..period as i64).map(|i| Vertex { at: to_units(at(i)), position }));
    }

    /// Cuts the period open in a gap that the region does not cover, if there is one.
    fn cut(&mut self, axis: usize) {
        let Some(period) = self.wraps[axis] else { return };
        let gap = self.find_gap(axis, period);
        let start = gap.unwrap_or(0);
        for vertex in &mut self.vertices {
            vertex.at[axis] = within(vertex.at[axis] - start, period) + start;
        }
        if gap.is_some() {
            self.wraps[axis] = None;
        }
    }

    /// The middle of the first stretch of the period that no segment covers and that lies outside the region.
    fn find_gap(&self, axis: usize, period: i64) -> Option<i64> {
        let start_and_length = |&Segment { from, step, .. }: &Segment| {
            (within(self.vertices[from].at[axis] + step[axis].min(0), period), step[axis].abs())
        };
        let mut spans: Vec<_> = self.segments.iter().map(start_and_length).collect();
        // The spans of a rim are in order already, which this sort makes use of.
        spans.sort();
        let mut covered_to = spans.iter().map(|(start, length)| start + length - period).max().unwrap_or(0);
        for (start, length) in spans {
            let middle = (start + covered_to) / 2;
            if start > covered_to + 1 && self.encloses_area(axis, middle, period) {
                return Some(middle);
            }
            covered_to = covered_to.max(start + length);
        }
        None
    }

    /// By Green's theorem, the area is positive just when the cut runs outside the region.
    fn encloses_area(&self, axis: usize, cut: i64, period: i64) -> bool {
        let mut twice = 0;
        for &Segment { from, step, .. } in &self.segments {
            let start = within(self.vertices[from].at[axis] - cut, period);
            twice += i128::from(2 * start + step[axis]) * i128::from(step[1 - axis]);
        }
        if axis == 0 { twice > 0 } else { twice < 0 }
    }
}

/// The point of the map that is so far `along` the coordinate `axis`, with the other coordinate at `pole`.
fn on_pole(axis: usize, along: f64, pole: f64) -> DVec2 {
    if axis == 0 { DVec2::new(along, pole) } else { DVec2::new(pole, along) }
}

/// A line of the map that is one point in space.
struct Pole {
    /// The coordinate that runs along the line.
    axis: usize,
    /// The value of the other coordinate.
    level: f64,
    is_low: bool,
    position: DVec3,
}

impl Pole {
    fn all_of(chart: &Chart) -> Vec<Self> {
        let mut poles = Vec::new();
        for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if let Some(level) = chart.poles[axis][side] {
                let position = chart.evaluate(on_pole(axis, 0.0, level)).position;
                poles.push(Self { axis, level, is_low: side == 0, position });
            }
        }
        poles
    }

    /// Points along the pole, from where a ring arrives to where it leaves, going with the region on their left.
    fn line(&self, chart: &Chart, before: DVec2, after: DVec2) -> impl Iterator<Item = DVec2> {
        let &Self { axis, level, is_low, .. } = self;
        let mut sweep = after[axis] - before[axis];
        if let Some(period) = chart.period[axis] {
            let forward = is_low == (axis == 0);
            sweep = if forward { sweep.rem_euclid(period) } else { -(-sweep).rem_euclid(period) };
        }
        let count = (sweep.abs().ceil() as usize).clamp(1, MAX_POLE_SEGMENTS);
        (0..=count).map(move |i| on_pole(axis, before[axis] + sweep * i as f64 / count as f64, level))
    }
}

/// Locates a ring's points. One at a pole becomes a line from where the ring arrives to where it leaves.
fn open_poles(chart: &Chart, poles: &[Pole], ring: &[DVec3]) -> Vec<Vertex> {
    let located: Vec<_> = ring.iter().map(|&point| chart.locate(point)).collect();
    let mut opened = Vec::with_capacity(ring.len());
    for (i, &position) in ring.iter().enumerate() {
        let before = located[(i + ring.len() - 1) % ring.len()];
        let after = located[(i + 1) % ring.len()];
        // Two poles can be one point in space. The ring is at the one that it came towards.
        let offset = |pole: &Pole| (before[1 - pole.axis] - pole.level).abs();
        let near = poles.iter().filter(|pole| pole.position.distance(position) < AT_POLE_STEPS);
        let vertex = |at| Vertex { at: to_units(at), position };
        match near.min_by(|a, b| offset(a).total_cmp(&offset(b))) {
            Some(pole) => opened.extend(pole.line(chart, before, after).map(vertex)),
            None => opened.push(vertex(located[i])),
        }
    }
    opened
}

#[cfg(test)]
mod tests {
    use super::super::detail::Chords;
    use super::*;
    use crate::fixtures::UP;
    use crate::shape::{SLOPE_ONE, Shape};

    const CYLINDER: Shape = Shape::Cylinder { foot: [0; 3], axis: UP, radius: 1000 };
    const CONE: Shape = Shape::Cone { foot: [0; 3], axis: UP, radius: 1000, slope: SLOPE_ONE as i32 };
    const APEX: DVec3 = DVec3::new(0.0, 0.0, -1000.0);

    fn at(degrees: i32, height: f64) -> DVec3 {
        (DVec2::from_angle(f64::from(degrees).to_radians()) * 1000.0).extend(height)
    }

    fn laid_out(shape: &Shape, rings: &[Vec<DVec3>]) -> Domain {
        Domain::new(&Chart::new(shape, rings, Chords::exact(4.0)), rings)
    }

    #[test]
    fn a_window_is_cut_open_and_the_rest_of_the_tube_wraps() {
        let mut window = vec![at(170, 0.0), at(190, 0.0), at(190, 50.0), at(170, 50.0)];
        assert_eq!(laid_out(&CYLINDER, std::slice::from_ref(&window)).wraps, [None; 2]);
        window.reverse();
        assert_eq!(laid_out(&CYLINDER, &[window]).wraps, [Some(36 << 22), None]);
    }

    #[test]
    fn a_rim_round_a_cone_gets_a_ring_at_the_apex() {
        let domain = laid_out(&CONE, &[vec![at(240, 0.0), at(120, 0.0), at(0, 0.0)]]);
        assert_eq!(domain.vertices.len(), 3 + 36);
        assert!(domain.vertices[3..].iter().all(|vertex| vertex.position.abs_diff_eq(APEX, 1e-9)));
    }

    #[test]
    fn a_corner_at_the_apex_is_opened_into_a_line() {
        let domain = laid_out(&CONE, &[vec![at(45, 0.0), at(0, 0.0), APEX]]);
        let along: Vec<_> = domain.vertices.iter().filter(|vertex| vertex.position == APEX).collect();
        assert_eq!(along.len(), 6);
        assert_eq!(along[5].at - along[0].at, to_units(DVec2::new(4.5, 0.0)));
    }
}
