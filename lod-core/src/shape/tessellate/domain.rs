//! Loops laid out on a chart, in integers: poles opened into lines, and periods cut where that is possible.

use super::chart::Chart;
use glam::{DVec2, DVec3, I64Vec2};

/// Integer units in one cell of a chart.
pub(super) const CELL: f64 = (1 << 22) as f64;

pub(super) struct Domain {
    /// Each boundary vertex: where on the chart, and where in space.
    pub vertices: Vec<(I64Vec2, DVec3)>,
    /// Start, end, and the vector between them, which may cross a period's end.
    pub segments: Vec<(usize, usize, I64Vec2)>,
    /// The periods that the region goes all the way round. Vertices lie in `0..period` there.
    pub wraps: [Option<i64>; 2],
}

pub(super) fn to_units(at: DVec2) -> I64Vec2 {
    (at.clamp(DVec2::splat(-1e6), DVec2::splat(1e6)) * CELL).round().as_i64vec2()
}

/// Exactly twice a triangle's area, which is positive if it runs anticlockwise.
pub(super) fn turn(a: I64Vec2, b: I64Vec2, c: I64Vec2) -> i128 {
    i128::from(b.x - a.x) * i128::from(c.y - a.y) - i128::from(b.y - a.y) * i128::from(c.x - a.x)
}

impl Domain {
    pub fn new(chart: &Chart, rings: &[Vec<DVec3>]) -> Self {
        let wraps = chart.period.map(|period| period.map(|period| (period * CELL) as i64));
        let mut domain = Self { vertices: Vec::new(), segments: Vec::new(), wraps };
        for ring in rings {
            domain.add_ring(open_poles(chart, ring));
        }
        for axis in 0..2 {
            domain.cap_pole(chart, axis);
        }
        for axis in 0..2 {
            domain.cut(axis);
        }
        domain
    }

    fn add_ring(&mut self, ring: Vec<(DVec2, DVec3)>) {
        let first = self.vertices.len();
        self.vertices.extend(ring.iter().map(|&(at, position)| (to_units(at), position)));
        for i in 0..ring.len() {
            let (from, to) = (first + i, first + (i + 1) % ring.len());
            let mut step = self.vertices[to].0 - self.vertices[from].0;
            for axis in 0..2 {
                if let Some(period) = self.wraps[axis] {
                    step[axis] = (step[axis] + period / 2).rem_euclid(period) - period / 2;
                }
            }
            self.segments.push((from, to, step));
        }
    }

    /// Loops that wind round on balance enclose a pole, such as a drill's point.
    fn cap_pole(&mut self, chart: &Chart, axis: usize) {
        let Some(period) = chart.period[axis] else { return };
        let winding = self.segments.iter().map(|(_, _, step)| step[axis]).sum::<i64>().signum();
        let high = (winding > 0) == (axis == 0);
        let Some(pole) = chart.poles[axis][usize::from(high)].filter(|_| winding != 0) else { return };
        let at = |i: i64| on_pole(axis, (-winding * i) as f64 + 0.5, pole);
        let position = chart.evaluate(at(0)).0;
        self.add_ring((0..period as i64).map(|i| (at(i), position)).collect());
    }

    /// Cuts the period open in a gap that the region does not cover, if there is one.
    fn cut(&mut self, axis: usize) {
        let Some(period) = self.wraps[axis] else { return };
        let mut spans: Vec<_> = (self.segments.iter())
            .map(|&(from, _, step)| {
                ((self.vertices[from].0[axis] + step[axis].min(0)).rem_euclid(period), step[axis].abs())
            })
            .collect();
        spans.sort_unstable();
        let mut reach = spans.iter().map(|(start, length)| start + length - period).max().unwrap_or(0);
        let mut cut = None;
        for (start, length) in spans {
            if start > reach + 1 && self.encloses_area(axis, (start + reach) / 2, period) {
                cut = Some((start + reach) / 2);
                break;
            }
            reach = reach.max(start + length);
        }
        let start = cut.unwrap_or(0);
        self.vertices.iter_mut().for_each(|(at, _)| at[axis] = (at[axis] - start).rem_euclid(period) + start);
        if cut.is_some() {
            self.wraps[axis] = None;
        }
    }

    /// By Green's theorem, the area is positive just when the cut runs outside the region.
    fn encloses_area(&self, axis: usize, cut: i64, period: i64) -> bool {
        let twice: i128 = (self.segments.iter())
            .map(|&(from, _, step)| {
                let start = (self.vertices[from].0[axis] - cut).rem_euclid(period);
                i128::from(2 * start + step[axis]) * i128::from(step[1 - axis])
            })
            .sum();
        if axis == 0 { twice > 0 } else { twice < 0 }
    }
}

fn on_pole(axis: usize, along: f64, pole: f64) -> DVec2 {
    if axis == 0 { DVec2::new(along, pole) } else { DVec2::new(pole, along) }
}

/// Locates a ring's points. One at a pole becomes a line from where the ring arrives to where it leaves.
fn open_poles(chart: &Chart, ring: &[DVec3]) -> Vec<(DVec2, DVec3)> {
    let mut poles = Vec::new();
    for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        if let Some(pole) = chart.poles[axis][side] {
            poles.push((axis, side, pole, chart.evaluate(on_pole(axis, 0.0, pole)).0));
        }
    }
    let located: Vec<_> = ring.iter().map(|&point| chart.locate(point)).collect();
    let mut opened = Vec::new();
    for (i, &point) in ring.iter().enumerate() {
        let (before, after) = (located[(i + ring.len() - 1) % ring.len()], located[(i + 1) % ring.len()]);
        let offset = |&&(axis, _, pole, _): &&(usize, usize, f64, DVec3)| (before[1 - axis] - pole).abs();
        let near =
            poles.iter().filter(|pole| pole.3.distance(point) < 2.5).min_by(|a, b| offset(a).total_cmp(&offset(b)));
        let Some(&(axis, side, pole, _)) = near else {
            opened.push((located[i], point));
            continue;
        };
        let mut sweep = after[axis] - before[axis];
        if let Some(period) = chart.period[axis] {
            let forward = (side == 0) == (axis == 0);
            sweep = if forward { sweep.rem_euclid(period) } else { -(-sweep).rem_euclid(period) };
        }
        let count = (sweep.abs().ceil() as usize).clamp(1, 512);
        opened
            .extend((0..=count).map(|j| (on_pole(axis, before[axis] + sweep * j as f64 / count as f64, pole), point)));
    }
    opened
}
