//! What is sent point by point: polylines, patches and facets. Each point is coded as its miss from a guess.

use super::context::Context;
use super::range::{Coded, Coder, DAMAGED};
use super::recent::Recent;
use crate::shape::{Facets, Patch, Point, snap_point, vector};

/// Bounds the memory for one patch.
const MAX_PATCH_POINTS: usize = 1 << 20;
/// How much of the last cell's twist the next is guessed to have.
const TWIST_KEPT: f64 = 0.75;
/// Keeps the contexts of points apart from those of the counts before them.
const POINT_CONTEXTS: usize = 100;

/// Each point is guessed by carrying on the curve so far.
pub(super) fn polyline(coder: &mut Coder, from: Point, to: Point, between: Option<&[Point]>) -> Coded<Vec<Point>> {
    let count = coder.count(const { Context::named("points") }, between.map(<[_]>::len))?;
    let mut points = vec![from];
    for i in 0..count {
        let back = |n: usize| vector(points[i - n]);
        let guess = match i {
            0 => back(0) + (vector(to) - back(0)) / (count + 1) as f64,
            1 => back(0) * 2.0 - back(1),
            // The last step again, and half of the last bend.
            _ => back(0) * 2.5 - back(1) * 2.0 + back(2) * 0.5,
        };
        let context = const { Context::named("curve") }.with(i.min(1));
        points.push(coder.near_point(context, snap_point(guess), between.map(|between| between[i]))?);
    }
    Ok(points.split_off(1))
}

/// Each point is guessed from its neighbours in this row and the last.
pub(super) fn patch(coder: &mut Coder, near: Point, patch: Option<&Patch>) -> Coded<Patch> {
    let context = const { Context::named("patch") };
    let columns = coder.count(context, patch.map(|patch| patch.columns as usize - 2))? + 2;
    let rows = coder.count(context, patch.map(|patch| patch.points.len() / columns - 2))? + 2;
    let mut points: Vec<Point> = Vec::new();
    for i in 0..columns.checked_mul(rows).filter(|&count| count <= MAX_PATCH_POINTS).ok_or(DAMAGED)? {
        let back = |n: usize| vector(points[i - n]);
        // The more neighbours a guess has, the smaller its miss, so each grade has its own context.
        let (guess, grade) = match (i % columns, i / columns) {
            (0, 0) => (vector(near), 0),
            (1, 0) => (back(1), 0),
            (0, 1) => (back(columns), 0),
            (_, 0) => (back(1) * 2.0 - back(2), 1),
            (0, _) => (back(columns) * 2.0 - back(2 * columns), 1),
            (1, _) | (_, 1) => (back(1) + back(columns) - back(columns + 1), 2),
            _ => {
                let twist = back(1) - back(2) - back(columns + 1) + back(columns + 2);
                (back(1) + back(columns) - back(columns + 1) + twist * TWIST_KEPT, 3)
            }
        };
        points.push(coder.near_point(
            context.with(POINT_CONTEXTS + grade),
            snap_point(guess),
            patch.map(|patch| patch.points[i]),
        )?);
    }
    Ok(Patch { columns: columns as u32, points })
}

/// A corner is a recent point, or a step from the corner before it.
pub(super) fn facets(coder: &mut Coder, facets: Option<&Facets>) -> Coded<Facets> {
    let context = const { Context::named("facets") };
    let count = coder.count(context, facets.map(|facets| facets.0.len()))?;
    let mut triangles = Vec::new();
    let mut recent = Recent::<Point>::default();
    let mut last = [0; 3];
    for i in 0..count {
        let mut corners = [[0; 3]; 3];
        for (nth, corner) in corners.iter_mut().enumerate() {
            let given = facets.map(|facets| facets.0[i][nth]);
            last = match recent.recall(coder, context.with(POINT_CONTEXTS + nth), given.as_ref())? {
                Some(point) => point,
                None => coder.near_point(context.with(POINT_CONTEXTS + 3), last, given)?,
            };
            recent.note(last);
            *corner = last;
        }
        triangles.push(corners);
    }
    Ok(Facets(triangles))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::codec::range::round_trip;

    #[test]
    fn an_evenly_sampled_plane_is_guessed_almost_whole() {
        let points = (0..100).map(|i| [i % 10 * 1234, i / 10 * 5678, i % 10 * 99]).collect();
        let plane = Patch { columns: 10, points };
        let (decoded, bytes) = round_trip(&plane, |coder, given| patch(coder, [0; 3], given));
        assert_eq!(decoded, plane);
        assert!(bytes.len() < 20, "{}", bytes.len());
    }

    #[test]
    fn a_curve_comes_back() {
        let parabola: Vec<Point> = (1..9).map(|x| [x * 100, x * x * 10, 0]).collect();
        let (decoded, _) =
            round_trip(&parabola, |coder, given| polyline(coder, [0; 3], [900, 810, 0], given.map(Vec::as_slice)));
        assert_eq!(decoded, parabola);
    }

    #[test]
    fn a_triangle_on_known_corners_costs_little() {
        let [a, b, c] = [[123_456, 0, 7], [0, 654_321, 7], [-99_999, 5, 88_888]];
        let (_, one) = round_trip(&Facets(vec![[a, b, c]]), facets);
        let (decoded, two) = round_trip(&Facets(vec![[a, b, c], [a, c, b]]), facets);
        assert_eq!(decoded.0, [[a, b, c], [a, c, b]]);
        assert!(two.len() <= one.len() + 2);
    }
}
