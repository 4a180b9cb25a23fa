//! The work of meshing one part, as a job and its result.

use super::body::Body;
use super::part_faces::{Generation, PartFaces};
use lod_core::shape::tessellate::Detail;
use lod_core::view::Skin;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A few milliseconds of work.
const TRIANGLES_IN_A_STEP: usize = 3000;

/// All that it takes to mesh a part. It does not depend on earlier jobs.
pub struct MeshJob {
    pub part: usize,
    pub faces: Arc<PartFaces>,
    pub detail: Detail,
}

impl MeshJob {
    fn possible_detail(&self) -> Detail {
        if self.faces.can_be_coarser() { self.detail } else { Detail::EXACT }
    }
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
    pub fn run(&mut self, job: MeshJob) -> MeshResult {
        let detail = job.possible_detail();
        let mut mesh = || {
            let skin = self.skin(&job, detail);
            skin.show(job.faces.shown.clone());
            Arc::new(Body::new(skin, job.faces.grid))
        };
        let body = if detail == Detail::EXACT { job.faces.exact.get_or_init(mesh).clone() } else { mesh() };
        MeshResult { part: job.part, faces: job.faces, body }
    }

    /// Does a short step of a job, for a thread that must also answer the user. Returns whether little is left of it
    /// for [`Self::run`].
    pub fn prepare(&mut self, job: &MeshJob) -> bool {
        let detail = job.possible_detail();
        let is_meshed = detail == Detail::EXACT && job.faces.exact.get().is_some();
        is_meshed || self.skin(job, detail).show_in_steps(job.faces.shown.clone(), TRIANGLES_IN_A_STEP)
    }

    fn skin(&mut self, MeshJob { part, faces, .. }: &MeshJob, detail: Detail) -> &mut Skin {
        if faces.generation != self.generation {
            self.generation = faces.generation;
            self.skins.clear();
        }
        self.skins
            .entry((*part, detail))
            .or_insert_with(|| Skin::with_detail(faces.grid, faces.colours.clone(), detail))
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

    #[test]
    fn a_job_in_steps_gives_the_same_mesh() {
        let fine = Grid { tolerance_mm: 1e-6, ..GRID };
        let [whole, stepped] = [(); 2].map(|()| job(Generation::default(), 2, fine));
        let mut mesher = Mesher::default();
        let mut skin = Skin::new(fine);
        assert!((0..).take_while(|_| !skin.show_in_steps(stepped.faces.shown.clone(), 1)).count() >= 7);
        while !mesher.prepare(&stepped) {}
        let expected = Mesher::default().run(whole).body;
        assert_eq!(mesher.run(stepped).body.mesh.positions, expected.mesh.positions);
        assert_eq!(skin.mesh().positions, expected.mesh.positions);
    }
}
