//! The numbers of planes, cylinders, cones, tori and spheres, each as its miss from what a face's edges suggest.
//!
//! Each kind of surface has a context of its own, and the small number in each `context.with` only tells that surface's
//! values apart.

use super::context::Context;
use super::range::{Coded, Coder};
use super::recent::Recent;
use super::values::Values;
use crate::shape::{Direction, Edge, Point, SLOPE_ONE, Shape, snap, snap_point, vector};
use glam::DVec3;

/// The circle of a round edge.
#[derive(Clone, Copy)]
struct Round {
    centre: DVec3,
    axis: Direction,
    radius: f64,
}

impl Round {
    fn is_about(&self, axis: Direction) -> bool {
        self.axis.unsigned() == axis.unsigned()
    }
}

/// The numbers of the surface that is being encoded, under common names. A decoder has none.
#[derive(Default)]
struct Given {
    /// The foot or the centre.
    point: Option<Point>,
    /// The axis or the normal.
    axis: Option<Direction>,
    /// The offset, the radius or the major radius.
    size: Option<i32>,
    slope: Option<i32>,
    minor: Option<i32>,
}

impl Given {
    fn of(shape: Option<&Shape>) -> Self {
        let sized = |point, size| Self { point: Some(point), size: Some(size), ..Self::default() };
        match shape {
            Some(&Shape::Plane { normal, offset }) => {
                Self { axis: Some(normal), size: Some(offset), ..Self::default() }
            }
            Some(&Shape::Cylinder { foot, axis, radius }) => Self { axis: Some(axis), ..sized(foot, radius) },
            Some(&Shape::Cone { foot, axis, radius, slope }) => {
                Self { axis: Some(axis), slope: Some(slope), ..sized(foot, radius) }
            }
            Some(&Shape::Torus { centre, axis, major, minor }) => {
                Self { axis: Some(axis), minor: Some(minor), ..sized(centre, major) }
            }
            Some(&Shape::Sphere { centre, radius }) => sized(centre, radius),
            _ => Self::default(),
        }
    }
}

/// Codes the surface of one face.
pub(super) struct AnalyticCoder<'a, 'input> {
    coder: &'a mut Coder<'input>,
    values: &'a mut Values,
    context: Context,
    given: Given,
    /// The face's arcs and circles.
    rounds: Vec<Round>,
    /// One point of each of its edges.
    points: Vec<DVec3>,
    /// The first of those, or the origin.
    on_face: DVec3,
    /// From its start to its end, or zero.
    longest_line: DVec3,
}

fn point_of(edge: &Edge) -> DVec3 {
    match *edge {
        Edge::Circle { centre, axis, radius } => vector(centre) + axis.frame()[0] * f64::from(radius),
        Edge::Arc { from, .. } | Edge::Line { from, .. } | Edge::Polyline { from, .. } => vector(from),
    }
}

/// A point of a face's first edge, or the origin.
pub(super) fn point_on(loops: &[Vec<Edge>]) -> Point {
    snap_point(loops.iter().flatten().next().map(point_of).unwrap_or_default())
}

impl<'a, 'input> AnalyticCoder<'a, 'input> {
    pub fn new(
        coder: &'a mut Coder<'input>,
        values: &'a mut Values,
        context: Context,
        loops: &[Vec<Edge>],
        shape: Option<&Shape>,
    ) -> Self {
        let mut rounds = Vec::new();
        let mut points = Vec::new();
        let mut longest_line = DVec3::ZERO;
        for edge in loops.iter().flatten() {
            points.push(point_of(edge));
            match *edge {
                Edge::Circle { centre, axis, radius } => {
                    rounds.push(Round { centre: vector(centre), axis, radius: radius.into() });
                }
                Edge::Arc { from, centre, axis, .. } => {
                    rounds.push(Round { centre: vector(centre), axis, radius: vector(from).distance(vector(centre)) });
                }
                Edge::Line { from, to } if from != to => {
                    let line = vector(to) - vector(from);
                    if line.length_squared() > longest_line.length_squared() {
                        longest_line = line;
                    }
                }
                _ => {}
            }
        }
        let on_face = points.first().copied().unwrap_or_default();
        Self { coder, values, context, given: Given::of(shape), rounds, points, on_face, longest_line }
    }

    /// The normal is guessed to be that of the polygon of the edges' points, or the axis of the first round edge.
    pub fn plane(&mut self) -> Coded<Shape> {
        let on = self.on_face;
        let area: DVec3 = self.points.windows(2).map(|pair| (pair[0] - on).cross(pair[1] - on)).sum();
        let of_round = self.rounds.first().map(|round| round.axis);
        let best =
            if area.length() > 0.0 { Direction::new(area) } else { of_round.unwrap_or(Direction::new(DVec3::Z)) };
        let reach = self.points.iter().map(|point| point.distance(on)).fold(0.0, f64::max);
        let rough = (area, reach / area.length().max(1.0));
        let normal = self.direction([best].into_iter().chain(of_round).collect(), rough)?;
        Ok(Shape::Plane { normal, offset: self.size(on.dot(normal.unit()))? })
    }

