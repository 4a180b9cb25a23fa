//! Looks for a secret's faces in a solid, by probes: points on those faces, each with its normal.

use crate::build::mesh_gap_mm;
use brep::exact::Probe;
use glam::DVec3;
use lod_core::shape::space::is_near;
use lod_core::shape::{Bounds, Grid, Mesh};

/// A floor and two walls can be shared with a permitted pocket by chance. More than that is the feature itself.
const SHARE_OF_PROBES: f64 = 0.75;

/// The cosine of 25°, which two meshes of one surface stay within.
const SAME_NORMAL: f64 = 0.9;

/// With its box, grown by the reach.
type Triangle = (Bounds, [DVec3; 3]);

/// A mesh in millimetres, in which features are looked for.
pub(crate) struct Surface {
    triangles: Vec<Triangle>,
    bounds: Bounds,
    reach_mm: f64,
}

impl Surface {
    pub fn new(mesh: &Mesh, grid: &Grid) -> Self {
        let reach_mm = mesh_gap_mm(grid);
        let boxed = |corners: [DVec3; 3]| (Bounds::from_iter(corners).grown(reach_mm), corners);
        Self { triangles: mesh.corners().map(boxed).collect(), bounds: mesh.bounds().grown(reach_mm), reach_mm }
    }

    fn passes_through<'a>(&self, (point, normal): Probe, among: impl Iterator<Item = &'a Triangle>) -> bool {
        among.filter(|(bounds, _)| bounds.contains(point)).any(|&(_, [a, b, c])| {
            let triangle = Mesh { positions: vec![a, b, c], normals: Vec::new(), triangles: vec![[0, 1, 2]] };
            (b - a).cross(c - a).normalize_or_zero().dot(normal) > SAME_NORMAL
                && is_near(&triangle, point, self.reach_mm)
        })
    }

    /// Whether it passes through a probe, and faces the same way there.
    pub fn has(&self, probe: Probe) -> bool {
        self.passes_through(probe, self.triangles.iter())
    }

    /// Those of `probes` that it passes through.
    pub fn hits(&self, probes: &[Probe]) -> Vec<Probe> {
        let around = Bounds::from_iter(probes.iter().map(|&(point, _)| point));
        if probes.is_empty() || !self.bounds.touches(&around) {
            return Vec::new();
        }
        let nearby: Vec<_> = self.triangles.iter().filter(|(bounds, _)| bounds.touches(&around)).collect();
        probes.iter().copied().filter(|&probe| self.passes_through(probe, nearby.iter().copied())).collect()
    }

    /// Whether it has the faces that `probes` were taken from, whichever feature they now belong to.
    pub fn shows(&self, probes: &[Probe]) -> bool {
        !probes.is_empty() && self.hits(probes).len() as f64 >= probes.len() as f64 * SHARE_OF_PROBES
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::secrets::footprint::tests::{GRID, floor};

    #[test]
    fn a_surface_shows_a_face_only_at_its_place_and_facing_its_way() {
        let probes = crate::secrets::footprint::probes_on(&[floor(6.0)]);
        let mut ceiling = floor(6.0);
        ceiling.flip();
        let shows = |mesh: &Mesh| Surface::new(mesh, &GRID).shows(&probes);
        assert_eq!([shows(&floor(6.02)), shows(&floor(7.0)), shows(&ceiling)], [true, false, false]);
    }
}
