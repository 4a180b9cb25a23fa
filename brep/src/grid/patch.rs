//! Samples a freeform surface into a patch: rows of points, flat between them.
//!
//! Each parameter is walked in small steps, to see how many cells each step needs for its curvature. The cells are then
//! laid out so that each meets an equal share of that demand. Twist shows along neither parameter, so cells are added
//! until none is too twisted.

use crate::exact::Freeform;
use crate::text::ParameterRange;
use glam::{DVec2, DVec3};
use lod_core::shape::tessellate::MAX_TURN;
use lod_core::shape::{Grid, Patch, snap_point};
use std::ops::RangeInclusive;

/// Curvature along each parameter and twist all add to the error, so each gets the sag divided by this.
const SAG_DIVISOR: f64 = 2.5;
/// Curvature alone gets no more than this many cells along one parameter.
const MAX_CELLS_EACH_WAY: usize = 1000;
/// Those keep within the sag where up to this many are wanted: [`SAG_DIVISOR`] leaves room for cells half as long again.
const MOST_WANTED_OF_THOSE: usize = 1500;
/// A narrow patch that wants more, such as the flank of a long thread, gets them up to this many cells in all.
const MAX_CELLS_OF_A_STRIP: usize = 200_000;
/// Twist adds no cells to a patch that has this many.
const MAX_CELLS: usize = 20_000;
/// A patch ends at marks that cut the surface's whole range into this many parts.
const MARKS: f64 = 16.0;
/// A window that passes a mark by less than this share of a part is taken to end at it.
const MARK_SLACK: f64 = 1e-3;
/// Curvature is measured at this many steps in each span of the surface.
const STEPS_PER_SPAN: usize = 6;
/// The fewest and the most steps in all.
const STEPS: RangeInclusive<usize> = 48..=4000;
/// It is measured on this many lines in each span of the other parameter.
const LINES_PER_SPAN: usize = 2;
/// The fewest and the most lines in all.
const LINES: RangeInclusive<usize> = 6..=24;
/// The demand of a whole straight parameter, in cells. It is above zero so that it can be shared out.
const LEAST_DEMAND: f64 = 1e-4;
/// A step shorter than this share of the sag, as at a pole, has no direction to speak of.
const SHORTEST_STEP_IN_SAGS: f64 = 1e-3;
/// A sharper turn in one step counts as this, in radians.
const SHARPEST_TURN: f64 = 1.0;
/// This share of the mean demand is added to every step, so that straight stretches get cells of their own.
const FLOOR_SHARE: f64 = 0.05;

pub(super) fn sample_patch(free: &Freeform, grid: &Grid) -> Patch {
    let sag_mm = grid.sag() * grid.step_mm / SAG_DIVISOR;
    let demands = [0, 1].map(|axis| demand(free, axis, sag_mm));
    let wanted = demands.each_ref().map(|demand| (demand.iter().sum::<f64>().ceil() as usize).max(1));
    let mut cells = [0, 1].map(|axis| cells_for(wanted[axis], wanted[1 - axis]));
    loop {
        let [us, vs] = [0, 1].map(|axis| spread(&demands[axis], cells[axis], covered_range(free, axis)));
        let points = vs.iter().flat_map(|&v| us.iter().map(move |&u| free.at(DVec2::new(u, v)))).collect();
        let mut rows = Rows { points, columns: us.len() };
        if rows.worst_twist() > sag_mm && cells[0] * cells[1] < MAX_CELLS {
            let fewer = usize::from(cells[1] < cells[0]);
            cells[fewer] += cells[fewer].div_ceil(2);
            continue;
        }
        rows.close_seams(grid.step_mm);
        let points = rows.points.into_iter().map(|point| snap_point(grid.steps(point))).collect();
        return Patch { columns: rows.columns as u32, points };
    }
}

/// How many cells a parameter gets, of those that it wants.
fn cells_for(wanted: usize, wanted_across: usize) -> usize {
    let of_a_strip = if wanted > MOST_WANTED_OF_THOSE { MAX_CELLS_OF_A_STRIP / wanted_across } else { 0 };
    wanted.min(MAX_CELLS_EACH_WAY.max(of_a_strip))
}

/// A patch in millimetres.
struct Rows {
    points: Vec<DVec3>,
    columns: usize,
}

impl Rows {
    /// How far the middle of a cell may be from its two triangles.
    fn worst_twist(&self) -> f64 {
        let twist = |first: usize| {
            let [a, b, c, d] = [0, 1, self.columns, self.columns + 1].map(|offset| self.points[first + offset]);
            (a - b - c + d).dot((d - a).cross(c - b).normalize_or_zero()).abs() / 4.0
        };
        let cells = (0..self.points.len() - self.columns).filter(|first| (first + 1) % self.columns > 0);
        cells.map(twist).fold(0.0, f64::max)
    }

    /// A closed patch must end exactly where it began.
    fn close_seams(&mut self, within_mm: f64) {
        let last_row = self.points.len() - self.columns;
        let row_ends = (0..=last_row).step_by(self.columns).map(|first| (first, first + self.columns - 1));
        let column_ends = (0..self.columns).map(|first| (first, last_row + first));
        for seam in [Vec::from_iter(row_ends), Vec::from_iter(column_ends)] {
            if seam.iter().all(|&(first, last)| self.points[first].distance(self.points[last]) < within_mm) {
                for (first, last) in seam {
                    self.points[last] = self.points[first];
                }
            }
        }
    }
}

