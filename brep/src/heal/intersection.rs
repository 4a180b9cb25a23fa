//! Where two surfaces meet, and where a third crosses that curve.

use crate::exact::{Circle, Form, Path, meet};
use glam::DVec3;

/// A line or a circle through a given point.
#[derive(Clone, Copy)]
enum Carrier {
    Line(DVec3),
    Circle(Circle),
}

/// The intersection of two surfaces that passes through `start`.
pub(super) struct Crossing<'a> {
    forms: [&'a Form; 2],
    start: DVec3,
    carrier: Option<Carrier>,
    /// How far to look, and how exact to be.
    reach: f64,
    loose: f64,
}

impl<'a> Crossing<'a> {
    /// Lines and circles are found by trial, which works where the surfaces are tangent too.
    pub fn new(forms: [&'a Form; 2], start: DVec3, reach: f64, loose: f64) -> Self {
        let about = |(point, axis): (DVec3, DVec3)| {
            let centre = point + (start - point).project_onto_normalized(axis);
            Circle { centre, axis, radius: centre.distance(start) }
        };
        let mut guesses = Vec::new();
        for (form, other) in [(forms[0], forms[1]), (forms[1], forms[0])] {
            guesses.extend(match (form, other) {
                (Form::Plane { normal: a, .. }, Form::Plane { normal: b, .. }) => {
                    a.cross(*b).try_normalize().map(Carrier::Line)
                }
                (Form::Cylinder { axis, .. }, _) => Some(Carrier::Line(*axis)),
                (Form::Cone { apex, .. }, _) => (start - apex).try_normalize().map(Carrier::Line),
                (&Form::Sphere { centre, .. }, &Form::Plane { normal, .. }) => {
                    Some(Carrier::Circle(about((centre, normal))))
                }
                (&Form::Torus { centre, axis, major, minor }, _) => {
                    let outward = (start - centre).reject_from_normalized(axis).normalize_or_zero();
                    Some(Carrier::Circle(Circle {
                        centre: centre + outward * major,
                        axis: axis.cross(outward),
                        radius: minor,
                    }))
                }
                _ => None,
            });
            guesses.extend(form.axis().map(about).filter(|circle| circle.radius > loose).map(Carrier::Circle));
        }
        let mut crossing = Self { forms, start, carrier: None, reach, loose };
        crossing.carrier = guesses.into_iter().find(|&carrier| {
            let span = match carrier {
                Carrier::Line(_) => reach * 0.02,
                Carrier::Circle(circle) => circle.radius,
            };
            let stays = |form: &Form, at| {
                form.distance(at).zip(form.distance(start)).is_some_and(|(a, b)| (a - b).abs() <= loose * 0.4)
            };
            [-1.0, 0.7, 2.0]
                .iter()
                .all(|share| forms.iter().all(|form| stays(form, crossing.along(carrier, share * span))))
        });
        crossing
    }

    fn along(&self, carrier: Carrier, distance: f64) -> DVec3 {
        match carrier {
            Carrier::Line(direction) => self.start + direction * distance,
            Carrier::Circle(circle) => circle.turn(self.start, distance / circle.radius),
        }
    }

    /// Where `third` cuts cleanly across the curve, searching from near each of `seeds`.
    pub fn cut_by(&self, third: &Form, seeds: [DVec3; 2]) -> Vec<DVec3> {
        let search = |seed: DVec3| {
            let Some(carrier) = self.carrier else { return meet(&[self.forms[0], self.forms[1], third], seed) };
            let mut distance = match carrier {
                Carrier::Line(direction) => (seed - self.start).dot(direction),
                Carrier::Circle(circle) => circle.angle(self.start, seed) * circle.radius,
            };
            for _ in 0..30 {
                let (gap, normal) = third.probe(self.along(carrier, distance))?;
                let slope = normal
                    .dot(self.along(carrier, distance + self.loose) - self.along(carrier, distance - self.loose))
                    / (2.0 * self.loose);
                if slope.abs() < 0.01 {
                    return None;
                }
                distance -= gap / slope;
                if gap.abs() < 1e-8 {
                    return Some(self.along(carrier, distance));
                }
            }
            None
        };
        seeds.into_iter().filter_map(search).filter(|point| point.distance(self.start) < self.reach).collect()
    }

    /// The ways along the curve from the start to `end`.
    pub fn ways_to(&self, end: DVec3) -> Vec<Path> {
        let arrived = self.start.distance(end) <= self.loose;
        let ends = [self.start, if arrived { self.start } else { end }];
        let mut ways = Vec::from_iter(arrived.then_some(Path::Line(ends)));
        match self.carrier {
            Some(Carrier::Line(direction))
                if !arrived && (end - self.start).cross(direction).length() <= self.loose * 4.0 =>
            {
                ways.push(Path::Line(ends))
            }
            Some(Carrier::Circle(circle)) if circle.distance(end) <= self.loose * 4.0 => {
                ways.extend([circle, circle.reversed()].map(|circle| Path::Arc(ends, circle)));
            }
            Some(_) => {}
            None => ways.extend([1.0, -1.0].into_iter().filter_map(|way| self.march(ends[1], way))),
        }
        ways
    }

    fn march(&self, end: DVec3, way: f64) -> Option<Path> {
        let tangent = |at| self.forms[0].normal(at)?.cross(self.forms[1].normal(at)?).try_normalize();
        let (mut at, goal) =
            (meet(&self.forms, self.start).unwrap_or(self.start), meet(&self.forms, end).unwrap_or(end));
        let mut heading = tangent(at)? * way;
        let longest = if at == goal { self.reach / 100.0 } else { at.distance(goal) / 8.0 }.max(self.loose);
        let (mut points, mut step) = (vec![at], longest);
        for _ in 0..1500 {
            let ahead = goal - at;
            if points.len() > 3 && ahead.length() <= step * 1.5 && ahead.normalize_or(heading).dot(heading) > 0.95 {
                points.push(goal);
                return Some(Path::fit(points, self.loose / 50.0));
            }
            // Surfaces that touch at a point give no direction there, so a failed step is tried longer or shorter.
            let next = meet(&self.forms, at + heading * step).filter(|next| next.distance(at) < step * 1.5);
            match next.and_then(|next| Some((next, tangent(next)?))) {
                Some((next, turned)) if turned.dot(heading).abs() > 0.9992 => {
                    (at, heading, step) =
                        (next, turned * turned.dot(heading).signum(), (step * 1.3).min(longest * 4.0));
                    points.push(at);
                }
                _ if step > self.loose => step /= 2.0,
                _ => return None,
            }
            if at.distance(self.start) > self.reach {
                return None;
            }
        }
        None
    }
}
