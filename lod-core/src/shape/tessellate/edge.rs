//! Edges as polylines.

use crate::shape::edge::Edge;
use crate::shape::grid::vector;
use glam::DVec3;
use std::f64::consts::TAU;

/// The most that one segment turns: 10 degrees.
pub const MAX_TURN: f64 = TAU / 36.0;

/// How many chords an arc needs.
pub(super) fn segments(radius: f64, sweep: f64, sag: f64, max_turn: f64) -> usize {
    let turn = (2.0 * libm::acos((1.0 - sag / radius.abs().max(sag)).max(0.0))).min(max_turn);
    // The allowance keeps a quarter circle at 9 segments when rounding has widened it.
    ((sweep / turn - 0.02).ceil() as usize).clamp(1, 2048)
}

/// The points of an edge, both ends included. Its reverse has the same points.
pub fn edge_points(edge: &Edge, sag: f64) -> Vec<DVec3> {
    let reversed = edge.reversed();
    if reversed < *edge {
        let mut points = edge_points(&reversed, sag);
        points.reverse();
        return points;
    }
    match *edge {
        Edge::Line { from, to } => vec![vector(from), vector(to)],
        Edge::Polyline { from, to, ref between } => {
            [from].iter().chain(between).chain([&to]).map(|&point| vector(point)).collect()
        }
        Edge::Circle { centre, axis, radius } => {
            let ([x, y, _], radius) = (axis.frame(), f64::from(radius));
            let count = segments(radius, TAU, sag, MAX_TURN).next_multiple_of(4);
            let at = |i: usize| vector(centre) + turned(x, y, TAU * (i % count) as f64 / count as f64) * radius;
            (0..=count).map(at).collect()
        }
        Edge::Arc { from, to, centre, axis } => {
            let [x, y, z] = axis.frame();
            // Rounding moves the ends off the circle, so radius and height blend from one to the other.
            let polar = |point| {
                let d = vector(point) - vector(centre);
                DVec3::new(libm::atan2(d.dot(y), d.dot(x)), d.cross(z).length(), d.dot(z))
            };
            let (start, mut end) = (polar(from), polar(to));
            if end.x <= start.x {
                end.x += TAU;
            }
            let count = segments(start.y, end.x - start.x, sag, MAX_TURN);
            let between = (1..count).map(|i| {
                let at = start + (end - start) * (i as f64 / count as f64);
                vector(centre) + turned(x, y, at.x) * at.y + z * at.z
            });
            [vector(from)].into_iter().chain(between).chain([vector(to)]).collect()
        }
    }
}

/// `x` turned towards `y`.
pub(super) fn turned(x: DVec3, y: DVec3, angle: f64) -> DVec3 {
    let (sin, cos) = libm::sincos(angle);
    x * cos + y * sin
}
