//! How far one point of a patch may move, so that the cells around it stay within the sag.
//!
//! A cell's triangles lie on the hollow side of the surface. So a point has little room towards that side, where the
//! cells may have used up the sag, and plenty towards the other.

use super::guess::{Fit, Guess};
use crate::shape::{Patch, Point, snap_point, vector};
use glam::DVec3;

/// A correction of less than this many spacings is left out. It is more than half, since none at all costs least.
const LEFT_OUT_BELOW: f64 = 0.7;
/// A point whose neighbour is nearer than this many spacings stays where it is, so that they cannot change places.
pub(super) const CROWDED_SPACINGS: f64 = 3.0;
/// A point slides by no more than this share of the shorter cell beside it.
const MOST_SLIDE_IN_CELLS: f64 = 0.12;
/// Sliding lengthens cells, which then sag more. It may use this share of the sag that is left.
const SHARE_FOR_SLIDING: f64 = 0.6;
/// So much of a move, in steps, is no more than rounding to the grid does anyway.
const ROUNDING_STEPS: f64 = 0.4;

/// The count on a lattice that stands for one between its points.
pub(super) fn whole(count: f64) -> f64 {
    if count.abs() < LEFT_OUT_BELOW { 0.0 } else { count.round() }
}

pub(super) struct Leeway {
    point: Point,
    /// Along the row and the column.
    tangents: [DVec3; 2],
    /// The shorter of the cells on either side, each way.
    cells: [f64; 2],
    normal: DVec3,
    /// How far it may move against the normal, and along it.
    room: [f64; 2],
    slide_in_cells: f64,
}

impl Leeway {
    pub fn of(patch: &Patch, index: usize, sag: f64) -> Self {
        let columns = patch.columns as usize;
        let size = [columns, patch.points.len() / columns];
        let place = [index % columns, index / columns];
        let at = |[column, row]: [usize; 2]| vector(patch.points[row * columns + column]);
        // A point on the rim goes by the bend of the next one in.
        let steps = [0, 1].map(|axis| {
            let middle = place[axis].max(1).min(size[axis] - 2);
            let on_line = |along: usize| at(if axis == 0 { [along, place[1]] } else { [place[0], along] });
            let after = on_line(middle + 1) - on_line(middle);
            [middle.checked_sub(1).map_or(after, |before| on_line(middle) - on_line(before)), after]
        });
        let tangents = [0, 1].map(|axis| {
            let [before, after] = steps[axis];
            // The shorter cell says more about the direction.
            let inner = before * after.length_squared() + after * before.length_squared();
            (if place[axis] == 0 {
                before
            } else if place[axis] == size[axis] - 1 {
                after
            } else {
                inner
            })
            .normalize_or_zero()
        });
        let normal = tangents[0].cross(tangents[1]).normalize_or_zero();
        // How far the longer chord each way is from the surface, along the normal: an eighth of its turn times its length.
        let sags = steps.map(|[before, after]| {
            let turn = (after.normalize_or_zero() - before.normalize_or_zero()).dot(normal);
            let longer = before.length().max(after.length());
            turn * longer * longer / (4.0 * (before.length() + after.length())).max(1.0)
        });
        let [column, row] = [0, 1].map(|axis| place[axis].min(size[axis] - 2));
        let [a, b, c, d] = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[right, up]| at([column + right, row + up]));
        let twist = (a - b - c + d).dot((d - a).cross(c - b).normalize_or_zero()).abs() / 4.0;
        let used = [-1.0, 1.0].map(|side: f64| twist + sags.iter().map(|sag| (sag * side).max(0.0)).sum::<f64>());

        // A cell that grows by a share sags by twice that share more, and both its ends may slide.
        let most_used = used[0].max(used[1]).max(1.0);
        let slide_in_cells = ((sag / most_used - 1.0) * SHARE_FOR_SLIDING / 4.0).clamp(0.0, MOST_SLIDE_IN_CELLS);
        Self {
            point: patch.points[index],
            tangents,
            cells: steps.map(|[before, after]| before.length().min(after.length())),
            normal,
            room: used.map(|used| (sag - used * (1.0 + 4.0 * slide_in_cells)).max(ROUNDING_STEPS)),
            slide_in_cells,
        }
    }

    pub fn shortest_cell(&self) -> f64 {
        self.cells[0].min(self.cells[1])
    }

    /// The cheapest place within it.
    pub fn place(&self, guess: &Guess, spacing: f64) -> Point {
        // A pole must stay one point, and thin cells must not fold.
        if self.shortest_cell() < spacing * CROWDED_SPACINGS {
            return self.point;
        }
        let point = vector(self.point);
        for lattice in [Fit::Sliding, Fit::Even].map(|fit| guess.lattice(fit, spacing)) {
            let mut counts = lattice.counts(point).map(whole);
            // Having slid, it goes back to the surface and not to its old height, by the fine axis that is steepest.
            let rise = |axis: usize| guess.axes[axis].dot(self.normal) * spacing;
            let fine = (0..3).filter(|&axis| lattice.spacings[axis] == spacing);
            let axis = fine.max_by(|&a, &b| rise(a).abs().total_cmp(&rise(b).abs())).unwrap_or(2);
            counts[axis] = 0.0;
            let exact = (point - lattice.position(counts)).dot(self.normal) / rise(axis);
            for count in [whole(exact), exact.trunc(), exact.trunc() + exact.signum()] {
                counts[axis] = count;
                let placed = snap_point(lattice.position(counts));
                if self.allows(vector(placed) - point, spacing) {
                    return placed;
                }
            }
        }
        self.point
    }

    fn allows(&self, moved: DVec3, spacing: f64) -> bool {
        let [against, along] = self.room.map(|room| room.min(spacing + ROUNDING_STEPS));
        let may_slide =
            |axis: usize| self.slide(moved, axis) <= (self.cells[axis] * self.slide_in_cells).max(spacing + 1.0);
        (-against..=along).contains(&moved.dot(self.normal)) && may_slide(0) && may_slide(1)
    }

    /// How much of a move is along one tangent. They need not be square to each other.
    fn slide(&self, moved: DVec3, axis: usize) -> f64 {
        let across_the_other = self.tangents[1 - axis].cross(self.normal);
        (moved.dot(across_the_other) / self.tangents[axis].dot(across_the_other)).abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::quarter_pipe;
    use crate::shape::Shape;

    #[test]
    fn where_the_cells_use_up_the_sag_a_point_may_only_move_outwards() {
        let Shape::Patch(pipe) = quarter_pipe().surface.shape else { panic!("no patch") };
        // These cells sag by 22 steps.
        let [tight, loose] = [20.0, 60.0].map(|sag| Leeway::of(&pipe, 17 + 8, sag));
        let outwards = tight.normal * 3.0;
        assert!(outwards.dot(vector(tight.point)) > 0.0);
        assert!(tight.allows(outwards, 4.0) && !tight.allows(-outwards, 4.0) && loose.allows(-outwards, 4.0));
        assert!(loose.allows(tight.tangents[0] * 50.0, 4.0) && !tight.allows(tight.tangents[0] * 50.0, 4.0));
    }
}
