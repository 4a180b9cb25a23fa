//! Which parts of a scene need meshing, and which are being meshed.

use super::mesher::MeshJob;
use super::part_faces::{Generation, PartFaces};
use lod_core::shape::tessellate::Detail;
use lod_core::view::Scene;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Why a part is meshed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// It shows other features.
    Faces,
    /// Only its detail has changed.
    Detail,
}

/// A part has one job out at a time. Whatever changes meanwhile goes into its next, so jobs never pile up.
///
/// Jobs for a new detail go out in rounds, so that the picture changes once for each and not once for each part.
pub struct MeshQueue {
    generation: Generation,
    /// The parts that have changed since their last job was made.
    due: BTreeMap<usize, Reason>,
    /// The parts whose job is out.
    busy: BTreeMap<usize, Reason>,
    /// By part, what is wanted.
    details: Vec<Detail>,
    /// By part, those of its last job.
    faces: Vec<Option<Arc<PartFaces>>>,
}

impl MeshQueue {
    /// Every part that the scene already shows is due.
    pub fn new(generation: Generation, scene: &Scene) -> Self {
        let parts = scene.manifest().parts.len();
        Self {
            generation,
            due: scene.shown().iter().map(|feature| (feature.part as usize, Reason::Faces)).collect(),
            busy: BTreeMap::new(),
            details: vec![Detail::EXACT; parts],
            faces: vec![None; parts],
        }
    }

    pub fn generation(&self) -> Generation {
        self.generation
    }

    pub fn is_idle(&self) -> bool {
        self.busy.is_empty() && self.due.is_empty()
    }

    /// Whether some part's body does not have the faces that it should.
    pub fn awaits_faces(&self) -> bool {
        self.due.values().chain(self.busy.values()).any(|&reason| reason == Reason::Faces)
    }

    /// Whether a round of jobs for new details is out.
    pub fn is_refining(&self) -> bool {
        self.busy.values().any(|&reason| reason == Reason::Detail)
    }

    pub fn changed(&mut self, parts: impl IntoIterator<Item = usize>) {
        self.due.extend(parts.into_iter().map(|part| (part, Reason::Faces)));
    }

    pub fn detail(&self, part: usize) -> Detail {
        self.details[part]
    }

    /// A part that has had no job yet gets none for this.
    pub fn set_detail(&mut self, part: usize, detail: Detail) {
        if std::mem::replace(&mut self.details[part], detail) != detail && self.faces[part].is_some() {
            self.due.entry(part).or_insert(Reason::Detail);
        }
    }

    pub fn take_jobs(&mut self, scene: &Scene) -> Vec<MeshJob> {
        let is_refining = self.is_refining();
        let is_free = |part: &usize, reason: &mut Reason| {
            !self.busy.contains_key(part) && (*reason == Reason::Faces || !is_refining)
        };
        let free: Vec<_> = self.due.extract_if(.., is_free).collect();
        let mut jobs = Vec::new();
        for (part, reason) in free {
            if reason == Reason::Faces {
                self.faces[part] = None;
            }
            let faces = self.faces[part].get_or_insert_with(|| Arc::new(PartFaces::new(self.generation, scene, part)));
            jobs.push(MeshJob { part, faces: faces.clone(), detail: self.details[part] });
            self.busy.insert(part, reason);
        }
        jobs
    }

    /// Returns what the part's job was for.
    pub fn finished(&mut self, part: usize) -> Option<Reason> {
        self.busy.remove(&part)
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
