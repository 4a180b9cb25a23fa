//! How a solid's surface turns at its edges.

use super::solid::{EdgeBetween, EditableSolid, FaceIndex};
use crate::exact::EdgeId;
use glam::DVec3;

/// Faces that differ by less than this at an edge are tangent: 2 degrees.
const TANGENT_RADIANS: f64 = 0.035;
/// The same where one is freeform. A patch knows its normals only to within one of its cells.
const FREEFORM_TANGENT_RADIANS: f64 = 0.3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bend {
    Convex,
    Concave,
    Tangent,
}

impl EditableSolid<'_> {
    /// The outward normal at a point of a face. On a freeform, that of the nearest vertex of its mesh.
    pub(crate) fn normal(&self, face: FaceIndex, point: DVec3) -> DVec3 {
        if let Some(normal) = self.form(face).normal(point) {
            return if self.side(face).inward { -normal } else { normal };
        }
        let mesh = &self.region(face).mesh;
        let point = self.snapper.grid.steps(point);
        let vertices = mesh.positions.iter().zip(&mesh.normals);
        let nearest = vertices.min_by(|(a, _), (b, _)| a.distance(point).total_cmp(&b.distance(point)));
        nearest.map_or(DVec3::Z, |(_, &normal)| normal)
    }

    /// By how much the surface turns across the middle of an edge, in radians: positive where it is convex.
    pub(crate) fn angle(&self, face: FaceIndex, edge: EdgeId, other: FaceIndex) -> f64 {
        let key = EdgeBetween { edge, sides: [self.side(face), self.side(other)] };
        *self.angles.borrow_mut().entry(key).or_insert_with(|| {
            let curve = self.curve(edge);
            let ours = self.normal(face, curve.middle());
            let theirs = self.normal(other, curve.middle());
            let along = curve.tangent(0.5) * f64::from(self.chain(face).edges[&edge].signum());
            ours.cross(theirs).dot(along).atan2(ours.dot(theirs))
        })
    }

    pub(crate) fn bend(&self, face: FaceIndex, edge: EdgeId, other: FaceIndex) -> Bend {
        let has_freeform = self.form(face).is_free() || self.form(other).is_free();
        let tangent_below = if has_freeform { FREEFORM_TANGENT_RADIANS } else { TANGENT_RADIANS };
        match self.angle(face, edge, other) {
            angle if angle.abs() < tangent_below => Bend::Tangent,
            angle if angle > 0.0 => Bend::Convex,
            _ => Bend::Concave,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{BLOCK, FILLET, POCKET, Part};

    /// How many edges are convex, concave and tangent. Each is seen from both its faces.
    fn counts(text: &str) -> [usize; 3] {
        let mut part = Part::load(text);
        let solid = part.editable();
        let mut seen = [0; 3];
        for face in solid.ids() {
            for (edge, other) in solid.neighbours(face) {
                seen[solid.bend(face, edge, other) as usize] += 1;
            }
        }
        seen.map(|twice| twice / 2)
    }

    #[test]
    fn a_pocket_has_eight_concave_edges_and_a_fillet_two_tangent_ones() {
        assert_eq!([BLOCK, POCKET, FILLET].map(counts), [[12, 0, 0], [16, 8, 0], [13, 0, 2]]);
    }
}
