//! Writes the curve of an edge.

use super::entities::{Entities, EntityId, is_unsigned, unsigned, x_direction};
use super::literals::{length, list};
use crate::exact::{Circle, EdgeCurve, EdgeId};
use crate::faces::PlacedSolid;
use glam::DVec3;

pub(super) struct WrittenCurve {
    pub entity: EntityId,
    /// Where its vertices go.
    pub ends: [DVec3; 2],
    /// Whether it runs the way that the arena's edge does.
    pub forwards: bool,
}

pub(super) fn write_curve(entities: &mut Entities, solid: &PlacedSolid, edge: EdgeId) -> WrittenCurve {
    let curve = solid.arena.curve(edge);
    let entity = match *curve {
        EdgeCurve::Line([from, to]) => line(entities, from, to),
        EdgeCurve::Arc([from, to], whole) if from == to => return whole_circle(entities, whole),
        EdgeCurve::Arc(_, on) => circle(entities, on),
        EdgeCurve::Free(_) => spline(entities, &solid.snapper.fine_points(&solid.arena, edge)),
    };
    WrittenCurve { entity, ends: curve.ends(), forwards: true }
}

fn line(entities: &mut Entities, from: DVec3, to: DVec3) -> EntityId {
    let start = entities.point(from);
    let along = entities.direction((to - from).normalize());
    let vector = entities.add(format!("VECTOR('',{along},1.)"));
    entities.add(format!("LINE('',{start},{vector})"))
}

fn circle(entities: &mut Entities, circle: Circle) -> EntityId {
    let frame = entities.frame(circle.centre, circle.axis);
    entities.add(format!("CIRCLE('',{frame},{})", length(circle.radius)))
}

/// Its direction and its vertex are chosen anew, since those that it had tell of its history.
fn whole_circle(entities: &mut Entities, given: Circle) -> WrittenCurve {
    let written = Circle { axis: unsigned(given.axis), ..given };
    let start = written.nearest(written.centre + x_direction(written.axis));
    WrittenCurve { entity: circle(entities, written), ends: [start; 2], forwards: is_unsigned(given.axis) }
}

/// The straight way from one point of a spline to the next.
struct Chord {
    direction: DVec3,
    length: f64,
}

/// Cubic pieces through the points, each pair meeting with one tangent. The parameter is the length of the chords.
fn spline(entities: &mut Entities, points: &[DVec3]) -> EntityId {
    let chord = |pair: &[DVec3]| {
        let (direction, length) = (pair[1] - pair[0]).normalize_and_length();
        Chord { direction, length }
    };
    let chords: Vec<_> = points.windows(2).map(chord).collect();
    let mut poles = vec![entities.point(points[0])];
    let mut knots = vec![length(0.0)];
    let mut walked = 0.0;
    for (i, chord) in chords.iter().enumerate() {
        poles.push(entities.point(points[i] + tangent(&chords, i) * chord.length / 3.0));
        poles.push(entities.point(points[i + 1] - tangent(&chords, i + 1) * chord.length / 3.0));
        poles.push(entities.point(points[i + 1]));
        walked += chord.length;
        knots.push(length(walked));
    }
    let multiplicities = (0..points.len()).map(|i| if i == 0 || i == chords.len() { 4 } else { 3 });
    entities.add(format!(
        "B_SPLINE_CURVE_WITH_KNOTS('',3,{},.UNSPECIFIED.,.F.,.F.,{},{},.UNSPECIFIED.)",
        list(poles),
        list(multiplicities),
        list(knots)
    ))
}

/// At an inner point, that of the circle through it and its neighbours. At an end, the next one mirrored in the chord.
fn tangent(chords: &[Chord], point: usize) -> DVec3 {
    let inner = |point: usize| {
        let before = &chords[point - 1];
        let after = &chords[point];
        (before.direction * after.length + after.direction * before.length).normalize_or(after.direction)
    };
    let last = chords.len();
    if last == 1 {
        chords[0].direction
    } else if point == 0 {
        -inner(1).reflect(chords[0].direction)
    } else if point == last {
        -inner(last - 1).reflect(chords[last - 1].direction)
    } else {
        inner(point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_at;

    #[test]
    fn a_whole_circle_is_written_the_same_whichever_way_it_ran() {
        let circle = Circle { centre: DVec3::ZERO, axis: DVec3::Z, radius: 2.0 };
        let [(one, one_forwards), (other, other_forwards)] = [circle, circle.reversed()].map(|circle| {
            let mut entities = Entities::new();
            let written = whole_circle(&mut entities, circle);
            assert_at(written.ends[0], [2.0, 0.0, 0.0]);
            (entities.into_text(), written.forwards)
        });
        assert!(one == other && one_forwards != other_forwards);
    }

    #[test]
    fn a_spline_through_uneven_points_of_a_circle_has_the_circles_tangents() {
        let angles = [0.0f64, 0.2, 0.7];
        let points = angles.map(|angle| DVec3::new(angle.cos(), angle.sin(), 0.0));
        let chords = [0, 1]
            .map(|i| points[i + 1] - points[i])
            .map(|way| Chord { direction: way.normalize(), length: way.length() });
        for (i, angle) in angles.into_iter().enumerate() {
            assert_at(tangent(&chords, i), [-angle.sin(), angle.cos(), 0.0]);
        }
    }
}
