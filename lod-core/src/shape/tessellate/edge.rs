//! Edges as polylines.

use super::detail::Chords;
use super::thinning;
use crate::shape::direction::Direction;
use crate::shape::edge::Edge;
use crate::shape::grid::vector;
use glam::DVec3;
use std::f64::consts::TAU;

/// The part of a segment by which an arc may be too long, which keeps a quarter circle at 9 when rounding has widened
/// it.
const SPARE_SEGMENT: f64 = 0.02;
/// Bounds the work for one arc, whatever its radius.
const MAX_SEGMENTS: usize = 2048;
/// Room for a circle, so that few rings have to grow.
const USUAL_CHORDS: usize = 36;

/// How many chords an arc needs, so that none is more than `sag` from it or turns by more than `max_turn`.
pub(super) fn segments(radius: f64, sweep: f64, sag: f64, max_turn: f64) -> usize {
    let turn = (2.0 * libm::acos((1.0 - sag / radius.abs().max(sag)).max(0.0))).min(max_turn);
    ((sweep / turn - SPARE_SEGMENT).ceil() as usize).clamp(1, MAX_SEGMENTS)
}

/// The points of an edge, both ends included. Its reverse has the same points.
pub fn edge_points(edge: &Edge, sag: f64) -> Vec<DVec3> {
    edge_points_with(edge, Chords::exact(sag))
}

/// The same at any detail.
pub fn edge_points_with(edge: &Edge, chords: Chords) -> Vec<DVec3> {
    let mut points = Vec::new();
    push_points(edge, chords, &mut points);
    points
}

/// The points of a loop, from the one after its start round to its start.
pub(super) fn ring(edges: &[Edge], chords: Chords) -> Vec<DVec3> {
    let mut ring = Vec::with_capacity(edges.len() + USUAL_CHORDS);
    for edge in edges {
        let start = ring.len();
        push_points(edge, chords, &mut ring);
        ring.remove(start);
    }
    ring
}

fn push_points(edge: &Edge, chords: Chords, points: &mut Vec<DVec3>) {
    let start = points.len();
    let reversed = edge.reversed();
    let is_backwards = reversed < *edge;
    match *(if is_backwards { &reversed } else { edge }) {
        Edge::Line { from, to } => points.extend([from, to].map(vector)),
        Edge::Polyline { from, to, ref between } => {
            points.extend([from].iter().chain(between).chain([&to]).map(|&point| vector(point)));
            if chords.thins {
                let all = points.split_off(start);
                points.extend(thinning::polyline(&all, chords));
            }
        }
        Edge::Circle { centre, axis, radius } => {
            points.extend(circle_points(vector(centre), axis, radius.into(), chords))
        }
        Edge::Arc { from, to, centre, axis } => {
            points.extend(arc_points(vector(from), vector(to), vector(centre), axis, chords))
        }
    }
    if is_backwards {
        points[start..].reverse();
    }
}

fn circle_points(centre: DVec3, axis: Direction, radius: f64, chords: Chords) -> impl Iterator<Item = DVec3> {
    let [x, y, _] = axis.frame();
    let count = segments(radius, TAU, chords.sag, chords.max_turn).next_multiple_of(4);
    (0..count).chain([0]).map(move |i| centre + turned(x, y, TAU * i as f64 / count as f64) * radius)
}

/// Rounding moves the ends off the circle, so radius and height blend from one end's to the other's.
fn arc_points(from: DVec3, to: DVec3, centre: DVec3, axis: Direction, chords: Chords) -> impl Iterator<Item = DVec3> {
    let [x, y, z] = axis.frame();
    // Angle, radius and height.
    let cylindrical = |point: DVec3| {
        let offset = point - centre;
        DVec3::new(libm::atan2(offset.dot(y), offset.dot(x)), offset.cross(z).length(), offset.dot(z))
    };
    let start = cylindrical(from);
    let mut end = cylindrical(to);
    if end.x <= start.x {
        end.x += TAU;
    }
    let count = segments(start.y, end.x - start.x, chords.sag, chords.max_turn);
    let between = (1..count).map(move |i| {
        let [angle, radius, height] = (start + (end - start) * (i as f64 / count as f64)).to_array();
        centre + turned(x, y, angle) * radius + z * height
    });
    [from].into_iter().chain(between).chain([to])
}

/// `x` turned towards `y`.
pub(super) fn turned(x: DVec3, y: DVec3, angle: f64) -> DVec3 {
    let (sin, cos) = libm::sincos(angle);
    x * cos + y * sin
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::UP;

    #[test]
    fn a_quarter_circle_has_nine_chords_whichever_way_it_runs() {
        let arc = Edge::Arc { from: [1000, 0, 0], to: [0, 1000, 0], centre: [0; 3], axis: UP };
        let mut points = edge_points(&arc, 10.0);
        assert_eq!(points.len(), 10);
        assert!(points[3].abs_diff_eq(DVec3::new(866.025, 500.0, 0.0), 1e-3));
        points.reverse();
        assert_eq!(edge_points(&arc.reversed(), 10.0), points);
    }

    #[test]
    fn the_chords_of_a_large_circle_keep_within_the_sag() {
        let points = edge_points(&Edge::Circle { centre: [0; 3], axis: UP, radius: 100_000 }, 2.0);
        assert_eq!(points.first(), points.last());
        let sag = 100_000.0 - points[0].midpoint(points[1]).length();
        assert!((1.9..=2.0).contains(&sag), "{sag}");
    }
}