/// The window widened to coarse marks, so that a patch's rim says little about what trimmed the face.
fn covered_range(free: &Freeform, axis: usize) -> [f64; 2] {
    let [low, high] = free.window.map(|corner| corner[axis]);
    let Some(ParameterRange { limits: [first, last], periodic }) = free.surface.range(axis) else { return [low, high] };
    let part = (last - first) / MARKS;
    let low = ((low - first) / part + MARK_SLACK).floor();
    let high = ((high - first) / part - MARK_SLACK).ceil();
    let marks = match periodic {
        true if high - low >= MARKS => [0.0, MARKS],
        true => [low, high.max(low + 1.0)],
        false => [low.clamp(0.0, MARKS - 1.0), high.max(low + 1.0).clamp(1.0, MARKS)],
    };
    marks.map(|mark| first + mark * part)
}

/// For each small step along `axis`, how many cells it needs on the line where it needs most.
fn demand(free: &Freeform, axis: usize, sag_mm: f64) -> Vec<f64> {
    let along = covered_range(free, axis);
    let across = covered_range(free, 1 - axis);
    let steps = (free.surface.spans(axis) * STEPS_PER_SPAN).clamp(*STEPS.start(), *STEPS.end());
    let lines = (free.surface.spans(1 - axis) * LINES_PER_SPAN).clamp(*LINES.start(), *LINES.end());
    let mut demand = vec![LEAST_DEMAND / steps as f64; steps];
    for line in 0..=lines {
        let point = |step: usize| {
            let uv = DVec2::new(mix(along, step as f64 / steps as f64), mix(across, line as f64 / lines as f64));
            free.at(if axis == 0 { uv } else { DVec2::new(uv.y, uv.x) })
        };
        let points: Vec<_> = (0..=steps).map(point).collect();
        for (step, need) in demand.iter_mut().enumerate() {
            let around = &points[step.clamp(1, steps - 1) - 1..];
            let before = around[1] - around[0];
            let after = around[2] - around[1];
            let has_direction = before.length().min(after.length()) > sag_mm * SHORTEST_STEP_IN_SAGS;
            let turn = if has_direction { before.angle_between(after).min(SHARPEST_TURN) } else { 0.0 };
            // The turn of a cell is limited, but that makes no cell shorter than the sag.
            let for_turn = (turn / (2.0 * MAX_TURN)).min(before.length() / sag_mm);
            // A chord sags by an eighth of its turn times its length, which falls with the square of the cells.
            let for_sag = (turn * before.length() / (8.0 * sag_mm)).sqrt();
            *need = need.max(for_turn).max(for_sag);
        }
    }
    demand
}

fn mix([low, high]: [f64; 2], share: f64) -> f64 {
    low + (high - low) * share
}

/// The ends of `cells` cells over `range` that share the demand equally.
fn spread(demand: &[f64], cells: usize, range: [f64; 2]) -> Vec<f64> {
    let floor = demand.iter().sum::<f64>() / demand.len() as f64 * FLOOR_SHARE;
    let each = demand.iter().map(|need| need + floor).sum::<f64>() / cells as f64;
    let mut ends = vec![range[0]];
    let mut before = 0.0;
    for (step, need) in demand.iter().map(|need| need + floor).enumerate() {
        while ends.len() < cells && before + need >= each * ends.len() as f64 {
            let within_step = (each * ends.len() as f64 - before) / need;
            ends.push(mix(range, (step as f64 + within_step) / demand.len() as f64));
        }
        before += need;
    }
    ends.push(range[1]);
    ends
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, extruded_ellipse};
    use lod_core::shape::vector;

    #[test]
    fn a_round_wall_gets_two_rows_that_close_and_keep_within_the_tolerance() {
        let Patch { columns, points } = sample_patch(&extruded_ellipse(20.0, 20.0), &GRID);
        let row = &points[..columns as usize];
        assert_eq!(points.len(), row.len() * 2);
        assert_eq!(row.first(), row.last());
        for pair in row.windows(2) {
            let middle = GRID.millimetres((vector(pair[0]) + vector(pair[1])) / 2.0);
            assert!((middle.length() - 20.0).abs() <= GRID.tolerance_mm);
        }
    }

    #[test]
    fn faces_that_end_between_the_same_marks_get_the_same_patch() {
        // The marks are 0.39 apart.
        let [one, other, longer] = [0.9, 1.1, 1.3].map(|end| {
            let mut free = extruded_ellipse(3.0, 2.0);
            free.window[1].x = end;
            sample_patch(&free, &GRID)
        });
        assert_eq!(one, other);
        assert_ne!(one, longer);
    }

    #[test]
    fn cells_crowd_where_the_demand_is() {
        let ends = spread(&[0.0, 0.0, 0.0, 8.0], 4, [0.0, 4.0]);
        assert!(ends.len() == 5 && ends[1] > 3.0);
    }

    #[test]
    fn only_a_narrow_patch_that_would_leave_its_sag_gets_more_than_a_thousand_cells() {
        let cells = [(40, 40), (1400, 5), (3000, 5), (3000, 100), (3000, 3000)]
            .map(|(wanted, across)| cells_for(wanted, across));
        assert_eq!(cells, [40, 1000, 3000, 2000, 1000]);
    }
}
