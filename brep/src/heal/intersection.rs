//! Where two surfaces meet, and where a third crosses that curve.
//!
//! Most intersections in a machined part are lines and circles. Each form suggests the lines and circles that it has
//! through the starting point, and the first that stays on both surfaces is taken. Unlike solving, this works where the
//! surfaces are tangent too. Any other intersection is marched along in small steps.

use crate::exact::{Axis, CONVERGED_MM, Circle, EdgeCurve, Form, meet};
use glam::DVec3;

/// A guess is tested at these multiples of its span from the start. They are uneven, so that no symmetry helps it.
const TESTED_AT: [f64; 3] = [-1.0, 0.7, 2.0];
/// The span of a line, as a share of the reach. That of a circle is its radius.
const LINE_SPAN_SHARE: f64 = 0.02;
/// A guess stays on a surface if its distance from it changes by at most this many loose tolerances.
const STAYS_IN_LOOSES: f64 = 0.4;
/// A line or circle leads to a point that is within this many loose tolerances of it.
const LEADS_TO_IN_LOOSES: f64 = 4.0;
/// Newton's method along a line or circle gives up after this many steps.
const MAX_NEWTON_STEPS: usize = 30;
/// A surface that the curve meets at less than this sine does not cut it cleanly.
const LEAST_CUT_SINE: f64 = 0.01;

/// A march gives up after this many steps, counting those that fail.
const MAX_MARCH_STEPS: usize = 1500;
/// Its first step is the straight distance to the goal divided by this.
const STEPS_TO_THE_GOAL: f64 = 8.0;
/// Or, round a closed curve, the reach divided by this.
const STEPS_PER_REACH: f64 = 100.0;
/// Each good step is longer than the last by this factor.
const STEP_GROWTH: f64 = 1.3;
/// Up to this many times the first.
const LONGEST_STEP_IN_FIRSTS: f64 = 4.0;
/// A point is within one step if it is within this many times its length.
const STEP_SLACK: f64 = 1.5;
/// A step is good if the direction before and after it agree to this cosine: 2.3 degrees.
const GOOD_STEP_COSINE: f64 = 0.9992;
/// The goal is straight ahead within this cosine: 18 degrees.
const AHEAD_COSINE: f64 = 0.95;
/// A march has at least this many points before it may arrive, so that a closed one leaves its start.
const FEWEST_MARCH_POINTS: usize = 4;
/// A marched curve becomes a line or an arc if it is within the loose tolerance divided by this.
const FIT_DIVISOR: f64 = 50.0;

/// A line or a circle through the start.
#[derive(Clone, Copy)]
enum SimpleCurve {
    Line { direction: DVec3 },
    Circle(Circle),
}

impl SimpleCurve {
    /// The point at a distance along it.
    fn at(self, start: DVec3, distance: f64) -> DVec3 {
        match self {
            Self::Line { direction } => start + direction * distance,
            Self::Circle(circle) => circle.turn(start, distance / circle.radius),
        }
    }

    /// How far along it a point is.
    fn distance_to(self, start: DVec3, point: DVec3) -> f64 {
        match self {
            Self::Line { direction } => (point - start).dot(direction),
            Self::Circle(circle) => circle.angle(start, point) * circle.radius,
        }
    }
}

/// The intersection of two surfaces that passes through `start`.
pub(super) struct Intersection<'a> {
    forms: [&'a Form; 2],
    start: DVec3,
    /// None where it has to be marched along.
    simple: Option<SimpleCurve>,
    /// How far from the start to look.
    reach_mm: f64,
    loose_mm: f64,
}

