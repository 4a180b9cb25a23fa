//! The centre and axis of an arc whose ends are known, in version 2.
//!
//! The centre is equally far from both ends, and the axis is square to all three points. So few of their numbers are free.

use super::context::{Context, bit_length};
use super::range::{Coded, Coder};
use super::recent::Recent;
use super::values::Values;
use crate::shape::{Direction, Edge, Point, snap, snap_point, vector};
use glam::DVec3;

/// How far rounding may put the ends from one circle, or from one plane, in steps.
const SLACK_STEPS: f64 = 2.5;

pub(super) fn arc(
    coder: &mut Coder,
    values: &mut Values,
    centres: &Recent<Point>,
    [from, to]: [Point; 2],
    given: Option<(Point, Direction)>,
) -> Coded<Edge> {
    let (given_centre, given_axis) = given.unzip();
    let [a, b] = [from, to].map(vector);
    let context = const { Context::named("centre") };
    let is_between = |&centre: &Point| (vector(centre).distance(a) - vector(centre).distance(b)).abs() <= SLACK_STEPS;
    let mut known = centres.recall_among(coder, context, is_between, given_centre.as_ref())?;
    if known.is_none() {
        let mut corners = box_corners([from, to]);
        corners.retain(is_between);
        known = coder.choice(context.with(1), &corners, given_centre.as_ref())?.map(|index| corners[index]);
    }
    let is_square_to = |line: DVec3, axis: &Direction| line.dot(axis.unit()).abs() <= SLACK_STEPS;
    let fits = |axis: &Direction| {
        is_square_to(b - a, axis) && known.is_none_or(|centre| is_square_to(a - vector(centre), axis))
    };
    let turn = |centre: Point| (a - vector(centre)).cross(b - vector(centre));
    let axis_context = const { Context::named("axis") }.with(usize::from(known.is_some()));
    let expected = known.map_or(DVec3::ZERO, turn);
    if let Some(axis) = values.directions.known(coder, axis_context, fits, expected, given_axis)? {
        let centre = match known {
            Some(centre) => centre,
            None => centre_about(coder, values, [a, b], axis, given_centre)?,
        };
        return Ok(Edge::Arc { from, to, centre, axis });
    }
    let centre = match known {
        Some(centre) => centre,
        None => free_centre(coder, values, [from, to], given_centre)?,
    };
    let angle = a.distance(vector(centre)) / turn(centre).length().max(1.0);
    let axis = values.directions.near(coder, axis_context.with(2), turn(centre), angle, given_axis)?;
    Ok(Edge::Arc { from, to, centre, axis })
}

/// Where the centre of a quarter or a half of a circle is, if it is square to the grid.
fn box_corners([from, to]: [Point; 2]) -> Vec<Point> {
    let mut corners = vec![snap_point(vector(from).midpoint(vector(to)))];
    for axis in (0..3).filter(|&axis| from[axis] != to[axis]) {
        let mut corner = from;
        corner[axis] = to[axis];
        corners.push(corner);
    }
    corners
}

/// By its radius, and the side of the chord on which it is.
fn centre_about(
    coder: &mut Coder,
    values: &mut Values,
    [a, b]: [DVec3; 2],
    axis: Direction,
    given: Option<Point>,
) -> Coded<Point> {
    let context = const { Context::named("arc radius") };
    let radius = given.map(|centre| snap((vector(centre).distance(a) + vector(centre).distance(b)) / 2.0) as u32);
    let radius = f64::from(values.length(coder, context, radius)?);
    let left = axis.unit().cross(b - a).normalize_or_zero();
    let is_left = coder.bit(context.with(1), given.map(|centre| (vector(centre) - a).dot(left) >= 0.0))?;
    let height = (radius * radius - a.distance_squared(b) / 4.0).max(0.0).sqrt();
    let guess = a.midpoint(b) + left * if is_left { height } else { -height };
    // A short chord's direction is rough, and so is the height of one that is nearly a diameter.
    let doubt = radius / a.distance(b).min(height).max(1.0);
    let mut centre = snap_point(guess);
    for index in 0..3 {
        let is_along_axis = axis.0[index].unsigned_abs() == Direction::ONE as u32;
        let context = context.with(2).with(is_along_axis.into()).with(bit_length(doubt));
        centre[index] = coder.near(context, centre[index], given.map(|given| given[index]))?;
    }
    Ok(centre)
}

/// Two of its coordinates, and then the one along the chord, which follows from those.
fn free_centre(coder: &mut Coder, values: &mut Values, [from, to]: [Point; 2], given: Option<Point>) -> Coded<Point> {
    let chord = vector(to) - vector(from);
    let middle = vector(from).midpoint(vector(to));
    let along = chord.abs().max_position();
    let context = const { Context::named("free centre") };
    let mut centre = from;
    let mut offset = 0.0;
    for axis in (0..3).filter(|&axis| axis != along) {
        let given = given.map(|given| given[axis]);
        let ends = [from[axis], to[axis]];
        centre[axis] = match coder.choice(context.with(usize::from(ends[0] == ends[1])), &ends, given.as_ref())? {
            Some(index) => ends[index],
            None => values.coordinate(coder, context, axis, from[axis], given)?,
        };
        offset += (f64::from(centre[axis]) - middle[axis]) * chord[axis];
    }
    let guess = snap(middle[along] - offset / chord[along]);
    centre[along] = coder.near(context.with(2), guess, given.map(|given| given[along]))?;
    Ok(centre)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::config;
    use crate::wire::codec::range::compact_trip;
    use proptest::prelude::*;

    fn cost(arcs: Vec<Edge>) -> usize {
        let (decoded, bytes) = compact_trip(&arcs, |coder, given| {
            let mut values = Values::default();
            let code = |edge: &Edge| {
                let &Edge::Arc { from, to, centre, axis } = edge else { panic!("no arc") };
                arc(coder, &mut values, &Recent::default(), [from, to], given.map(|_| (centre, axis)))
            };
            arcs.iter().map(code).collect()
        });
        assert_eq!(decoded, arcs);
        bytes.len()
    }

    #[test]
    fn a_further_fillet_of_the_same_radius_about_a_tilted_axis_costs_few_bytes() {
        let axis = Direction::new(DVec3::new(0.3, -0.5, 0.8));
        let [x, y, _] = axis.frame();
        let fillet = |number: i32| {
            let centre = DVec3::new(7919.3, -3571.6, 1009.1) * f64::from(number);
            let at = |angle: f64| snap_point(centre + (x * angle.cos() + y * angle.sin()) * 1234.0);
            Edge::Arc { from: at(number.into()), to: at(f64::from(number) + 1.3), centre: snap_point(centre), axis }
        };
        let [one, eleven] = [1, 11].map(|count| cost((0..count).map(fillet).collect()));
        assert!(eleven - one < 25, "{one} {eleven}");
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_arcs_come_back(arcs in prop::collection::vec(any::<([Point; 4], u8)>(), 1..4)) {
            let edge = |(points, shift): ([Point; 4], u8)| {
                let [from, to, centre, axis] = points.map(|point| point.map(|x| x >> (shift % 32)));
                Edge::Arc { from, to, centre, axis: Direction::new(vector(axis).normalize_or(DVec3::Z)) }
            };
            cost(arcs.into_iter().map(edge).collect());
        }
    }
}
