//! The order in which a patch's points are placed, and the guess at each.
//!
//! The corners come first, then the sides, and then the inner rows, coarse first. A row is guessed from the rows around
//! it, and what that has missed so far is interpolated along the row. So the guesses lie on Gordon's surface through
//! all that has been placed.

use super::guess::{Guess, frame};
use super::guide::Guide;
use super::stencil::{Stencil, stencils};
use crate::shape::{Point, vector};
use crate::wire::codec::range::Coded;
use glam::DVec3;

/// Along the surface, a lattice's spacing is this share of a cell.
const SLIDE_IN_CELLS: f64 = 0.14;
/// A shorter bulge, in steps, is rounding and has no direction.
const LEAST_BULGE: f64 = 1.0;

/// What a guess is made from. The numbers are parts of contexts.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Corner = 0,
    Edges = 1,
    OwnSide = 2,
    OppositeSide = 3,
    Rows = 4,
}

impl Source {
    /// `known` counts the points in each direction that the guess has.
    pub fn grade(self, known: [usize; 2]) -> usize {
        (self as usize * 5 + known[0]) * 5 + known[1]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// The points in a row and in a column: at least 2 each.
    pub size: [usize; 2],
    /// Whether the rows end where they begin, and the columns.
    pub closed: [bool; 2],
}

/// A side of a patch: the first row, the last, the first column or the last.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// 0 for a row.
    pub axis: usize,
    pub is_last: bool,
    first: usize,
    stride: usize,
    pub count: usize,
}

impl Side {
    /// The position in the patch of one of its points.
    pub fn index(self, along: usize) -> usize {
        self.first + along * self.stride
    }
}

impl Layout {
    pub fn sides(self) -> [Side; 4] {
        let [columns, rows] = self.size;
        [
            Side { axis: 0, is_last: false, first: 0, stride: 1, count: columns },
            Side { axis: 0, is_last: true, first: (rows - 1) * columns, stride: 1, count: columns },
            Side { axis: 1, is_last: false, first: 0, stride: columns, count: rows },
            Side { axis: 1, is_last: true, first: columns - 1, stride: columns, count: rows },
        ]
    }

    /// The positions of the first row's ends, and of the last row's.
    pub fn corners(self) -> [usize; 4] {
        let [columns, rows] = self.size;
        [0, columns - 1, (rows - 1) * columns, rows * columns - 1]
    }

    /// The corner before this one that is the same point, because the patch is closed.
    pub fn same_corner(self, corner: usize) -> Option<usize> {
        let by_row = (self.closed[0] && corner % 2 == 1).then(|| corner - 1);
        by_row.or((self.closed[1] && corner >= 2).then(|| corner - 2))
    }

    /// Whether a side is the opposite one over again.
    pub fn is_seam(self, side: Side) -> bool {
        side.is_last && self.closed[1 - side.axis]
    }
}

/// The guess at a corner that is at no vertex, from the corners before it.
pub(super) fn corner_guess(earlier: &[Point], on_face: Point) -> Guess {
    let (at, doubt) = match *Vec::from_iter(earlier.iter().copied().map(vector)) {
        [] => (vector(on_face), 0.0),
        [a] => (a, a.distance(vector(on_face))),
        [a, b] => (a, a.distance(b)),
        [a, b, c, ..] => (b + c - a, a.distance(b).min(a.distance(c))),
    };
    Guess::near(at, Source::Corner.grade([earlier.len(), 0]), doubt)
}

/// All the points of a patch. `place` is given the position and the guess of each that is no corner.
pub(super) fn walk(
    layout: Layout,
    corners: [Point; 4],
    guides: &[Option<Guide>; 4],
    place: impl FnMut(usize, &Guess) -> Coded<Point>,
) -> Coded<Vec<Point>> {
    let [columns, rows] = layout.size;
    let mut walk = Walk { points: vec![[0; 3]; columns * rows], place };
    for (index, corner) in layout.corners().into_iter().zip(corners) {
        walk.points[index] = corner;
    }
    let stencils = layout.size.map(stencils);
    let sides = layout.sides();
    for (number, side) in sides.into_iter().enumerate() {
        let opposite = side.is_last.then(|| walk.line(sides[number - 1]));
        if layout.is_seam(side) {
            for along in 0..side.count {
                walk.points[side.index(along)] = walk.points[sides[number - 1].index(along)];
            }
        } else if let Some(guide) = &guides[number] {
            walk.guided_side(side, &stencils[side.axis], guide, opposite)?;
        } else {
            walk.free_side(side, &stencils[side.axis], opposite)?;
        }
    }
    for row in stencils[1].iter().filter(|_| columns > 2) {
        walk.inner_row(columns, row, &stencils[0])?;
    }
    Ok(walk.points)
}

struct Walk<F> {
    points: Vec<Point>,
    place: F,
}

impl<F: FnMut(usize, &Guess) -> Coded<Point>> Walk<F> {
    fn at(&self, index: usize) -> DVec3 {
        vector(self.points[index])
    }

    fn line(&self, side: Side) -> Vec<DVec3> {
        (0..side.count).map(|along| self.at(side.index(along))).collect()
    }

