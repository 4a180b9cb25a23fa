//! The map of a freeform patch: its columns and rows are the coordinates.

use crate::shape::bounds::Bounds;
use crate::shape::grid::vector;
use crate::shape::surface::Patch;
use glam::{DVec2, DVec3};
use std::cell::Cell;

/// A row or column whose points are all nearer than this to its first, in steps, has collapsed to a pole.
const POLE_STEPS: f64 = 2.0;
/// The Gauss-Newton steps that project a point onto a cell.
const PROJECTION_STEPS: usize = 5;
/// Added to the diagonal of the normal equations, so that they can be solved on a cell that has collapsed.
const DAMPING: f64 = 1e-3;
/// The least that a step is divided by.
const MIN_DETERMINANT: f64 = 1e-9;
/// A projected point stays within these coordinates of its cell, which itself runs from 0 to 1.
const NEAR_THE_CELL: [DVec2; 2] = [DVec2::splat(-0.2), DVec2::splat(1.2)];
/// So many cells of a row share a box: the root of the thousand that a row of a long thread has.
const CELLS_IN_A_STRETCH: usize = 32;
/// Far more than the rounding error of any distance on a grid of 32 bits, in steps.
const ROUNDING_MARGIN_STEPS: f64 = 0.01;

/// The boxes around one row of cells, which let a search skip most of a patch.
struct RowBounds {
    whole: Bounds,
    stretches: Vec<Bounds>,
    cells: Vec<Bounds>,
}

pub(super) struct PatchChart {
    size: [usize; 2],
    points: Vec<DVec3>,
    normals: Vec<DVec3>,
    rows: Vec<RowBounds>,
    period: [Option<f64>; 2],
    /// The column and row in which the last point was located.
    last_cell: Cell<[usize; 2]>,
}

impl PatchChart {
    pub fn new(patch: &Patch) -> Self {
        let size = [patch.columns as usize, patch.points.len() / patch.columns as usize];
        let points: Vec<_> = patch.points.iter().map(|&point| vector(point)).collect();
        let normals = vec![DVec3::ZERO; points.len()];
        let mut chart = Self { size, normals, points, rows: Vec::new(), period: [None; 2], last_cell: Cell::default() };
        chart.period = [0, 1].map(|axis| chart.period_of(axis));
        for row in 0..size[1] - 1 {
            let mut cells = Vec::new();
            for column in 0..size[0] - 1 {
                let corners = chart.cell(column, row);
                let [a, b, c, d] = corners.map(|i| chart.points[i]);
                let normal = (d - a).cross(c - b).normalize_or_zero();
                for corner in corners {
                    chart.normals[corner] += normal;
                }
                cells.push(Bounds::from_iter([a, b, c, d]));
            }
            let stretches: Vec<_> = cells.chunks(CELLS_IN_A_STRETCH).map(around).collect();
            chart.rows.push(RowBounds { whole: around(&stretches), stretches, cells });
        }
        chart
    }

    /// The indices of a cell's corners: two in its own row, then two in the next.
    fn cell(&self, column: usize, row: usize) -> [usize; 4] {
        let first = row * self.size[0] + column;
        [first, first + 1, first + self.size[0], first + self.size[0] + 1]
    }

    /// How many points a row and a column have.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// The indices along `axis`, at one value of the other coordinate.
    fn indices_of_line(&self, axis: usize, at: usize) -> impl Iterator<Item = usize> {
        (0..self.size[axis]).map(move |i| if axis == 0 { at * self.size[0] + i } else { i * self.size[0] + at })
    }

    pub fn line(&self, axis: usize, at: usize) -> Vec<DVec3> {
        self.indices_of_line(axis, at).map(|i| self.points[i]).collect()
    }

    pub fn normals_of_line(&self, axis: usize, at: usize) -> Vec<DVec3> {
        self.indices_of_line(axis, at).map(|i| self.normals[i].normalize_or_zero()).collect()
    }

    /// A coordinate repeats if its first and last lines of points are the same.
    fn period_of(&self, axis: usize) -> Option<f64> {
        let last = self.size[axis] - 1;
        (last > 2 && self.line(1 - axis, 0) == self.line(1 - axis, last)).then_some(last as f64)
    }

    pub fn period(&self) -> [Option<f64>; 2] {
        self.period
    }

    /// For each coordinate, the values of the other at which it collapses to a point: low and high.
    pub fn poles(&self) -> [[Option<f64>; 2]; 2] {
        [0, 1].map(|axis| {
            [0, self.size[1 - axis] - 1].map(|at| {
                let line = self.line(axis, at);
                line.iter().all(|point| point.distance(line[0]) < POLE_STEPS).then_some(at as f64)
            })
        })
    }

    /// The position and the normal at a point of the map.
    pub fn evaluate(&self, at: DVec2) -> (DVec3, DVec3) {
        let at = self.wrapped(at);
        let [column, row] = [0, 1].map(|axis| (at[axis].floor().max(0.0) as usize).min(self.size[axis] - 2));
        let within = at - DVec2::new(column as f64, row as f64);
        let corners = self.cell(column, row);
        let normal = blend(corners.map(|i| self.normals[i].normalize_or_zero()), within);
        (blend(corners.map(|i| self.points[i]), within), normal.normalize_or(DVec3::Z))
    }

    /// Brings a coordinate that has gone round a closed patch back onto it.
    fn wrapped(&self, at: DVec2) -> DVec2 {
        let last = DVec2::new(self.size[0] as f64, self.size[1] as f64) - 1.0;
        if at.cmpge(DVec2::ZERO).all() && at.cmple(last).all() {
            return at;
        }
        let period = self.period();
        DVec2::from([0, 1].map(|axis| period[axis].map_or(at[axis], |period| at[axis].rem_euclid(period))))
    }

