//! Round cavities, with their counterbores, countersinks and bottoms.

use super::Candidate;
use super::solid::{Bend, FaceId, Solid};
use crate::decompose::hole_diameters;
use crate::exact::Form;
use glam::DVec3;
use lod_core::manifest::Kind;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

/// A round cavity more than this many times as wide as the hole in its floor is a feature of its own.
pub(super) const WIDEST_COUNTERBORE: f64 = 3.0;
/// A wall with a gap of less than this angle is a hole's, whatever made the gap.
pub(super) const WIDEST_GAP: f64 = TAU * 0.3;
/// A flat face with this many edges is a main face of the part, and not worth measuring.
const MOST_FLOOR_EDGES: usize = 32;

/// A point of it, and its direction.
pub(super) type Axis = (DVec3, DVec3);

impl Solid<'_> {
    /// The widest angle about an axis in which these faces have nothing.
    pub(super) fn gap_about(&self, faces: &[FaceId], (origin, axis): Axis) -> f64 {
        let (x, y) = axis.any_orthonormal_pair();
        let points = faces.iter().flat_map(|&face| self.arena.points(self.chain(face))).map(|at| at - origin);
        let mut angles: Vec<_> = points
            .filter(|at| at.cross(axis).length() > self.arena.loose)
            .map(|at| at.dot(y).atan2(at.dot(x)))
            .collect();
        angles.sort_by(f64::total_cmp);
        angles.extend(angles.first().map(|first| first + TAU));
        angles.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::max).unwrap_or(TAU)
    }

    pub(super) fn span(&self, face: FaceId, measure: impl Fn(DVec3) -> f64) -> (f64, f64) {
        self.arena
            .points(self.chain(face))
            .map(measure)
            .fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)))
    }

    /// Whether a face is flat, lies across an axis, and is simple enough for a floor with `walls` more edges.
    pub(super) fn is_level(&self, face: FaceId, (_, axis): Axis, walls: usize) -> bool {
        matches!(*self.form(face), Form::Plane { normal, .. } if normal.cross(axis).length() < 5e-3)
            && self.chain(face).edges.len() < MOST_FLOOR_EDGES + walls
    }

    pub(super) fn is_about(&self, face: FaceId, (origin, axis): Axis) -> bool {
        let on_axis = |point: DVec3| (point - origin).cross(axis).length() <= self.arena.loose * 2.0;
        match *self.form(face) {
            Form::Sphere { centre, .. } => on_axis(centre),
            ref form => form.axis().is_some_and(|(point, along)| {
                along.cross(axis).length() < 1e-4 && {
                    let near = self.arena.bounds(self.chain(face)).centre();
                    on_axis(point + (near - point).project_onto_normalized(along))
                }
            }),
        }
    }

    /// The faces of one surface that make one wall, though a slot or another hole has parted them.
    pub(super) fn round_faces(&self) -> Vec<(Vec<FaceId>, Axis)> {
        let mut on_side: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for face in self.ids().filter(|&face| {
            self.side(face).inward && matches!(self.form(face), Form::Cylinder { .. } | Form::Cone { .. })
        }) {
            on_side.entry(self.side(face)).or_default().push(face);
        }
        let mut walls = Vec::new();
        for faces in on_side.into_values() {
            let Some(axis) = self.form(faces[0]).axis() else { continue };
            let spans: Vec<_> = faces.iter().map(|&face| self.span(face, |at| at.dot(axis.1))).collect();
            let crossers = |face| -> BTreeSet<_> {
                let round = |&other: &FaceId| {
                    self.side(other).inward
                        && self.form(other).axis().is_some_and(|(_, along)| along.cross(axis.1).length() > 0.1)
                };
                self.neighbours(face).map(|(_, other)| other).filter(round).collect()
            };
            let mut sets = lod_core::DisjointSets::new(faces.len());
            for (a, b) in (0..faces.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                if spans[a].1.min(spans[b].1) - spans[a].0.max(spans[b].0) > self.arena.loose
                    || !crossers(faces[a]).is_disjoint(&crossers(faces[b]))
                {
                    sets.join(a, b);
                }
            }
            walls.extend(sets.groups().iter().map(|group| (group.iter().map(|&i| faces[i]).collect::<Vec<_>>(), axis)));
        }
        walls
    }

    /// Everything that the same drill, counterbore and countersink made.
    fn grow_hole(&self, wall: &[FaceId], axis: Axis) -> BTreeSet<FaceId> {
        let radii = |face| self.span(face, |at| (at - axis.0).cross(axis.1).length());
        let lines = |face: FaceId| {
            let hollow = self.side(face).inward || matches!(self.form(face), Form::Torus { .. });
            hollow && self.is_about(face, axis) && self.gap_about(&[face], axis) < TAU * 0.6
        };
        // A floor ends at a wall that rises from it. The face that the hole starts in does not.
        let is_floor = |face: FaceId| {
            let level = matches!(*self.form(face), Form::Plane { normal, .. } if normal.cross(axis.1).length() < 1e-4);
            let rises = |(edge, other): (usize, FaceId)| {
                let reach = (self.arena.edges[edge].path.at(0.5) - axis.0).cross(axis.1).length();
                self.side(other).inward
                    && self.bend(face, edge, other) != Bend::Convex
                    && lines(other)
                    && reach >= radii(face).1 - self.arena.loose * 4.0
            };
            level && self.chain(face).edges.len() < MOST_FLOOR_EDGES && self.neighbours(face).any(rises)
        };
        let (mut hole, mut pending) = (BTreeSet::from_iter(wall.iter().copied()), wall.to_vec());
        while let Some(face) = pending.pop() {
            for (_, other) in self.neighbours(face) {
                if hole.contains(&other) {
                    continue;
                }
                let joins = match (self.form(face), self.form(other)) {
                    (_, Form::Plane { .. }) => is_floor(other) && radii(other).1 <= radii(face).1 * WIDEST_COUNTERBORE,
                    (Form::Plane { .. }, _) => lines(other) && radii(face).1 <= radii(other).1 * WIDEST_COUNTERBORE,
                    _ => lines(other),
                };
                if joins {
                    hole.insert(other);
                    pending.push(other);
                }
            }
        }
        hole
    }

    pub(super) fn hole(&self, faces: BTreeSet<FaceId>) -> Candidate {
        let regions: Vec<_> =
            faces.iter().filter(|&&face| self.form(face).axis().is_some()).map(|&face| self.face(face)).collect();
        let size =
            hole_diameters(self.arena, regions.iter().copied(), &self.bores(&faces)).first().copied().unwrap_or(0.0);
        Candidate { faces, kind: Some(Kind::Hole), size }
    }
}

