//! Which parts of a scene need meshing, and which are being meshed.

use super::mesher::MeshJob;
use super::part_faces::{Generation, PartFaces};
use lod_core::view::Scene;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A part has one job out at a time. Whatever changes meanwhile goes into its next, so jobs never pile up.
pub struct MeshQueue {
    generation: Generation,
    /// The parts that have changed since their last job was made.
    due: BTreeSet<usize>,
    /// The parts whose job is out.
    busy: BTreeSet<usize>,
}

impl MeshQueue {
    /// Every part that the scene already shows is due.
    pub fn new(generation: Generation, scene: &Scene) -> Self {
        let due = scene.shown().iter().map(|feature| feature.part as usize).collect();
        Self { generation, due, busy: BTreeSet::new() }
    }

    pub fn generation(&self) -> Generation {
        self.generation
    }

    pub fn is_idle(&self) -> bool {
        self.busy.is_empty() && self.due.is_empty()
    }

    pub fn changed(&mut self, parts: impl IntoIterator<Item = usize>) {
        self.due.extend(parts);
    }

    pub fn take_jobs(&mut self, scene: &Scene) -> Vec<MeshJob> {
        let free: Vec<_> = self.due.extract_if(.., |part| !self.busy.contains(part)).collect();
        self.busy.extend(&free);
        let job = |part| MeshJob { part, faces: Arc::new(PartFaces::new(self.generation, scene, part)) };
        free.into_iter().map(job).collect()
    }

    pub fn finished(&mut self, part: usize) {
        self.busy.remove(&part);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::plates;

    #[test]
    fn changes_during_a_job_go_into_one_next_job() {
        let packed = plates();
        let mut scene = Scene::from_packed(&packed).unwrap();
        scene.show(&packed.manifest.level(1));
        let mut queue = MeshQueue::new(Generation::default(), &scene);
        assert_eq!(queue.take_jobs(&scene).len(), 1);

        for level in [2, 1, 2] {
            queue.changed(scene.show(&packed.manifest.level(level)));
            assert!(queue.take_jobs(&scene).is_empty());
        }
        queue.finished(0);
        let features: Vec<_> = queue.take_jobs(&scene).iter().map(|job| job.faces.shown.len()).collect();
        assert_eq!(features, [2]);

        assert!(!queue.is_idle());
        queue.finished(0);
        assert!(queue.is_idle());
    }
}
