//! Surfaces that are no plane, cylinder, cone, sphere or torus, and their sampling into patches.

use super::Probe;
use crate::text::Surface;
use glam::{DAffine3, DVec2, DVec3};
use lod_core::geometry::{Grid, Patch, snap_point};
use lod_core::tessellate::MAX_TURN;
use std::rc::Rc;

const MAX_CELLS: usize = 1000;
/// A prime, so that the probes do not all fall on the knots of a spline.
const PROBES_EACH_WAY: i32 = 11;

#[derive(Debug, Clone)]
pub struct Freeform {
    pub surface: Rc<Surface>,
    pub part_from_surface: DAffine3,
    /// The lowest and highest parameters that any face uses.
    pub window: [DVec2; 2],
}

impl Freeform {
    fn at(&self, uv: DVec2) -> DVec3 {
        self.part_from_surface.transform_point3(self.surface.at(uv))
    }

    pub fn at_share(&self, share: DVec2) -> DVec3 {
        self.at(self.window[0] + (self.window[1] - self.window[0]) * share)
    }

    /// Points spread over the window, each with the surface's normal there.
    pub fn probes(&self) -> Vec<Probe> {
        let mut probes = Vec::new();
        for i in 0..PROBES_EACH_WAY * PROBES_EACH_WAY {
            let cell = DVec2::new(f64::from(i % PROBES_EACH_WAY), f64::from(i / PROBES_EACH_WAY));
            let share = (cell + 0.5) / f64::from(PROBES_EACH_WAY);
            let point = self.at_share(share);
            let slope = |step: DVec2| self.at_share(share + step * 1e-5) - point;
            if let Some(normal) = slope(DVec2::X).cross(slope(DVec2::Y)).try_normalize() {
                probes.push((point, normal));
            }
        }
        probes
    }

    pub fn is_same(&self, other: &Self, within: f64) -> bool {
        let agree = |&(u, v): &(f64, f64)| {
            let uv = other.window[0] + (other.window[1] - other.window[0]) * DVec2::new(u, v);
            self.at(uv).distance(other.at(uv)) <= within
        };
        (0..2).all(|axis| self.surface.range(axis) == other.surface.range(axis))
            && [(0.5, 0.5), (0.0, 0.1), (0.9, 0.0), (1.0, 0.8), (0.2, 1.0), (0.3, 0.7)].iter().all(agree)
    }

    pub fn widen(&mut self, other: &Self) {
        self.window = [self.window[0].min(other.window[0]), self.window[1].max(other.window[1])];
    }

    /// The window widened to coarse marks, so that a patch's rim says little about what trimmed the face.
    fn span(&self, axis: usize) -> [f64; 2] {
        let [low, high] = self.window.map(|corner| corner[axis]);
        let Some(([first, last], periodic)) = self.surface.range(axis) else { return [low, high] };
        let mark = (last - first) / 16.0;
        let [low, high] = [((low - first) / mark + 1e-3).floor(), ((high - first) / mark - 1e-3).ceil()];
        let [low, high] = match periodic {
            true if high - low >= 16.0 => [0.0, 16.0],
            true => [low, high.max(low + 1.0)],
            false => [low.clamp(0.0, 15.0), high.max(low + 1.0).clamp(1.0, 16.0)],
        };
        [first + low * mark, first + high * mark]
    }

    /// For each small step along `axis`, how many cells it needs.
    fn demand(&self, axis: usize, sag: f64) -> Vec<f64> {
        let (along, across) = (self.span(axis), self.span(1 - axis));
        let (count, lines) =
            ((self.surface.spans(axis) * 6).clamp(48, 4000), (self.surface.spans(1 - axis) * 2).clamp(6, 24));
        let mut demand = vec![1e-4 / count as f64; count];
        for line in 0..=lines {
            let point = |i: usize| {
                let uv = DVec2::new(mix(along, i as f64 / count as f64), mix(across, line as f64 / lines as f64));
                self.at(if axis == 0 { uv } else { DVec2::new(uv.y, uv.x) })
            };
            let points: Vec<_> = (0..=count).map(point).collect();
            for (i, need) in demand.iter_mut().enumerate() {
                let around = &points[i.clamp(1, count - 1) - 1..];
                let (a, b) = (around[1] - around[0], around[2] - around[1]);
                let turn = if a.length().min(b.length()) > sag * 1e-3 { a.angle_between(b).min(1.0) } else { 0.0 };
                *need = need
                    .max((turn / (2.0 * MAX_TURN)).min(a.length() / sag))
                    .max((turn * a.length() / (8.0 * sag)).sqrt());
            }
        }
        demand
    }

    pub fn patch(&self, grid: &Grid) -> Patch {
        let sag = grid.sag() * grid.step_mm / 2.5;
        let demands = [0, 1].map(|axis| self.demand(axis, sag));
        let mut cells = [0, 1].map(|axis| (demands[axis].iter().sum::<f64>().ceil() as usize).clamp(1, MAX_CELLS));
        loop {
            let [us, vs] = [0, 1].map(|axis| spread(&demands[axis], cells[axis], self.span(axis)));
            let mut points: Vec<_> =
                vs.iter().flat_map(|&v| us.iter().map(move |&u| self.at(DVec2::new(u, v)))).collect();
            let twist = |i: usize| {
                let [a, b, c, d] = [i, i + 1, i + us.len(), i + us.len() + 1].map(|i| points[i]);
                (a - b - c + d).dot((d - a).cross(c - b).normalize_or_zero()).abs() / 4.0
            };
            let worst = (0..points.len() - us.len()).filter(|i| (i + 1) % us.len() > 0).map(twist).fold(0.0, f64::max);
            if worst > sag && cells[0] * cells[1] < 20_000 {
                let fewer = usize::from(cells[1] < cells[0]);
                cells[fewer] += cells[fewer].div_ceil(2);
                continue;
            }
            // A closed patch must end exactly where it began.
            let (width, last_row) = (us.len(), points.len() - us.len());
            let seams = [
                (0..vs.len()).map(|j| (j * width, j * width + width - 1)).collect::<Vec<_>>(),
                (0..width).map(|i| (i, last_row + i)).collect(),
            ];
            for seam in seams {
                if seam.iter().all(|&(a, b)| points[a].distance(points[b]) < grid.step_mm) {
                    seam.iter().for_each(|&(a, b)| points[b] = points[a]);
                }
            }
            return Patch {
                columns: width as u32,
                points: points.into_iter().map(|point| snap_point(grid.steps(point))).collect(),
            };
        }
    }
}

fn mix([low, high]: [f64; 2], share: f64) -> f64 {
    low + (high - low) * share
}

/// The ends of `cells` cells over `span` that share the demand equally.
fn spread(demand: &[f64], cells: usize, span: [f64; 2]) -> Vec<f64> {
    // A floor keeps straight stretches from having no cells of their own.
    let floor = demand.iter().sum::<f64>() / demand.len() as f64 * 0.05;
    let each = demand.iter().map(|need| need + floor).sum::<f64>() / cells as f64;
    let (mut ends, mut before) = (vec![span[0]], 0.0);
    for (i, need) in demand.iter().map(|need| need + floor).enumerate() {
        while ends.len() < cells && before + need >= each * ends.len() as f64 {
            ends.push(mix(span, (i as f64 + (each * ends.len() as f64 - before) / need) / demand.len() as f64));
        }
        before += need;
    }
    ends.push(span[1]);
    ends
}