    /// The place on the map that is nearest to a point. Rows are searched nearest first, until none can be nearer.
    ///
    /// A ring's points come in order, so the last one's cell is near. No cell that is farther than that can win, and
    /// none is looked at. So it saves time, and has no say in the result.
    pub fn locate(&self, point: DVec3) -> DVec2 {
        let gap = |bounds: &Bounds| point.distance(point.max(bounds.min).min(bounds.max));
        let (_, to_last_cell) = self.nearest_in(self.last_cell.get(), point);
        let mut nearest = to_last_cell + ROUNDING_MARGIN_STEPS;
        let gaps = self.rows.iter().enumerate().map(|(row, bounds)| (gap(&bounds.whole), row));
        let mut rows: Vec<_> = gaps.filter(|&(gap, _)| gap < nearest).collect();
        rows.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut found = DVec2::ZERO;
        for (row_gap, row) in rows {
            if row_gap >= nearest {
                break;
            }
            let RowBounds { stretches, cells, .. } = &self.rows[row];
            for (first, stretch) in (0..).step_by(CELLS_IN_A_STRETCH).zip(stretches) {
                if gap(stretch) >= nearest {
                    continue;
                }
                for (column, bounds) in cells.iter().enumerate().skip(first).take(CELLS_IN_A_STRETCH) {
                    if gap(bounds) >= nearest {
                        continue;
                    }
                    let (within, distance) = self.nearest_in([column, row], point);
                    if distance < nearest {
                        nearest = distance;
                        found = within + DVec2::new(column as f64, row as f64);
                        self.last_cell.set([column, row]);
                    }
                }
            }
        }
        found
    }

    /// A point in the coordinates of one cell, and how far it is from that cell.
    fn nearest_in(&self, [column, row]: [usize; 2], point: DVec3) -> (DVec2, f64) {
        let corners = self.cell(column, row).map(|i| self.points[i]);
        let within = project(corners, point);
        (within, point.distance(blend(corners, within.clamp(DVec2::ZERO, DVec2::ONE))))
    }
}

fn around(boxes: &[Bounds]) -> Bounds {
    boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union)
}

/// Bilinear interpolation between a cell's corners.
fn blend([a, b, c, d]: [DVec3; 4], at: DVec2) -> DVec3 {
    let low = a + (b - a) * at.x;
    let high = c + (d - c) * at.x;
    low + (high - low) * at.y
}

/// Gauss-Newton on one cell. The result may lie a little outside it.
fn project(corners: [DVec3; 4], point: DVec3) -> DVec2 {
    let [a, b, c, d] = corners;
    let mut at = DVec2::splat(0.5);
    for _ in 0..PROJECTION_STEPS {
        let twist = d - c - b + a;
        let du = b - a + twist * at.y;
        let dv = c - a + twist * at.x;
        let miss = point - blend(corners, at);
        let uu = du.dot(du) + DAMPING;
        let uv = du.dot(dv);
        let vv = dv.dot(dv) + DAMPING;
        let step = DVec2::new(vv * miss.dot(du) - uv * miss.dot(dv), uu * miss.dot(dv) - uv * miss.dot(du));
        at = (at + step / (uu * vv - uv * uv).max(MIN_DETERMINANT)).clamp(NEAR_THE_CELL[0], NEAR_THE_CELL[1]);
    }
    at
}

#[cfg(test)]
mod tests {
    use super::*;
    #[test]
    fn a_point_is_located_by_column_and_row() {
        let points = (0..6).map(|i| [i % 3 * 100, i / 3 * 200, 0]).collect();
        let chart = PatchChart::new(&Patch { columns: 3, points });
        assert!(chart.locate(DVec3::new(150.0, 50.0, 3.0)).abs_diff_eq(DVec2::new(1.5, 0.25), 1e-6));
        assert_eq!(chart.evaluate(DVec2::new(1.5, 0.25)), (DVec3::new(150.0, 50.0, 0.0), DVec3::Z));
        assert_eq!(chart.period(), [None; 2]);
    }

    #[test]
    fn the_sides_of_a_pyramid_close_round_and_end_in_a_pole() {
        let foot = [[50, 0, 0], [0, 50, 0], [-50, 0, 0], [0, -50, 0], [50, 0, 0]];
        let chart = PatchChart::new(&Patch { columns: 5, points: [foot, [[0, 0, 80]; 5]].concat() });
        assert_eq!(chart.period(), [Some(4.0), None]);
        assert_eq!(chart.poles(), [[None, Some(1.0)], [None; 2]]);
        assert_eq!(chart.evaluate(DVec2::new(5.0, 0.0)), chart.evaluate(DVec2::new(1.0, 0.0)));
    }

    #[test]
    fn where_a_point_is_located_does_not_depend_on_the_point_before() {
        let on_thread = |radius: f64, step: f64| DVec2::from_angle(step / 3.0).extend(step / 100.0) * radius;
        let row = |radius| (0..100).map(move |step| crate::shape::snap_point(on_thread(radius, step.into())));
        let patch = Patch { columns: 100, points: [900.0, 1000.0, 1100.0].into_iter().flat_map(row).collect() };
        let chart = PatchChart::new(&patch);
        // The patch's own points are equally near to several cells.
        let corners = patch.points.iter().rev().map(|&point| vector(point));
        for point in corners.chain((0..99).map(|step| on_thread(950.0, f64::from(step) + 0.5))) {
            let found = chart.locate(point);
            assert_eq!(found, PatchChart::new(&patch).locate(point));
            assert!(chart.evaluate(found).0.distance(point) < 15.0);
        }
    }
}
