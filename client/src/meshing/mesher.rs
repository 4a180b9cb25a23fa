//! The work of meshing one part, as a job and its result.

use super::body::Body;
use super::part_faces::{Generation, PartFaces};
use lod_core::shape::tessellate::Detail;
use lod_core::view::Skin;
use std::collections::BTreeMap;
use std::sync::Arc;

/// All that it takes to mesh a part. It does not depend on earlier jobs.
pub struct MeshJob {
    pub part: usize,
    pub faces: Arc<PartFaces>,
    pub detail: Detail,
}

pub struct MeshResult {
    pub part: usize,
    pub faces: Arc<PartFaces>,
    pub body: Arc<Body>,
}

/// Runs jobs. It keeps each part's last meshes, so the next job meshes only the surfaces that have changed.
#[derive(Default)]
pub struct Mesher {
    /// What the skins belong to.
    generation: Generation,
    skins: BTreeMap<(usize, Detail), Skin>,
}

impl Mesher {
    pub fn run(&mut self, MeshJob { part, faces, detail }: MeshJob) -> MeshResult {
        if faces.generation != self.generation {
            self.generation = faces.generation;
            self.skins.clear();
        }
        let detail = if faces.can_be_coarser() { detail } else { Detail::EXACT };
        let mut mesh = || {
            let new_skin = || Skin::with_detail(faces.grid, faces.colours.clone(), detail);
            let skin = self.skins.entry((part, detail)).or_insert_with(new_skin);
            skin.show(faces.shown.clone());
            Arc::new(Body::new(skin, faces.grid))
        };
        let body = if detail == Detail::EXACT { faces.exact.get_or_init(mesh).clone() } else { mesh() };
        MeshResult { part, faces, body }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, plates};
    use lod_core::shape::Grid;
    use lod_core::view::Scene;

    fn job(generation: Generation, level: usize, grid: Grid) -> MeshJob {
        let packed = plates();
        let mut scene = Scene::from_packed(&packed).unwrap();
        scene.show(&packed.manifest.level(level));
        MeshJob {
            part: 0,
            detail: Detail::EXACT,
            faces: Arc::new(PartFaces { grid, ..PartFaces::new(generation, &scene, 0) }),
        }
    }

    #[test]
    fn a_result_does_not_depend_on_the_jobs_before_it() {
        let generation = Generation::default();
        let mut used = Mesher::default();
        for level in [1, 2, 1, 2] {
            let fresh = Mesher::default().run(job(generation, level, GRID)).body;
            let again = used.run(job(generation, level, GRID)).body;
            assert_eq!((&again.mesh.positions, &again.mesh.triangles), (&fresh.mesh.positions, &fresh.mesh.triangles));
        }
    }

    #[test]
    fn a_new_generation_does_not_reuse_the_meshes_of_the_last() {
        let first = Generation::default();
        let mut mesher = Mesher::default();
        assert_eq!(mesher.run(job(first, 1, GRID)).body.mesh.volume().round(), 12_000.0);
        let doubled = Grid { step_mm: GRID.step_mm * 2.0, ..GRID };
        assert_eq!(mesher.run(job(first.next(), 1, doubled)).body.mesh.volume().round(), 96_000.0);
    }
}