    fn place(&mut self, index: usize, guess: Guess) -> Coded<DVec3> {
        self.points[index] = (self.place)(index, &guess)?;
        Ok(self.at(index))
    }

    /// The points are expected on the guide, spaced as those of the opposite side are.
    fn guided_side(
        &mut self,
        side: Side,
        stencils: &[Stencil],
        guide: &Guide,
        opposite: Option<Vec<DVec3>>,
    ) -> Coded<()> {
        let mut expected = vec![0.0];
        for along in 1..side.count {
            let cell = opposite.as_ref().map_or(0.0, |points| points[along - 1].distance(points[along]));
            expected.push(expected[along - 1] + cell.max(1.0));
        }
        let scale = guide.length() / expected[side.count - 1];
        let mut places: Vec<_> = expected.iter().map(|length| length * scale).collect();
        for stencil in stencils {
            let [low, high] = stencil.between.map(|along| places[along]);
            let shift = stencil.interpolate(|along| places[along] - expected[along] * scale);
            let [at, tangent, bulge] = guide.at((expected[stencil.at] * scale + shift).min(high).max(low));
            let guess = Guess {
                at,
                axes: frame(tangent, direction_of(bulge)),
                slides: [(high - low) / stencil.cells() * SLIDE_IN_CELLS, 0.0],
                grade: Source::Edges.grade([stencil.known, side.is_last.into()]),
                doubt: stencil.cells() * stencil.cells(),
            };
            places[stencil.at] = guide.nearest(self.place(side.index(stencil.at), guess)?, [low, high]);
        }
        Ok(())
    }

    /// The side is expected to be smooth, and to differ smoothly from the opposite one.
    fn free_side(&mut self, side: Side, stencils: &[Stencil], opposite: Option<Vec<DVec3>>) -> Coded<()> {
        let source = if opposite.is_some() { Source::OppositeSide } else { Source::OwnSide };
        let base = opposite.unwrap_or_else(|| vec![DVec3::ZERO; side.count]);
        for stencil in stencils {
            let at = base[stencil.at] + stencil.interpolate(|along| self.at(side.index(along)) - base[along]);
            let [from, to] = stencil.between.map(|along| self.at(side.index(along)));
            let bulge = (at - from).reject_from_normalized((to - from).normalize_or_zero());
            let guess = Guess {
                at,
                axes: frame(to - from, direction_of(bulge)),
                slides: [from.distance(to) / stencil.cells() * SLIDE_IN_CELLS, 0.0],
                grade: source.grade([stencil.known, 0]),
                doubt: if stencil.known == 2 { from.distance(to) } else { bulge.length() },
            };
            self.place(side.index(stencil.at), guess)?;
        }
        Ok(())
    }

    fn inner_row(&mut self, columns: usize, row: &Stencil, stencils: &[Stencil]) -> Coded<()> {
        let base: Vec<_> = (0..columns).map(|column| row.interpolate(|row| self.at(row * columns + column))).collect();
        let first = row.at * columns;
        for stencil in stencils {
            let missed = stencil.interpolate(|column| self.at(first + column) - base[column]);
            let at = base[stencil.at] + missed;
            let [left, right] = stencil.between.map(|column| self.at(first + column));
            let [below, above] = row.between.map(|row| self.at(row * columns + stencil.at));
            let axes = frame(right - left, (right - left).cross(above - below));
            let cell = [left.distance(right) / stencil.cells(), (above - below).dot(axes[1]).abs() / row.cells()];
            let bulges = [left.midpoint(right), below.midpoint(above)].map(|middle| (at - middle).dot(axes[2]).abs());
            let guess = Guess {
                at,
                axes,
                slides: cell.map(|cell| cell * SLIDE_IN_CELLS),
                grade: Source::Rows.grade([stencil.known, row.known]),
                doubt: bulges[0].min(bulges[1]),
            };
            self.place(first + stencil.at, guess)?;
        }
        Ok(())
    }
}

fn direction_of(bulge: DVec3) -> DVec3 {
    if bulge.length() < LEAST_BULGE { DVec3::ZERO } else { bulge }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shape::snap_point;

    #[test]
    fn the_inside_of_a_swept_surface_follows_from_its_sides() {
        let layout = Layout { size: [7, 6], closed: [false; 2] };
        let points: Vec<Point> =
            (0..42).map(|i| [i % 7 * 100, i / 7 * 100, (i % 7_i32).pow(4) - (i / 7_i32).pow(5)]).collect();
        let mut guessed = 0;
        let walked = walk(layout, layout.corners().map(|index| points[index]), &Default::default(), |index, guess| {
            guessed += usize::from(snap_point(guess.at) == points[index]);
            Ok(points[index])
        });
        assert_eq!(walked, Ok(points));
        // All but the first row and the first column.
        assert_eq!(guessed, 6 * 5 - 1);
    }

    #[test]
    fn a_patch_that_is_closed_both_ways_has_one_corner_and_two_sides() {
        let layout = Layout { size: [5, 5], closed: [true; 2] };
        assert_eq!([0, 1, 2, 3].map(|corner| layout.same_corner(corner)), [None, Some(0), Some(0), Some(2)]);
        assert_eq!(layout.sides().map(|side| layout.is_seam(side)), [false, true, false, true]);
    }
}
