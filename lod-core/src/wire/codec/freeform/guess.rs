//! Where a point is expected, and the lattices about that place on which it costs little.

use crate::shape::{Point, snap, snap_point, vector};
use crate::wire::codec::context::{Context, bit_length};
use crate::wire::codec::range::{Coded, Coder, DAMAGED};
use glam::DVec3;

/// The spacings that a lattice may have, in grid steps. With 1, every correction is exact.
pub(super) const SPACINGS: [f64; 8] = [1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 11.0, 16.0];
/// About how many bits it costs to say that a point is on another lattice than the usual.
const BITS_OF_AN_EXCEPTION: f64 = 6.0;

#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub at: DVec3,
    /// At right angles. The last is the normal, if one is known.
    pub axes: [DVec3; 3],
    /// The spacings along the first two, where a point may slide without changing the shape.
    pub slides: [f64; 2],
    /// What the guess is made from. Guesses of one grade miss alike.
    pub grade: usize,
    /// A length in steps, with which the miss tends to grow.
    pub doubt: f64,
}

/// Which lattice a point is on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    /// It is coarse along the surface.
    Sliding,
    /// It has one spacing every way.
    Even,
    /// The grid itself.
    Exact,
}

pub(super) struct Lattice {
    origin: DVec3,
    axes: [DVec3; 3],
    pub spacings: DVec3,
}

impl Lattice {
    pub fn position(&self, counts: DVec3) -> DVec3 {
        let lengths = counts * self.spacings;
        self.origin + self.axes[0] * lengths.x + self.axes[1] * lengths.y + self.axes[2] * lengths.z
    }

    /// The inverse of [`Self::position`].
    pub fn counts(&self, position: DVec3) -> DVec3 {
        DVec3::from(self.axes.map(|axis| axis.dot(position - self.origin))) / self.spacings
    }
}

impl Guess {
    /// Of a point about which nothing is known but that it is near `at`.
    pub fn near(at: DVec3, grade: usize, doubt: f64) -> Self {
        Self { at, axes: DVec3::AXES, slides: [0.0; 2], grade, doubt }
    }

    pub fn lattice(&self, fit: Fit, spacing: f64) -> Lattice {
        let [along, across] = if fit == Fit::Sliding { self.slides } else { [0.0; 2] };
        Lattice {
            origin: self.at,
            axes: self.axes,
            spacings: DVec3::new(along, across, 0.0).max(DVec3::splat(spacing)),
        }
    }

    /// The coarsest lattice that has `point`, and where.
    fn correction(&self, spacing: f64, point: Point) -> (Fit, [i32; 3]) {
        for fit in [Fit::Sliding, Fit::Even].into_iter().filter(|_| spacing > 1.0) {
            let lattice = self.lattice(fit, spacing);
            let counts = lattice.counts(vector(point)).to_array().map(snap);
            if snap_point(lattice.position(vector(counts))) == point {
                return (fit, counts);
            }
        }
        let guessed = snap_point(self.at);
        (Fit::Exact, [0, 1, 2].map(|axis| point[axis].wrapping_sub(guessed[axis])))
    }
}

/// A frame whose first axis is `along`, and whose last is as near to `normal` as it can be.
pub(super) fn frame(along: DVec3, normal: DVec3) -> [DVec3; 3] {
    let Some(x) = along.try_normalize() else { return DVec3::AXES };
    // Without a normal, an axis of the grid keeps a curve in its plane if that is square to the grid.
    let of_grid = || x.cross(DVec3::AXES[x.abs().min_position()]).normalize();
    let y = normal.cross(x).try_normalize().unwrap_or_else(of_grid);
    [x, y, x.cross(y)]
}

/// Codes the points of one curve or patch.
pub(super) struct Corrections {
    context: Context,
    spacing: f64,
    /// The last point's, which tell how large the next one's may be.
    last: [i32; 3],
}

impl Corrections {
    /// Codes the spacing: the one at which the encoder's `points` cost least.
    pub fn new(coder: &mut Coder, context: Context, points: Option<Vec<(Guess, Point)>>) -> Coded<Self> {
        let index = coder.count(context, points.map(cheapest_spacing))?;
        Ok(Self {
            context: Context { hint: 0, ..context },
            spacing: *SPACINGS.get(index).ok_or(DAMAGED)?,
            last: [0; 3],
        })
    }

