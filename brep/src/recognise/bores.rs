//! Holes whose wall is no whole cylinder: it is made of splines or facets, or it breaks an edge of the part.

use super::Candidate;
use super::holes::{Axis, WIDEST_GAP};
use super::solid::{Bend, FaceId, Solid};
use crate::exact::{Bore, EdgeId, Form, Probe};
use std::collections::BTreeSet;
use std::f64::consts::TAU;

type Faces = BTreeSet<FaceId>;

/// Neighbouring facets of a round wall turn by less than this, in radians. A polygon of 16 sides turns by 0.39.
const SHARPEST_FACETS: f64 = 0.45;
/// Neighbouring pieces of a round wall put its axis in the same place, to within this share of its radius.
const AXES_APART: f64 = 0.3;
/// A wall whose gap is within this angle of half a turn is half round.
const HALF_ROUND_SLACK: f64 = 0.1;

/// Half a wall or less that is wider than this share of the part's diagonal is a saddle or half of a mould.
const WIDEST_NOTCH: f64 = 0.2;

impl Solid<'_> {
    fn probes(&self, face: FaceId) -> Vec<Probe> {
        if let Form::Free(free) = self.form(face) {
            let sign = if self.side(face).inward { -1.0 } else { 1.0 };
            return free.probes().into_iter().map(|(point, normal)| (point, normal * sign)).collect();
        }
        let along = |(edge, _): (EdgeId, i32)| [0.0, 0.25, 0.5, 0.75, 1.0].map(|at| self.arena.edges[edge].path.at(at));
        self.edges(face).flat_map(along).map(|point| (point, self.normal(face, point))).collect()
    }

    /// The bore that one face suggests.
    fn piece_of_a_bore(&self, face: FaceId) -> Option<Bore> {
        match *self.form(face) {
            Form::Cylinder { point, axis, radius } if self.side(face).inward => {
                Some(Bore { origin: point, axis, diameter: radius * 2.0 })
            }
            Form::Free(_) => {
                let mut known = self.bore_pieces.borrow_mut();
                *known.entry(self.side(face)).or_insert_with(|| Bore::fit(&self.probes(face), &[]))
            }
            _ => None,
        }
    }

    /// Whether two faces may be neighbours in the ring of splines, arcs or facets that makes a wall.
    fn continues_a_wall(&self, face: FaceId, edge: EdgeId, other: FaceId) -> bool {
        let is_flat = |face| matches!(self.form(face), Form::Plane { .. });
        if is_flat(face) && is_flat(other) {
            return (-SHARPEST_FACETS..0.0).contains(&self.angle(face, edge, other));
        }
        let (Some(one), Some(other)) = (self.piece_of_a_bore(face), self.piece_of_a_bore(other)) else { return false };
        let path = &self.arena.edges[edge].path;
        let ([from, to], middle) = (path.ends(), path.at(0.5));
        let to_axis = |bore: Bore| (bore.origin - middle).reject_from_normalized(bore.axis);
        (to - from).dot(one.axis).abs() > path.length() * 0.9
            && to_axis(one).distance(to_axis(other)) < one.diameter / 2.0 * AXES_APART
    }

    /// The walls among `faces` that are round though their surfaces do not say so.
    pub(super) fn fitted_walls(&self, faces: impl IntoIterator<Item = FaceId>) -> Vec<(Faces, Bore)> {
        let mut walls = Vec::new();
        for group in self.groups(faces, |a, edge, b| self.continues_a_wall(a, edge, b)) {
            let sides: BTreeSet<_> = group.iter().map(|&face| self.side(face)).collect();
            let is_spline =
                |&face: &FaceId| matches!(self.form(face), Form::Free(_)) && self.piece_of_a_bore(face).is_some();
            if sides.len() == 1 && !group.iter().any(is_spline) {
                continue;
            }
            let probes: Vec<_> = group.iter().flat_map(|&face| self.probes(face)).collect();
            let rim: Vec<_> = group.iter().flat_map(|&face| self.arena.points(self.chain(face))).collect();
            if let Some(bore) = Bore::fit(&probes, &rim) {
                walls.push((group, bore));
            }
        }
        walls
    }

    pub(super) fn bores(&self, faces: &Faces) -> Vec<Bore> {
        self.fitted_walls(faces.iter().copied()).into_iter().map(|(_, bore)| bore).collect()
    }

    /// Whether a wall with a gap is open because the drill broke out of the material. Its sides are then sharp, and
    /// its axis is in the material. The end of a slot, a fillet and a shallow scallop are not like that.
    fn breaks_an_edge(&self, wall: &[FaceId], (origin, axis): Axis, gap: f64) -> bool {
        let radius = self.span(wall[0], |at| (at - origin).cross(axis).length()).1;
        if !is_more_than_half(gap) && radius * 2.0 > self.extent.size().length() * WIDEST_NOTCH {
            return false;
        }
        let mut has_sides = false;
        for &face in wall {
            for (edge, other) in self.neighbours(face).filter(|(_, other)| !wall.contains(other)) {
                let path = &self.arena.edges[edge].path;
                if path.tangent(0.5).dot(axis).abs() < 0.7 {
                    continue;
                }
                has_sides = true;
                let inward = (origin - path.at(0.5)).reject_from_normalized(axis).normalize_or_zero();
                // The inside of a bent strip has its axis in the planes of its ends, so that will only do for a half.
                let margin = if gap > TAU / 2.0 + HALF_ROUND_SLACK { -0.02 } else { 0.02 };
                if self.bend(face, edge, other) != Bend::Convex || self.normal(other, path.at(0.5)).dot(inward) > margin
                {
                    return false;
                }
            }
        }
        has_sides || is_more_than_half(gap)
    }

    /// Each wall with its gap.
    fn uncommon_walls(&self) -> Vec<(Faces, f64)> {
        let fitted = self.fitted_walls(self.ids());
        let in_fitted: Faces = fitted.iter().flat_map(|(faces, _)| faces).copied().collect();
        let mut walls = Vec::new();
        for (faces, bore) in fitted {
            let (wall, axis) = (Vec::from_iter(faces.iter().copied()), (bore.origin, bore.axis));
            let gap = self.gap_about(&wall, axis);
            if gap < WIDEST_GAP || self.breaks_an_edge(&wall, axis, gap) {
                walls.push((faces, gap));
            }
        }
        for (wall, axis) in self.round_faces() {
            if !matches!(self.form(wall[0]), Form::Cylinder { .. }) || in_fitted.contains(&wall[0]) {
                continue;
            }
            let gap = self.gap_about(&wall, axis);
            if gap >= WIDEST_GAP && self.breaks_an_edge(&wall, axis, gap) {
                walls.push((wall.into_iter().collect(), gap));
            }
        }
        walls
    }
}

fn is_more_than_half(gap: f64) -> bool {
    gap < TAU / 2.0 - HALF_ROUND_SLACK
}

pub(super) fn uncommon_holes(solid: &Solid) -> Vec<Candidate> {
    solid.uncommon_walls().into_iter().map(|(wall, _)| solid.hole(wall)).collect()
}

/// Those that are holes even if they cannot be filled. Half a wall or less may as well be a saddle.
pub(super) fn certain_holes(solid: &Solid) -> Vec<Candidate> {
    let certain = solid.uncommon_walls().into_iter().filter(|(_, gap)| is_more_than_half(*gap));
    certain.map(|(wall, _)| solid.hole(wall)).collect()
}
