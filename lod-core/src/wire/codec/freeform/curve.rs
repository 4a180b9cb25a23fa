//! A polyline, as a chord that is halved again and again.
//!
//! That is how the compiler makes one: each new point is equally far from its two neighbours. So it has next to no
//! correction along the chord.

use super::bulge::bulge;
use super::guess::{Corrections, Guess, frame};
use crate::shape::{Point, vector};
use crate::wire::codec::context::{Context, bit_length};
use crate::wire::codec::range::{Coded, Coder, DAMAGED};
use glam::DVec3;

/// After so many rounds a piece is halved by its count of points, so that any polyline is done within as many more.
const ROUNDS_BY_SHAPE: usize = 32;
/// A piece whose ends are no farther apart than this share of its length is halved by length, as the compiler does.
const NEARLY_CLOSED_SHARE: f64 = 0.3;
/// The most points of a closed curve among which the compiler's first cut is looked for.
const MOST_POINTS_SEARCHED: usize = 512;
/// A shorter bulge, in steps, is rounding and has no direction.
const LEAST_BULGE: f64 = 1.0;

/// A chord that may be halved.
pub(super) struct Chord {
    /// Of the point that halves it.
    pub guess: Guess,
    pub length: f64,
    /// Whether the chord before it was halved in this round.
    pub follows_a_halving: bool,
}

/// A point that has been placed.
#[derive(Clone, Copy)]
struct Placed {
    point: Point,
    /// Its position among the encoder's points.
    index: usize,
    /// The chord that starts here is not halved.
    is_final: bool,
}

/// The points between `from` and `to`. A curve is coded the same way whichever way it runs.
pub(crate) fn polyline(coder: &mut Coder, from: Point, to: Point, between: Option<&[Point]>) -> Coded<Vec<Point>> {
    let context = const { Context::named("polyline") };
    let is_backwards = match from == to {
        true => coder.bit(context, between.map(|between| between.iter().rev().lt(between)))?,
        false => to < from,
    };
    let mut given = between.map(|between| [&[from], between, &[to]].concat());
    if is_backwards && let Some(given) = &mut given {
        given.reverse();
    }
    let ends = if is_backwards { [to, from] } else { [from, to] };
    let length = vector(from).distance(vector(to));
    let spacing = const { Context::named("curve") }.hinted(bit_length(length));
    let mut corrections = Corrections::new(coder, spacing, given.as_deref().map(guesses).transpose()?)?;
    let mut points = walk(ends, given.as_deref(), |chord, middle| {
        let Guess { grade, doubt, .. } = chord.guess;
        let turn = (doubt / chord.length.max(1.0) * 160.0).min(12.0) as usize;
        let context = context.with(grade).with(turn).hinted(bit_length(doubt)).hinted(chord.follows_a_halving.into());
        if !coder.bit(context, given.as_ref().map(|_| middle.is_some()))? {
            return Ok(None);
        }
        let point = given.as_ref().zip(middle).map(|(given, middle)| given[middle]);
        corrections.point(coder, &chord.guess, point).map(Some)
    })?;
    if is_backwards {
        points.reverse();
    }
    Ok(points)
}

fn guesses(points: &[Point]) -> Coded<Vec<(Guess, Point)>> {
    let mut found = Vec::new();
    walk([points[0], points[points.len() - 1]], Some(points), |chord, middle| {
        found.extend(middle.map(|middle| (chord.guess, points[middle])));
        Ok(middle.map(|middle| points[middle]))
    })?;
    Ok(found)
}

/// Halves every chord in rounds, until `halve` leaves them all. Returns the points between the ends.
///
/// Where the points are `given`, with their ends, `halve` is told the position of the one that halves the chord.
pub(super) fn walk(
    ends: [Point; 2],
    given: Option<&[Point]>,
    mut halve: impl FnMut(&Chord, Option<usize>) -> Coded<Option<Point>>,
) -> Coded<Vec<Point>> {
    let last = Placed { point: ends[1], index: given.map_or(0, |given| given.len() - 1), is_final: true };
    let mut placed = vec![Placed { point: ends[0], index: 0, is_final: false }, last];
    for round in 0..2 * ROUNDS_BY_SHAPE {
        let mut next: Vec<Placed> = Vec::with_capacity(placed.len() * 2);
        let mut follows_a_halving = false;
        for (position, &from) in placed.iter().enumerate() {
            let before = next.last().map(|before| vector(before.point));
            next.push(Placed { is_final: true, ..from });
            if from.is_final {
                follows_a_halving = false;
                continue;
            }
            let to = placed[position + 1];
            let after = placed.get(position + 2).map(|after| vector(after.point));
            let ends = [from.point, to.point].map(vector);
            let chord = Chord {
                guess: guess(before, ends, after, round),
                length: ends[0].distance(ends[1]),
                follows_a_halving,
            };
            let middle =
                given.and_then(|given| middle_of(&given[from.index..=to.index], round)).map(|at| from.index + at);
            let halved_at = halve(&chord, middle)?;
            follows_a_halving = halved_at.is_some();
            if let Some(point) = halved_at {
                next.pop();
                next.extend([from, Placed { point, index: middle.unwrap_or(0), is_final: false }]);
            }
        }
        if next.len() == placed.len() {
            return Ok(next[1..next.len() - 1].iter().map(|placed| placed.point).collect());
        }
        placed = next;
    }
    Err(DAMAGED)
}

