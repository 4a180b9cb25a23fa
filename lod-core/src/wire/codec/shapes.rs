//! Surfaces. Their numbers are guessed from the face's edges, which come first.

use super::numbers::{Recent, Values};
use super::range::{Coded, Coder, Context, DAMAGED};
use crate::shape::{Direction, Edge, Facets, Patch, Point, SLOPE_ONE, Shape, snap, snap_point, vector};
use glam::DVec3;
use std::sync::Arc;

pub(super) fn type_of(shape: &Shape) -> usize {
    match shape {
        Shape::Plane { .. } => 0,
        Shape::Cylinder { .. } => 1,
        Shape::Cone { .. } => 2,
        Shape::Torus { .. } => 3,
        Shape::Sphere { .. } => 4,
        Shape::Patch(_) => 5,
        Shape::Facets(_) => 6,
    }
}

/// The circle of a round edge.
#[derive(Clone, Copy)]
struct Round {
    centre: DVec3,
    axis: Direction,
    radius: f64,
}

/// A surface's numbers under common names.
#[derive(Clone, Copy, Default)]
struct Numbers {
    point: Option<Point>,
    axis: Option<Direction>,
    sizes: [Option<i32>; 2],
}

fn numbers(shape: Option<&Shape>) -> Numbers {
    let all = |point, axis, a, b| Numbers { point: Some(point), axis, sizes: [Some(a), Some(b)] };
    match shape {
        Some(&Shape::Plane { normal, offset }) => all([0; 3], Some(normal), offset, 0),
        Some(&Shape::Cylinder { foot, axis, radius }) => all(foot, Some(axis), radius, 0),
        Some(&Shape::Cone { foot, axis, radius, slope }) => all(foot, Some(axis), radius, slope),
        Some(&Shape::Torus { centre, axis, major, minor }) => all(centre, Some(axis), major, minor),
        Some(&Shape::Sphere { centre, radius }) => all(centre, None, radius, 0),
        _ => Numbers::default(),
    }
}

#[derive(Default)]
pub(super) struct ShapeCoder {
    patches: Recent<Arc<Patch>>,
    slopes: Recent<i32>,
}

impl ShapeCoder {
    pub fn shape(
        &mut self,
        coder: &mut Coder,
        values: &mut Values,
        kind: usize,
        loops: &[Vec<Edge>],
        shape: Option<&Shape>,
    ) -> Coded<Shape> {
        let (mut rounds, mut points) = (Vec::new(), Vec::new());
        for edge in loops.iter().flatten() {
            match *edge {
                Edge::Circle { centre, axis, radius } => {
                    rounds.push(Round { centre: vector(centre), axis, radius: radius.into() });
                    points.push(vector(centre) + axis.frame()[0] * f64::from(radius));
                }
                Edge::Arc { from, centre, axis, .. } => {
                    rounds.push(Round { centre: vector(centre), axis, radius: vector(from).distance(vector(centre)) });
                }
                _ => {}
            }
            points.extend(edge.ends().map(|(from, _)| vector(from)));
        }
        let on = points.first().copied().unwrap_or_default();
        let Numbers { point, axis, sizes: [first, second] } = numbers(shape);
        let context = const { Context::named("shape") }.with(kind);
        let mut guesses: Vec<_> = rounds.iter().map(|round| round.axis.unsigned()).collect();
        if kind == 0 {
            let area: DVec3 = points.windows(2).map(|pair| (pair[0] - on).cross(pair[1] - on)).sum();
            guesses = rounds.iter().take(1).map(|round| round.axis).collect();
            guesses.insert(
                0,
                if area.length() > 0.0 {
                    Direction::new(area)
                } else {
                    guesses.first().copied().unwrap_or(Direction::new(DVec3::Z))
                },
            );
        }
        guesses.dedup();
        let axis = match kind {
            0..=3 => match coder.choice(
                context,
                guesses.len(),
                axis.map(|axis| guesses.iter().position(|&guess| guess == axis)),
            )? {
                Some(position) => guesses[position],
                None => values.direction(coder, context.with(1), axis)?,
            },
            _ => Direction::new(DVec3::Z),
        };
        let z = axis.unit();
        let coaxial = rounds.iter().find(|round| round.axis.unsigned() == axis.unsigned());
        let on_axis = coaxial.map_or(on, |round| round.centre);
        Ok(match kind {
            0 => Shape::Plane { normal: axis, offset: coder.near(context.with(2), snap(on.dot(z)), first)? },
            1 | 2 => {
                let sure = context.with(3 + usize::from(coaxial.is_some()));
                let foot = coder.near_point(sure, snap_point(on_axis - z * on_axis.dot(z)), point)?;
                let distance = (on - vector(foot)).cross(z).length();
                if kind == 1 {
                    return Ok(Shape::Cylinder {
                        foot,
                        axis,
                        radius: coder.near(context.with(2), snap(distance), first)?,
                    });
                }
                let slope = match self.slopes.recall(coder, context.with(5), second.as_ref())? {
                    Some(slope) => slope,
                    None => coder.near(context.with(6), SLOPE_ONE as i32, second)?,
                };
                self.slopes.note(slope);
                let radius = snap(distance - (on - vector(foot)).dot(z) * f64::from(slope) / SLOPE_ONE);
                Shape::Cone { foot, axis, radius: coder.near(context.with(2), radius, first)?, slope }
            }
            3 => {
                let section = rounds.iter().find(|round| round.axis.unsigned() != axis.unsigned());
                let level = section.map_or(on_axis, |section| on_axis + z * (section.centre - on_axis).dot(z));
                let other = rounds.last().map_or(level, |round| round.centre);
                let centre = values.point(coder, context.with(2), [level, other].map(snap_point), point)?;
                let minor = match section {
                    Some(section) => coder.near(context.with(3), snap(section.radius), second)?,
                    None => values.length(coder, context.with(4), second.map(|minor| minor as u32))? as i32,
                };
                let (offset, tube) = (on - vector(centre), f64::from(minor));
                let (across, up) = (offset.cross(z).length(), offset.dot(z));
                let reach = (tube * tube - up * up).max(0.0).sqrt();
                let outer = coder.bit(context.with(5), first.map(|major| f64::from(major) < across))?;
                let major =
                    coder.near(context.with(6), snap(if outer { across - reach } else { across + reach }), first)?;
                Shape::Torus { centre, axis, major, minor }
            }
            4 => {
                let centre =
                    coder.near_point(context, snap_point(rounds.first().map_or(on, |round| round.centre)), point)?;
                Shape::Sphere { centre, radius: coder.near(context.with(2), snap(on.distance(vector(centre))), first)? }
            }
            5 => {
                let given = if let Some(Shape::Patch(patch)) = shape { Some(patch) } else { None };
                let patch = match self.patches.recall(coder, context, given)? {
                    Some(patch) => patch,
                    None => Arc::new(patch(coder, snap_point(on), given.map(Arc::as_ref))?),
                };
                self.patches.note(patch.clone());
                Shape::Patch(patch)
            }
            6 => Shape::Facets(Arc::new(facets(
                coder,
                if let Some(Shape::Facets(given)) = shape { Some(given) } else { None },
            )?)),
            _ => return Err(DAMAGED),
        })
    }
}

