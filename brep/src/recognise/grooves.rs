//! Ring grooves in a face, on a shaft or in a bore. They are pockets.

use super::Candidate;
use super::holes::Axis;
use super::solid::{Bend, FaceId, Solid};
use crate::exact::{Chain, EdgeId, Form, Path, Side};
use lod_core::manifest::Kind;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

type Faces = BTreeSet<FaceId>;

/// Enough for a dovetail with every edge rounded, in halves.
const MOST_FACES: usize = 20;

/// A groove beside a shoulder is at most this share of its radius wide. Anything wider is a step of the shaft.
const WIDEST_UNDERCUT: f64 = 0.6;
/// And at most this many times as deep as it is wide. Anything deeper is the gap between two fins.
const DEEPEST_UNDERCUT: f64 = 2.0;

impl Solid<'_> {
    /// The grooves that part one of the surfaces of `faces` in two, or have one of them for a floor.
    pub(super) fn grooves_in(&self, faces: impl IntoIterator<Item = FaceId>) -> Vec<Candidate> {
        let (mut on_side, mut grooves) = (BTreeMap::<Side, Vec<FaceId>>::new(), BTreeSet::new());
        for face in faces {
            on_side.entry(self.side(face)).or_default().push(face);
            grooves.extend(self.groove_beside_a_shoulder(face));
        }
        let mut seen = BTreeSet::new();
        for host in on_side.into_values().filter(|faces| faces.len() > 1).flatten() {
            for (edge, first) in self.neighbours(host) {
                if let Some(axis) = self.axis_at(edge, first)
                    && let Some(faces) = self.turned_faces(first, self.side(host), axis)
                    && seen.insert(faces.clone())
                    && self.is_groove(&faces, self.side(host), axis)
                {
                    grooves.retain(|part| !part.is_subset(&faces));
                    grooves.insert(faces);
                }
            }
        }
        let candidate =
            |faces| Candidate { size: self.bounds(&faces).size().length(), faces, kind: Some(Kind::Pocket) };
        grooves.into_iter().map(candidate).collect()
    }

    /// A narrow floor between two round walls of different heights, with the lower wall. The higher is the shoulder.
    fn groove_beside_a_shoulder(&self, floor: FaceId) -> Option<Faces> {
        if self.chain(floor).edges.len() != 2 {
            return None;
        }
        let mut walls = Vec::new();
        for (edge, wall) in self.neighbours(floor) {
            let Path::Arc([foot, end], circle) = self.arena.edges[edge].path else { return None };
            let axis = (circle.centre, circle.axis);
            if foot != end || self.bend(floor, edge, wall) != Bend::Concave || !self.is_turned(floor, axis) {
                return None;
            }
            walls.push((wall, circle, foot));
        }
        let [(one, circle, foot), (other, other_circle, _)] = walls[..] else { return None };
        let (axis, across) = ((circle.centre, circle.axis), other_circle.turn(foot, 0.0));
        let is_narrow = foot.distance(across) <= circle.radius.min(other_circle.radius) * WIDEST_UNDERCUT;
        if !is_narrow || self.normal(one, foot).dot(self.normal(other, across)) > -0.5 {
            return None;
        }
        let stands_off_the_axis = self.normal(floor, foot).dot(axis.1).abs() < 0.5;
        let height = |wall: FaceId| {
            // Only a wall with a rim of its own can be a lip. The bottom of a blind hole has none.
            if self.chain(wall).edges.len() != 2 {
                return f64::MAX;
            }
            let (low, high) = self.span(wall, |at| {
                if stands_off_the_axis { (at - axis.0).cross(axis.1).length() } else { at.dot(axis.1) }
            });
            high - low
        };
        let lower = if height(one) < height(other) { one } else { other };
        let is_uneven = (height(one) - height(other)).abs() > self.arena.loose;
        let is_shallow = height(lower) <= (foot.distance(across) * DEEPEST_UNDERCUT).min(circle.radius / 2.0);
        (is_uneven && is_shallow && self.is_turned(lower, axis)).then(|| [floor, lower].into())
    }

    fn axis_at(&self, edge: EdgeId, face: FaceId) -> Option<Axis> {
        match self.arena.edges[edge].path {
            Path::Arc(_, circle) => Some((circle.centre, circle.axis)),
            _ => self.form(face).axis(),
        }
    }

    /// Whether a lathe could have made a face.
    fn is_turned(&self, face: FaceId, axis: Axis) -> bool {
        match self.form(face) {
            Form::Plane { .. } => self.is_level(face, axis, 0),
            Form::Free(_) => self.edges(face).all(|(edge, _)| {
                let Path::Arc(_, circle) = self.arena.edges[edge].path else { return false };
                let off_axis = (circle.centre - axis.0).cross(axis.1).length();
                off_axis <= self.arena.loose * 2.0 && circle.axis.cross(axis.1).length() < 1e-3
            }),
            _ => self.is_about(face, axis),
        }
    }

    /// The faces from `first` on, up to the surface `host`. None unless all are turned, but for ports drilled in them.
    fn turned_faces(&self, first: FaceId, host: Side, axis: Axis) -> Option<Faces> {
        let (mut faces, mut pending) = (Faces::new(), vec![first]);
        while let Some(face) = pending.pop() {
            if self.side(face) == host || faces.contains(&face) {
                continue;
            }
            if self.is_turned(face, axis) && faces.len() < MOST_FACES {
                faces.insert(face);
                pending.extend(self.neighbours(face).map(|(_, other)| other));
            } else if !(self.side(face).inward && matches!(self.form(face), Form::Cylinder { .. })) {
                return None;
            }
        }
        Some(faces)
    }

    /// A collar also parts a surface in two, and so do the waist of a spool and all the rest of a disc.
    fn is_groove(&self, faces: &Faces, host: Side, axis: Axis) -> bool {
        let (mut rim, mut lips) = (Chain::default(), Faces::new());
        for &face in faces {
            for (edge, other) in self.neighbours(face).filter(|&(_, other)| self.side(other) == host) {
                rim.push(edge, self.chain(face).edges[&edge]);
                lips.insert(other);
            }
        }
        let rings = self.arena.components(&rim);
        if lips.len() != 2 || rings.len() != 2 || self.guess_kind(faces) == Kind::Boss {
            return false;
        }
        let radius =
            |ring: &Chain| self.arena.points(ring).map(|at| (at - axis.0).cross(axis.1).length()).fold(0.0, f64::max);
        let mean_radius = (radius(&rings[0]) + radius(&rings[1])) / 2.0;
        let opening = self.lattice.region(self.arena, host, rim);
        let width = opening.area * self.lattice.grid.step_mm.powi(2) / (TAU * mean_radius);
        opening.is_proper() && width > 0.0 && width <= mean_radius
    }
}

pub(super) fn grooves(solid: &Solid) -> Vec<Candidate> {
    solid.grooves_in(solid.ids())
}