fn guess(before: Option<DVec3>, [from, to]: [DVec3; 2], after: Option<DVec3>, round: usize) -> Guess {
    let bulge = bulge(before, [from, to], after);
    let neighbours = usize::from(before.is_some()) + usize::from(after.is_some());
    Guess {
        at: from.midpoint(to) + bulge,
        axes: frame(to - from, if bulge.length() < LEAST_BULGE { DVec3::ZERO } else { bulge }),
        slides: [0.0; 2],
        grade: round.min(3) * 3 + neighbours,
        doubt: if neighbours == 0 { from.distance(to) } else { bulge.length() },
    }
}

/// The position of the point that halves a piece. None if it has only its ends.
fn middle_of(piece: &[Point], round: usize) -> Option<usize> {
    let last = piece.len() - 1;
    if last < 3 || round >= ROUNDS_BY_SHAPE {
        return (last > 1).then_some(last / 2);
    }
    let mut walked = vec![0.0];
    for pair in piece.windows(2) {
        walked.push(walked[walked.len() - 1] + vector(pair[0]).distance(vector(pair[1])));
    }
    let length = walked[last];
    if piece[0] == piece[last] && last < MOST_POINTS_SEARCHED {
        let miss = |at: usize| most_even(&piece[..=at]).1 + most_even(&piece[at..]).1;
        Some(least(last, miss).0)
    } else if vector(piece[0]).distance(vector(piece[last])) <= length * NEARLY_CLOSED_SHARE {
        Some(least(last, |at| (walked[at] - length / 2.0).abs()).0)
    } else {
        Some(most_even(piece).0)
    }
}

/// The point that is most nearly as far from one end as from the other, and by how much it is not.
fn most_even(piece: &[Point]) -> (usize, f64) {
    let [from, to] = [piece[0], piece[piece.len() - 1]].map(vector);
    least(piece.len() - 1, |at| (vector(piece[at]).distance(from) - vector(piece[at]).distance(to)).abs())
}

/// The position between 0 and `last` that misses least, with its miss.
fn least(last: usize, miss: impl Fn(usize) -> f64) -> (usize, f64) {
    (1..last).map(|at| (at, miss(at))).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((1, f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use crate::shape::snap_point;
    use crate::wire::codec::range::compact_trip;
    use proptest::prelude::*;

    fn coded(points: &[Point]) -> Vec<u8> {
        let [from, ref between @ .., to] = *points else { panic!("no ends") };
        let (decoded, bytes) =
            compact_trip(&between.to_vec(), |coder, given| polyline(coder, from, to, given.map(Vec::as_slice)));
        assert_eq!(decoded, between);
        bytes
    }

    #[test]
    fn a_curve_costs_the_same_either_way_and_little_for_each_point() {
        let at = |i: i32| f64::from(i) / 32.0;
        let mut helix: Vec<_> =
            (0..=64).map(|i| snap_point(DVec3::new(at(i).cos(), at(i).sin(), at(i) / 3.0) * 9e3)).collect();
        let forwards = coded(&helix);
        helix.reverse();
        assert_eq!(coded(&helix), forwards);
        assert!(forwards.len() < 70, "{}", forwards.len());
    }

    #[test]
    fn points_that_crowd_towards_one_end_do_not_take_a_round_each() {
        let crowded: Vec<_> = [0].into_iter().chain(1000..1300).map(|x| [x, 0, 0]).chain([[1300, 0, 0]; 99]).collect();
        coded(&crowded);
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_points_come_back(mut points in prop::collection::vec(any::<Point>(), 2..9), shift in 0..32_u32, closed: bool) {
            for point in &mut points {
                *point = point.map(|x| x >> shift);
            }
            points.extend(closed.then_some(points[0]));
            coded(&points);
        }
    }
}