pub(super) fn holes(solid: &Solid) -> Vec<Candidate> {
    let mut walls = solid.round_faces();
    walls.retain(|(faces, axis)| solid.gap_about(faces, *axis) < WIDEST_GAP);
    let grown: BTreeSet<_> = walls.iter().map(|(wall, axis)| solid.grow_hole(wall, *axis)).collect();
    grown.into_iter().map(|faces| solid.hole(faces)).collect()
}

/// Holes that end in each other, and so can only go together.
pub(super) fn channels(solid: &Solid) -> Vec<Candidate> {
    let holes = holes(solid);
    let mut faces: BTreeSet<_> = holes.iter().flat_map(|hole| hole.faces.iter().copied()).collect();
    let ends: Vec<_> = solid
        .ids()
        .filter(|&face| {
            solid.neighbours(face).all(|(edge, other)| {
                faces.contains(&other) && (solid.side(face).inward || solid.bend(face, edge, other) != Bend::Convex)
            })
        })
        .collect();
    faces.extend(ends.into_iter().filter(|&face| solid.arena.components(solid.chain(face)).len() == 1));
    let groups =
        solid.groups(faces, |_, _, _| true).into_iter().filter(|group| holes.iter().all(|hole| hole.faces != *group));
    groups.map(|faces| solid.hole(faces)).collect()
}