/// Each point is guessed from its neighbours in this row and the last.
fn patch(coder: &mut Coder, near: Point, patch: Option<&Patch>) -> Coded<Patch> {
    let context = const { Context::named("patch") };
    let columns = coder.count(context, patch.map(|patch| patch.columns as usize - 2))? + 2;
    let rows = coder.count(context, patch.map(|patch| patch.points.len() / columns - 2))? + 2;
    let mut points: Vec<Point> = Vec::new();
    for i in 0..columns.checked_mul(rows).filter(|&count| count <= 1 << 20).ok_or(DAMAGED)? {
        let back = |n: usize| vector(points[i - n]);
        let (guess, sureness) = match (i % columns, i / columns) {
            (0, 0) => (vector(near), 0),
            (1, 0) => (back(1), 0),
            (0, 1) => (back(columns), 0),
            (_, 0) => (back(1) * 2.0 - back(2), 1),
            (0, _) => (back(columns) * 2.0 - back(2 * columns), 1),
            (1, _) | (_, 1) => (back(1) + back(columns) - back(columns + 1), 2),
            _ => {
                let twist = back(1) - back(2) - back(columns + 1) + back(columns + 2);
                (back(1) + back(columns) - back(columns + 1) + twist * 0.75, 3)
            }
        };
        points.push(coder.near_point(
            context.with(100 + sureness),
            snap_point(guess),
            patch.map(|patch| patch.points[i]),
        )?);
    }
    Ok(Patch { columns: columns as u32, points })
}

/// A corner is a recent point, or a step from the corner before it.
fn facets(coder: &mut Coder, facets: Option<&Facets>) -> Coded<Facets> {
    let context = const { Context::named("facets") };
    let count = coder.count(context, facets.map(|facets| facets.0.len()))?;
    let (mut triangles, mut recent, mut last) = (Vec::new(), Recent::<Point>::default(), [0; 3]);
    for i in 0..count {
        let mut corners = [[0; 3]; 3];
        for (nth, corner) in corners.iter_mut().enumerate() {
            let given = facets.map(|facets| facets.0[i][nth]);
            last = match recent.recall(coder, context.with(100 + nth), given.as_ref())? {
                Some(point) => point,
                None => coder.near_point(context.with(103), last, given)?,
            };
            recent.note(last);
            *corner = last;
        }
        triangles.push(corners);
    }
    Ok(Facets(triangles))
}
