//! The work of meshing one part, as a job and its result.

use super::body::Body;
use lod_core::shape::Grid;
use lod_core::view::{PartColours, Shown, Skin};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Counts the models that a client has shown, since a part's number means something else in each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Generation(u64);

impl Generation {
    pub(crate) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// All that it takes to mesh a part. It does not depend on earlier jobs.
pub struct MeshJob {
    pub generation: Generation,
    pub part: usize,
    pub grid: Grid,
    pub colours: PartColours,
    pub shown: Shown,
}

pub struct MeshResult {
    pub generation: Generation,
    pub part: usize,
    pub body: Arc<Body>,
}

/// Runs jobs. It keeps each part's last meshes, so the next job meshes only the surfaces that have changed.
#[derive(Default)]
pub struct Mesher {
    /// What the skins belong to.
    generation: Generation,
    skins: BTreeMap<usize, Skin>,
}

impl Mesher {
    pub fn run(&mut self, MeshJob { generation, part, grid, colours, shown }: MeshJob) -> MeshResult {
        if generation != self.generation {
            self.generation = generation;
            self.skins.clear();
        }
        let skin = self.skins.entry(part).or_insert_with(|| Skin::coloured(grid, colours));
        skin.show(shown);
        MeshResult { generation, part, body: Arc::new(Body::new(skin, grid)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, plates};
    use lod_core::view::Scene;

    fn job(generation: Generation, level: usize, grid: Grid) -> MeshJob {
        let packed = plates();
        let mut scene = Scene::from_packed(&packed).unwrap();
        scene.show(&packed.manifest.level(level));
        MeshJob { generation, part: 0, grid, colours: PartColours::default(), shown: scene.shown_of(0) }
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
