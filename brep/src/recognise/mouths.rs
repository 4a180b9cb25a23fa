//! What a hole's tools made besides its wall, on whatever surface: chamfers, fillets, spot faces and bottoms.

use super::holes::{Axis, WIDEST_COUNTERBORE};
use super::solid::{Bend, FaceId, Solid};
use crate::exact::{EdgeId, Form};
use glam::DVec3;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

type Faces = BTreeSet<FaceId>;

/// A shallow spot face may be this many times as wide as its hole, which is wider than a counterbore.
const WIDEST_SPOT_FACE: f64 = 6.0;
/// Shallow is no deeper than this share of its own radius, nor than the hole's radius.
const DEEPEST_SPOT_FACE: f64 = 0.3;
/// A funnel's normal leans to the axis by at least this sine. A countersink of 160 degrees does.
const LEAST_LEAN: f64 = 0.15;

fn outward((origin, axis): Axis, point: DVec3) -> DVec3 {
    (point - origin).reject_from_normalized(axis)
}

impl Solid<'_> {
    /// The faces that belong to a hole and are not among `hole` yet.
    pub(super) fn mouth(&self, hole: &Faces) -> Faces {
        let mut walls = Vec::new();
        for (faces, bore) in self.fitted_walls(hole.iter().copied()) {
            walls.push((faces, (bore.origin, bore.axis)));
        }
        let is_wall = |face: FaceId| matches!(self.form(face), Form::Cylinder { .. } | Form::Cone { .. });
        let axes: BTreeMap<_, _> = (hole.iter().filter(|&&face| is_wall(face)))
            .filter_map(|&face| Some((self.side(face), self.form(face).axis()?)))
            .collect();
        for axis in axes.into_values() {
            let about: Faces = hole.iter().copied().filter(|&face| self.is_about(face, axis)).collect();
            if walls.iter().all(|(known, _)| *known != about) {
                walls.push((about, axis));
            }
        }
        let mut mouth = Faces::new();
        for (wall, axis) in walls {
            let found = Vec::from_iter(&self.grown_by_mouth(&wall, axis) - hole);
            // What lies on one side only is something that the hole has clipped.
            let allowed = self.gap_about(&Vec::from_iter(wall), axis).max(TAU / 2.0) + TAU * 0.1;
            if self.gap_about(&found, axis) < allowed {
                mouth.extend(found);
            }
        }
        mouth
    }

    fn radius(&self, face: FaceId, axis: Axis) -> f64 {
        self.span(face, |at| outward(axis, at).length()).1
    }

    fn grown_by_mouth(&self, wall: &Faces, axis: Axis) -> Faces {
        let radii = || wall.iter().map(|&face| self.radius(face, axis));
        let (narrowest, widest) = (radii().fold(f64::MAX, f64::min), radii().fold(0.0, f64::max));
        let mut reach = widest * WIDEST_COUNTERBORE;
        let (mut hole, mut pending) = (wall.clone(), Vec::from_iter(wall.iter().copied()));
        while let Some(face) = pending.pop() {
            let beside: Faces = self.neighbours(face).map(|(_, other)| other).collect();
            for other in &beside - &hole {
                let joins = if matches!(self.form(other), Form::Plane { .. }) {
                    let Some((radius, depth)) = self.round_floor(other, &hole, axis) else { continue };
                    let shallow = depth <= (radius * DEEPEST_SPOT_FACE).min(narrowest);
                    let joins =
                        radius <= widest * WIDEST_COUNTERBORE || (shallow && radius <= narrowest * WIDEST_SPOT_FACE);
                    if joins {
                        // Its wall may have a chamfer too.
                        reach = reach.max(radius * 1.5);
                    }
                    joins
                } else {
                    // A much narrower hole in the floor is a feature of its own.
                    self.is_funnel(other, face, axis)
                        && (narrowest / WIDEST_COUNTERBORE..=reach).contains(&self.radius(other, axis))
                };
                if joins {
                    hole.insert(other);
                    pending.push(other);
                }
            }
        }
        hole
    }

    /// Whether a face looks towards the axis all along the edges that it shares with `from`.
    fn is_funnel(&self, face: FaceId, from: FaceId, axis: Axis) -> bool {
        let mut shared = self.neighbours(face).filter(|&(_, other)| other == from);
        (matches!(self.form(face), Form::Free(_)) || self.is_about(face, axis))
            && shared.all(|(edge, _)| self.leans_to_the_axis(face, edge, axis))
    }

    fn leans_to_the_axis(&self, face: FaceId, edge: EdgeId, axis: Axis) -> bool {
        let path = &self.arena.edges[edge].path;
        (0..8).map(|i| (f64::from(i) + 0.5) / 8.0).all(|share| {
            let away = outward(axis, path.at(share)).normalize_or_zero();
            let runs_round = path.tangent(share).dot(axis.1.cross(away)).abs() > 0.3;
            runs_round && self.normal(face, path.at(share)).dot(away) < -LEAST_LEAN
        })
    }

    /// The radius and depth of a flat face across the axis, if all that rises from it is one round wall. On a curved
    /// or sloping face that wall does not go all the way round, nor where the spot faces of two holes overlap.
    fn round_floor(&self, face: FaceId, hole: &Faces, axis: Axis) -> Option<(f64, f64)> {
        if !self.is_level(face, axis, hole.len() * 2) {
            return None;
        }
        let (mut radius, mut depth, mut overlapping) = (0.0_f64, 0.0_f64, Vec::new());
        for (edge, other) in self.neighbours(face) {
            let bend = self.bend(face, edge, other);
            if bend == Bend::Convex {
                continue;
            }
            let points = self.arena.edges[edge].path.points();
            let farthest = points.iter().map(|&at| outward(axis, at).length()).fold(0.0, f64::max);
            let is_round = points.iter().all(|&at| is_alike(outward(axis, at).length(), farthest));
            if is_round && (hole.contains(&other) || self.is_funnel(other, face, axis)) {
                let (low, high) = self.span(other, |at| at.dot(axis.1));
                (radius, depth) = (radius.max(farthest), depth.max(high - low));
            } else if bend == Bend::Concave {
                match *self.form(other) {
                    Form::Cylinder { radius, .. } if self.side(other).inward => overlapping.push(radius),
                    _ => return None,
                }
            }
        }
        let is_bounded = if overlapping.is_empty() {
            is_alike(self.radius(face, axis), radius)
        } else {
            overlapping.iter().all(|&other| is_alike(other, radius))
        };
        is_bounded.then_some((radius, depth))
    }
}

/// Whether two radii are the same, as far as a spline can be round.
fn is_alike(a: f64, b: f64) -> bool {
    a.min(b) > a.max(b) * 0.97
}
