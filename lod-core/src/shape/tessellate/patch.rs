//! The map of a freeform patch: its columns and rows are the coordinates.

use crate::shape::bounds::Bounds;
use crate::shape::grid::vector;
use crate::shape::surface::Patch;
use glam::{DVec2, DVec3};

pub(super) struct PatchChart {
    size: [usize; 2],
    points: Vec<DVec3>,
    normals: Vec<DVec3>,
    /// The bounds of each row of cells, and of each cell in it.
    rows: Vec<(Bounds, Vec<Bounds>)>,
}

impl PatchChart {
    pub fn new(patch: &Patch) -> Self {
        let size = [patch.columns as usize, patch.points.len() / patch.columns as usize];
        let points: Vec<_> = patch.points.iter().map(|&point| vector(point)).collect();
        let mut chart = Self { size, normals: vec![DVec3::ZERO; points.len()], points, rows: Vec::new() };
        for row in 0..size[1] - 1 {
            let mut cells = Vec::new();
            for column in 0..size[0] - 1 {
                let corners = chart.cell(column, row);
                let [a, b, c, d] = corners.map(|i| chart.points[i]);
                corners.iter().for_each(|&i| chart.normals[i] += (d - a).cross(c - b).normalize_or_zero());
                cells.push(Bounds::from_iter([a, b, c, d]));
            }
            chart.rows.push((cells.iter().fold(Bounds::EMPTY, |all, cell| all.union(*cell)), cells));
        }
        chart
    }

    fn cell(&self, column: usize, row: usize) -> [usize; 4] {
        let first = row * self.size[0] + column;
        [first, first + 1, first + self.size[0], first + self.size[0] + 1]
    }

    /// The points along `axis`, at one value of the other coordinate.
    fn line(&self, axis: usize, at: usize) -> Vec<DVec3> {
        let index = |i| if axis == 0 { at * self.size[0] + i } else { i * self.size[0] + at };
        (0..self.size[axis]).map(|i| self.points[index(i)]).collect()
    }

    pub fn period(&self) -> [Option<f64>; 2] {
        [0, 1].map(|axis| {
            let last = self.size[axis] - 1;
            (last > 2 && self.line(1 - axis, 0) == self.line(1 - axis, last)).then_some(last as f64)
        })
    }

    pub fn poles(&self) -> [[Option<f64>; 2]; 2] {
        [0, 1].map(|axis| {
            [0, self.size[1 - axis] - 1].map(|at| {
                let line = self.line(axis, at);
                line.iter().all(|point| point.distance(line[0]) < 2.0).then_some(at as f64)
            })
        })
    }

    pub fn evaluate(&self, at: DVec2) -> (DVec3, DVec3) {
        let period = self.period_of(at);
        let cell = [0, 1].map(|axis| (period[axis].floor().max(0.0) as usize).min(self.size[axis] - 2));
        let (within, corners) = (period - DVec2::new(cell[0] as f64, cell[1] as f64), self.cell(cell[0], cell[1]));
        let normal = blend(corners.map(|i| self.normals[i].normalize_or_zero()), within);
        (blend(corners.map(|i| self.points[i]), within), normal.normalize_or(DVec3::Z))
    }

    /// Brings a coordinate that has gone round a closed patch back onto it.
    fn period_of(&self, at: DVec2) -> DVec2 {
        let last = DVec2::new(self.size[0] as f64, self.size[1] as f64) - 1.0;
        if at.cmpge(DVec2::ZERO).all() && at.cmple(last).all() {
            return at;
        }
        let period = self.period();
        DVec2::from([0, 1].map(|axis| period[axis].map_or(at[axis], |period| at[axis].rem_euclid(period))))
    }

    pub fn locate(&self, point: DVec3) -> DVec2 {
        let gap = |bounds: &Bounds| point.distance(point.max(bounds.min).min(bounds.max));
        let mut rows: Vec<_> = self.rows.iter().enumerate().map(|(row, (all, _))| (gap(all), row)).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut nearest, mut found) = (f64::INFINITY, DVec2::ZERO);
        for (row_gap, row) in rows {
            if row_gap >= nearest {
                break;
            }
            for (column, bounds) in self.rows[row].1.iter().enumerate() {
                if gap(bounds) >= nearest {
                    continue;
                }
                let corners = self.cell(column, row).map(|i| self.points[i]);
                let within = project(corners, point);
                let distance = point.distance(blend(corners, within.clamp(DVec2::ZERO, DVec2::ONE)));
                if distance < nearest {
                    (nearest, found) = (distance, within + DVec2::new(column as f64, row as f64));
                }
            }
        }
        found
    }
}

fn blend([a, b, c, d]: [DVec3; 4], at: DVec2) -> DVec3 {
    let (low, high) = (a + (b - a) * at.x, c + (d - c) * at.x);
    low + (high - low) * at.y
}

/// Gauss-Newton on one cell. The result may lie a little outside it.
fn project(corners: [DVec3; 4], point: DVec3) -> DVec2 {
    let [a, b, c, d] = corners;
    let mut at = DVec2::splat(0.5);
    for _ in 0..5 {
        let twist = d - c - b + a;
        let (du, dv, miss) = (b - a + twist * at.y, c - a + twist * at.x, point - blend(corners, at));
        let (uu, uv, vv) = (du.dot(du) + 1e-3, du.dot(dv), dv.dot(dv) + 1e-3);
        let step = DVec2::new(vv * miss.dot(du) - uv * miss.dot(dv), uu * miss.dot(dv) - uv * miss.dot(du));
        at = (at + step / (uu * vv - uv * uv).max(1e-9)).clamp(DVec2::splat(-0.2), DVec2::splat(1.2));
    }
    at
}