    pub fn point(&mut self, coder: &mut Coder, guess: &Guess, point: Option<Point>) -> Coded<Point> {
        let guessed = snap_point(guess.at);
        let size = |count: i32| bit_length(count.unsigned_abs().into());
        let doubt = bit_length(guess.doubt / self.spacing);
        let context = self.context.with(guess.grade).with(doubt / 2).hinted(doubt);
        let last_size = self.last.map(size).into_iter().max().unwrap_or(0);
        if coder.bit(
            context.hinted(last_size.min(3)).hinted(self.spacing.min(4.0) as usize),
            point.map(|point| point == guessed),
        )? {
            self.last = [0; 3];
            return Ok(guessed);
        }
        let (fit, given) = point.map(|point| guess.correction(self.spacing, point)).unzip();
        let fit = self.fit(coder, guess, fit)?;
        let mut counts = [0; 3];
        let mut largest = 0;
        for axis in [2, 0, 1] {
            let context = context.with(if fit == Fit::Exact { 3 } else { axis }).with(largest.min(1));
            counts[axis] =
                coder.small(context.hinted(size(self.last[axis]).max(largest)), given.map(|given| given[axis]))?;
            largest = largest.max(size(counts[axis]));
        }
        self.last = counts;
        Ok(match fit {
            Fit::Exact => [0, 1, 2].map(|axis| guessed[axis].wrapping_add(counts[axis])),
            _ => snap_point(guess.lattice(fit, self.spacing).position(vector(counts))),
        })
    }

    fn fit(&self, coder: &mut Coder, guess: &Guess, fit: Option<Fit>) -> Coded<Fit> {
        let context = const { Context::named("fit") }.with(usize::from(guess.slides == [0.0; 2])).hinted(guess.grade);
        if self.spacing == 1.0 {
            Ok(Fit::Exact)
        } else if coder.bit(context, fit.map(|fit| fit == Fit::Sliding))? {
            Ok(Fit::Sliding)
        } else {
            Ok(if coder.bit(context.with(0), fit.map(|fit| fit == Fit::Even))? { Fit::Even } else { Fit::Exact })
        }
    }
}

fn cheapest_spacing(mut points: Vec<(Guess, Point)>) -> usize {
    points.retain(|(guess, point)| snap_point(guess.at) != *point);
    let bits = |spacing: f64| -> f64 {
        let of_point = |(guess, point): &(Guess, Point)| {
            let (fit, counts) = guess.correction(spacing, *point);
            let exception = if fit != Fit::Sliding && spacing > 1.0 { BITS_OF_AN_EXCEPTION } else { 0.0 };
            exception + counts.map(|count| bit_length(count.unsigned_abs().into()) as f64).iter().sum::<f64>()
        };
        points.iter().map(of_point).sum()
    };
    let bits = SPACINGS.map(bits);
    // In a tie the coarsest wins, which tells most about how finely the curve is cut.
    (0..SPACINGS.len()).rev().min_by(|&a, &b| bits[a].total_cmp(&bits[b])).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use proptest::prelude::*;

    fn tilted() -> Guess {
        let axes = frame(DVec3::new(3.0, 2.0, 1.0), DVec3::Z);
        Guess { at: DVec3::new(10.3, -7.6, 99.0), axes, slides: [40.0, 0.0], grade: 0, doubt: 0.0 }
    }

    #[test]
    fn a_frame_along_a_plane_of_the_grid_has_that_planes_normal() {
        assert_eq!(frame(DVec3::new(3.0, 4.0, 0.0), DVec3::ZERO)[2].truncate(), glam::DVec2::ZERO);
        assert_eq!(frame(DVec3::ZERO, DVec3::X), DVec3::AXES);
    }

    #[test]
    fn the_spacing_that_points_were_rounded_to_is_found() {
        for (index, &spacing) in SPACINGS.iter().enumerate().skip(1) {
            let lattice = tilted().lattice(Fit::Sliding, spacing);
            let points = [[0, 1, 0], [2, 0, -1], [-1, 3, 5]].map(|counts| snap_point(lattice.position(vector(counts))));
            assert_eq!(cheapest_spacing(points.map(|point| (tilted(), point)).into()), index);
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_point_of_a_lattice_is_found_there(counts in prop::array::uniform3(-99..99), index in 1..SPACINGS.len()) {
            let point = snap_point(tilted().lattice(Fit::Sliding, SPACINGS[index]).position(vector(counts)));
            prop_assert!(tilted().correction(SPACINGS[index], point) == (Fit::Sliding, counts));
        }
    }
}