impl<'a> Intersection<'a> {
    pub fn new(forms: [&'a Form; 2], start: DVec3, reach_mm: f64, loose_mm: f64) -> Self {
        let mut guesses = Vec::new();
        for [form, other] in [forms, [forms[1], forms[0]]] {
            guesses.extend(guess(form, other, start));
            let round_the_axis = form.axis().map(|axis| circle_about(axis, start));
            guesses.extend(round_the_axis.filter(|circle| circle.radius > loose_mm).map(SimpleCurve::Circle));
        }
        let unknown = Self { forms, start, simple: None, reach_mm, loose_mm };
        Self { simple: guesses.into_iter().find(|&guess| unknown.stays_on_both(guess)), ..unknown }
    }

    fn stays_on_both(&self, guess: SimpleCurve) -> bool {
        let span = match guess {
            SimpleCurve::Line { .. } => self.reach_mm * LINE_SPAN_SHARE,
            SimpleCurve::Circle(circle) => circle.radius,
        };
        let stays = |form: &Form, at: DVec3| match (form.distance(at), form.distance(self.start)) {
            (Some(there), Some(here)) => (there - here).abs() <= self.loose_mm * STAYS_IN_LOOSES,
            _ => false,
        };
        TESTED_AT.iter().all(|times| self.forms.iter().all(|form| stays(form, guess.at(self.start, times * span))))
    }

    /// Where `third` cuts cleanly across the curve, searching from near each of `seeds`.
    pub fn cut_by(&self, third: &Form, seeds: [DVec3; 2]) -> Vec<DVec3> {
        let search = |seed: DVec3| match self.simple {
            Some(curve) => self.cut_along(curve, third, seed),
            None => meet(&[self.forms[0], self.forms[1], third], seed),
        };
        seeds.into_iter().filter_map(search).filter(|point| point.distance(self.start) < self.reach_mm).collect()
    }

    /// Newton's method in the distance along the curve.
    fn cut_along(&self, curve: SimpleCurve, third: &Form, seed: DVec3) -> Option<DVec3> {
        let at = |along: f64| curve.at(self.start, along);
        let mut along = curve.distance_to(self.start, seed);
        for _ in 0..MAX_NEWTON_STEPS {
            let gap = third.signed_distance(at(along))?;
            let slope = gap.normal.dot(at(along + self.loose_mm) - at(along - self.loose_mm)) / (2.0 * self.loose_mm);
            if slope.abs() < LEAST_CUT_SINE {
                return None;
            }
            along -= gap.distance / slope;
            if gap.distance.abs() < CONVERGED_MM {
                return Some(at(along));
            }
        }
        None
    }

    /// The ways along the curve from the start to `end`. If those are one point, staying there is one of the ways.
    pub fn ways_to(&self, end: DVec3) -> Vec<EdgeCurve> {
        let arrived = self.start.distance(end) <= self.loose_mm;
        let ends = [self.start, if arrived { self.start } else { end }];
        let within_mm = self.loose_mm * LEADS_TO_IN_LOOSES;
        let mut ways = Vec::from_iter(arrived.then_some(EdgeCurve::Line(ends)));
        match self.simple {
            Some(SimpleCurve::Line { direction })
                if !arrived && (end - self.start).cross(direction).length() <= within_mm =>
            {
                ways.push(EdgeCurve::Line(ends));
            }
            Some(SimpleCurve::Circle(circle)) if circle.distance(end) <= within_mm => {
                ways.extend([circle, circle.reversed()].map(|circle| EdgeCurve::Arc(ends, circle)));
            }
            Some(_) => {}
            None => ways.extend([1.0, -1.0].into_iter().filter_map(|way| self.march(ends[1], way))),
        }
        ways
    }

    /// Along the curve, one way or the other. None where the surfaces are tangent.
    fn tangent(&self, at: DVec3) -> Option<DVec3> {
        self.forms[0].normal(at)?.cross(self.forms[1].normal(at)?).try_normalize()
    }

    /// Steps along the tangent and back onto both surfaces, until `end` is straight ahead. `way` is 1 or -1.
    fn march(&self, end: DVec3, way: f64) -> Option<EdgeCurve> {
        let mut at = meet(&self.forms, self.start).unwrap_or(self.start);
        let goal = meet(&self.forms, end).unwrap_or(end);
        let mut heading = self.tangent(at)? * way;
        let first_step =
            if at == goal { self.reach_mm / STEPS_PER_REACH } else { at.distance(goal) / STEPS_TO_THE_GOAL };
        let first_step = first_step.max(self.loose_mm);
        let mut step = first_step;
        let mut points = vec![at];
        for _ in 0..MAX_MARCH_STEPS {
            let ahead = goal - at;
            if points.len() >= FEWEST_MARCH_POINTS
                && ahead.length() <= step * STEP_SLACK
                && ahead.normalize_or(heading).dot(heading) > AHEAD_COSINE
            {
                points.push(goal);
                return Some(EdgeCurve::fit(points, self.loose_mm / FIT_DIVISOR));
            }
            if let Some(next) = meet(&self.forms, at + heading * step)
                && next.distance(at) < step * STEP_SLACK
                && let Some(tangent) = self.tangent(next)
                && tangent.dot(heading).abs() > GOOD_STEP_COSINE
            {
                at = next;
                heading = tangent * tangent.dot(heading).signum();
                step = (step * STEP_GROWTH).min(first_step * LONGEST_STEP_IN_FIRSTS);
                points.push(at);
            } else if step > self.loose_mm {
                // The curve turns sharply here, or the surfaces touch and give no direction.
                step /= 2.0;
            } else {
                return None;
            }
            if at.distance(self.start) > self.reach_mm {
                return None;
            }
        }
        None
    }
}

fn circle_about(axis: Axis, through: DVec3) -> Circle {
    let centre = axis.foot(through);
    Circle { centre, axis: axis.direction, radius: centre.distance(through) }
}

/// The line or circle of `form` through `start` that `other` is likely to have too, but for the circle round its axis.
fn guess(form: &Form, other: &Form, start: DVec3) -> Option<SimpleCurve> {
    let line = |direction| SimpleCurve::Line { direction };
    match (form, other) {
        (Form::Plane { normal: a, .. }, Form::Plane { normal: b, .. }) => a.cross(*b).try_normalize().map(line),
        (Form::Cylinder { axis, .. }, _) => Some(line(*axis)),
        (Form::Cone { apex, .. }, _) => (start - apex).try_normalize().map(line),
        (&Form::Sphere { centre, .. }, &Form::Plane { normal, .. }) => {
            Some(SimpleCurve::Circle(circle_about(Axis { origin: centre, direction: normal }, start)))
        }
        (&Form::Torus { centre, axis, major, minor }, _) => {
            // Round the tube.
            let outward = (start - centre).reject_from_normalized(axis).normalize_or_zero();
            Some(SimpleCurve::Circle(Circle {
                centre: centre + outward * major,
                axis: axis.cross(outward),
                radius: minor,
            }))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_at, assert_near, plane};
    use glam::dvec3;
    use std::f64::consts::PI;

    const SHAFT: Form = Form::Cylinder { point: DVec3::ZERO, axis: DVec3::Z, radius: 5.0 };
    const START: DVec3 = dvec3(5.0, 0.0, 0.0);

    fn with_shaft(other: &Form) -> Intersection<'_> {
        Intersection::new([&SHAFT, other], START, 100.0, 0.005)
    }

    #[test]
    fn a_square_cut_gives_a_circle_with_two_ways_round() {
        let ways = with_shaft(&plane(DVec3::Z, 0.0)).ways_to(dvec3(0.0, 5.0, 0.0));
        assert_eq!(ways.len(), 2);
        assert_near(ways[0].length(), 2.5 * PI);
        assert_near(ways[1].length(), 7.5 * PI);
    }

    #[test]
    fn a_tangent_plane_gives_a_line_which_leads_only_to_points_on_it() {
        let tangent = plane(DVec3::X, 5.0);
        let line = with_shaft(&tangent);
        assert!(matches!(line.ways_to(dvec3(5.0, 0.0, 9.0))[..], [EdgeCurve::Line(_)]));
        assert!(line.ways_to(dvec3(5.0, 1.0, 9.0)).is_empty());
        assert_at(line.cut_by(&plane(DVec3::Z, 7.0), [START; 2])[0], [5.0, 0.0, 7.0]);
        assert!(line.cut_by(&plane(DVec3::Z, 700.0), [START; 2]).is_empty());
    }

    #[test]
    fn a_slanted_cut_is_marched_along_its_ellipse() {
        // Its radii are 5 and 5 / 0.8, so half of it is 17.73 long.
        let ways = with_shaft(&plane(dvec3(0.0, 0.6, 0.8), 0.0)).ways_to(-START);
        assert_eq!(ways.len(), 2);
        assert!(ways.iter().all(|way| matches!(way, EdgeCurve::Free(_)) && (way.length() - 17.73).abs() < 0.01));
    }
}
