//! Leaves out the points of polylines and the lines of patches that a coarse mesh does not need.
//!
//! A stretch of length L that turns by an angle A in all is within L × A / 4 of its chord. So one pass finds the
//! points to keep.

use super::detail::Chords;
use super::patch::PatchChart;
use glam::{DVec2, DVec3};

/// With fewer cells round a closed patch, the short way between two points could be the wrong one.
const FEWEST_CELLS_AROUND: usize = 4;

/// From one point of a curve to the next.
#[derive(Clone, Copy, Default)]
struct Step {
    length: f64,
    /// At its start, in about radians.
    turn: f64,
}

fn steps(points: &[DVec3]) -> impl Iterator<Item = Step> {
    let mut before = None;
    points.windows(2).map(move |pair| {
        let Some(along) = (pair[1] - pair[0]).try_normalize() else { return Step::default() };
        let turn = before.replace(along).map_or(0.0, |before| along.distance(before));
        Step { length: pair[0].distance(pair[1]), turn }
    })
}

/// The positions of the points to keep, with the first and the last.
fn kept(steps: &[Step], chords: Chords) -> Vec<usize> {
    let mut kept = vec![0];
    let mut stretch = Step { turn: 0.0, ..steps[0] };
    for (index, &step) in steps.iter().enumerate().skip(1) {
        stretch = Step { length: stretch.length + step.length, turn: stretch.turn + step.turn };
        if stretch.turn > chords.max_turn || stretch.length * stretch.turn / 4.0 > chords.sag {
            kept.push(index);
            stretch = Step { turn: 0.0, ..step };
        }
    }
    kept.push(steps.len());
    kept
}

/// Of at least two points.
pub(super) fn polyline(points: &[DVec3], chords: Chords) -> Vec<DVec3> {
    kept(&Vec::from_iter(steps(points)), chords).into_iter().map(|index| points[index]).collect()
}

/// A map of a patch whose cells each hold several of the patch's own.
///
/// Points are still located on the whole patch, since the turns of a thread can be nearer to each other than the sag.
pub(super) struct ThinnedPatch {
    patch: PatchChart,
    /// The columns and the rows that are kept, in the patch's own coordinates.
    lines: [Vec<f64>; 2],
}

impl ThinnedPatch {
    pub fn new(patch: PatchChart, chords: Chords) -> Self {
        let lines = [0, 1].map(|axis| {
            let steps = worst_steps(&patch, axis);
            let mut lines = kept(&steps, chords);
            if patch.period()[axis].is_some() && lines.len() <= FEWEST_CELLS_AROUND {
                lines = (0..=steps.len()).collect();
            }
            lines.into_iter().map(|line| line as f64).collect()
        });
        Self { patch, lines }
    }

    fn cells(&self, axis: usize) -> usize {
        self.lines[axis].len() - 1
    }

    pub fn period(&self) -> [Option<f64>; 2] {
        [0, 1].map(|axis| self.patch.period()[axis].map(|_| self.cells(axis) as f64))
    }

    pub fn poles(&self) -> [[Option<f64>; 2]; 2] {
        let poles = self.patch.poles();
        [0, 1].map(|axis| [poles[axis][0], poles[axis][1].map(|_| self.cells(1 - axis) as f64)])
    }

    pub fn locate(&self, point: DVec3) -> DVec2 {
        let own = self.patch.locate(point);
        DVec2::from([0, 1].map(|axis| {
            let lines = &self.lines[axis];
            let cell = lines.partition_point(|&line| line <= own[axis]).clamp(1, self.cells(axis)) - 1;
            cell as f64 + (own[axis] - lines[cell]) / (lines[cell + 1] - lines[cell])
        }))
    }

    /// The position and the normal at a point of the map.
    pub fn evaluate(&self, at: DVec2) -> (DVec3, DVec3) {
        self.patch.evaluate(DVec2::from([0, 1].map(|axis| {
            let at = self.period()[axis].map_or(at[axis], |period| at[axis].rem_euclid(period));
            let lines = &self.lines[axis];
            let cell = (at as usize).min(self.cells(axis) - 1);
            lines[cell] + (at - cell as f64) * (lines[cell + 1] - lines[cell])
        })))
    }
}

/// The longest and the sharpest of each step along an axis. The normal's turn counts too, for a twist between straight
/// lines.
fn worst_steps(patch: &PatchChart, axis: usize) -> Vec<Step> {
    let mut worst = vec![Step::default(); patch.size()[axis] - 1];
    for line in 0..patch.size()[1 - axis] {
        let normals = patch.normals_of_line(axis, line);
        for (index, step) in steps(&patch.line(axis, line)).enumerate() {
            let turn = step.turn.max(normals[index].distance(normals[index + 1]));
            worst[index] = Step { length: worst[index].length.max(step.length), turn: worst[index].turn.max(turn) };
        }
    }
    worst
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::{Patch, snap_point};

    const CHORDS: Chords = Chords { sag: 100.0, max_turn: 0.8, thins: true };

    fn on_circle(radius: f64, step: i32) -> DVec3 {
        (DVec2::from_angle(f64::from(step % 120 * 3).to_radians()) * radius).extend(0.0)
    }

    fn thinned(columns: u32, points: impl Iterator<Item = DVec3>) -> ThinnedPatch {
        ThinnedPatch::new(PatchChart::new(&Patch { columns, points: points.map(snap_point).collect() }), CHORDS)
    }

    #[test]
    fn a_corner_stays_and_a_circle_keeps_within_the_sag_and_the_turn() {
        let bent = [(0.0, 0.0), (1.0, 0.0), (2.0, 0.0), (2.0, 0.0), (2.0, 1.0)].map(|(x, y)| DVec3::new(x, y, 0.0));
        assert_eq!(polyline(&bent, CHORDS), [bent[0], bent[2], bent[4]]);
        for (radius, count) in [(10.0, 9), (10_000.0, 31)] {
            let points = polyline(&Vec::from_iter((0..=120).map(|step| on_circle(radius, step))), CHORDS);
            assert_eq!(points.len(), count);
            assert!(points.windows(2).all(|pair| radius - pair[0].midpoint(pair[1]).length() <= CHORDS.sag));
        }
    }

    #[test]
    fn a_tube_keeps_its_period_and_only_its_end_rows() {
        let row = |z| (0..=120).map(move |step| on_circle(10_000.0, step).with_z(f64::from(z) * 500.0));
        let tube = thinned(121, (0..5).flat_map(row));
        assert_eq!((tube.period(), tube.cells(1)), ([Some(30.0), None], 1));
        let point = on_circle(10_000.0, 50).with_z(700.0);
        assert!(tube.evaluate(tube.locate(point) + DVec2::X * 30.0).0.distance(point) < 1.0);
    }

    #[test]
    fn a_twist_between_straight_lines_keeps_its_cells() {
        let saddle = (0..121).map(|i| [i % 11 - 5, i / 11 - 5].map(f64::from));
        let saddle = thinned(11, saddle.map(|[x, y]| DVec3::new(x, y, x * y / 10.0) * 1000.0));
        assert!(saddle.cells(0) >= 4 && saddle.cells(1) >= 4);
    }
}