    pub fn cylinder(&mut self) -> Coded<Shape> {
        let axis = self.axis()?;
        let foot = self.foot(axis)?;
        let radius = self.size((self.on_face - vector(foot)).cross(axis.unit()).length())?;
        Ok(Shape::Cylinder { foot, axis, radius })
    }

    /// The slope is a recent one, or is guessed to be 45 degrees.
    pub fn cone(&mut self, slopes: &mut Recent<i32>) -> Coded<Shape> {
        let axis = self.axis()?;
        let foot = self.foot(axis)?;
        let slope = match slopes.recall(self.coder, self.context.with(5), self.given.slope.as_ref())? {
            Some(slope) => slope,
            None => self.coder.near(self.context.with(6), SLOPE_ONE as i32, self.given.slope)?,
        };
        slopes.note(slope);
        let z = axis.unit();
        let offset = self.on_face - vector(foot);
        let radius = self.size(offset.cross(z).length() - offset.dot(z) * f64::from(slope) / SLOPE_ONE)?;
        Ok(Shape::Cone { foot, axis, radius, slope })
    }

    /// A round edge that is not about the axis is taken for a section of the tube, which gives its height and radius.
    pub fn torus(&mut self) -> Coded<Shape> {
        let axis = self.axis()?;
        let z = axis.unit();
        let on_axis = self.centre_about(axis).unwrap_or(self.on_face);
        let section = self.rounds.iter().find(|round| !round.is_about(axis));
        let level = section.map_or(on_axis, |section| on_axis + z * (section.centre - on_axis).dot(z));
        let guesses = [level, self.rounds.last().map_or(level, |round| round.centre)].map(snap_point);
        let centre = self.values.point(self.coder, self.context.with(2), guesses, self.given.point)?;
        let minor = match section {
            Some(section) => self.coder.near(self.context.with(3), snap(section.radius), self.given.minor)?,
            None => {
                let given = self.given.minor.map(|minor| minor as u32);
                self.values.length(self.coder, self.context.with(4), given)? as i32
            }
        };
        // Two major radii put the point on the tube: one on its outer half, and one on its inner.
        let offset = self.on_face - vector(centre);
        let across = offset.cross(z).length();
        let up = offset.dot(z);
        let tube = f64::from(minor);
        let reach = (tube * tube - up * up).max(0.0).sqrt();
        let is_outer = self.coder.bit(self.context.with(5), self.given.size.map(|major| f64::from(major) < across))?;
        let guess = if is_outer { across - reach } else { across + reach };
        let major = self.coder.near(self.context.with(6), snap(guess), self.given.size)?;
        Ok(Shape::Torus { centre, axis, major, minor })
    }

    pub fn sphere(&mut self) -> Coded<Shape> {
        let guess = self.rounds.first().map_or(self.on_face, |round| round.centre);
        let centre = self.coder.near_point(self.context, snap_point(guess), self.given.point)?;
        Ok(Shape::Sphere { centre, radius: self.size(self.on_face.distance(vector(centre)))? })
    }

    /// An axis is likely to be that of a round edge.
    fn axis(&mut self) -> Coded<Direction> {
        let rough = (self.longest_line, 1.0 / self.longest_line.length().max(1.0));
        self.direction(self.rounds.iter().map(|round| round.axis.unsigned()).collect(), rough)
    }

    /// One of `guesses`. Or else it may be near the `rough` vector, within about that angle.
    fn direction(&mut self, mut guesses: Vec<Direction>, (rough, angle): (DVec3, f64)) -> Coded<Direction> {
        guesses.dedup();
        match self.coder.choice(self.context, &guesses, self.given.axis.as_ref())? {
            Some(position) => Ok(guesses[position]),
            None if self.coder.is_compact() => {
                self.values.directions.near(self.coder, self.context.with(1), rough, angle, self.given.axis)
            }
            None => self.values.directions.any(self.coder, self.context.with(1), self.given.axis),
        }
    }

    /// The centre of the first round edge about `axis`, which is very likely on the surface's own axis.
    fn centre_about(&self, axis: Direction) -> Option<DVec3> {
        self.rounds.iter().find(|round| round.is_about(axis)).map(|round| round.centre)
    }

    fn foot(&mut self, axis: Direction) -> Coded<Point> {
        let z = axis.unit();
        let centre = self.centre_about(axis);
        let on_axis = centre.unwrap_or(self.on_face);
        let context = self.context.with(3 + usize::from(centre.is_some()));
        self.coder.near_point(context, snap_point(on_axis - z * on_axis.dot(z)), self.given.point)
    }

    /// The offset or the radius.
    fn size(&mut self, guess: f64) -> Coded<i32> {
        self.coder.near(self.context.with(2), snap(guess), self.given.size)
    }
}
