//! Meshes parts on a thread of its own, so that a frame does not wait for a large one.

use super::body::Body;
use lod_core::scene::{Scene, Shown, Skin};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

/// Called on the mesher's thread with each body, before the window gets it.
pub type Prepare = Arc<dyn Fn(&Arc<Body>) + Send + Sync>;

/// For one view. Its thread ends with it.
pub struct Mesher {
    jobs: Sender<(usize, Shown)>,
    done: Receiver<(usize, Arc<Body>)>,
    /// A part has one job at a time. What changes meanwhile goes into its next.
    busy: BTreeSet<usize>,
    pub unmeshed: BTreeSet<usize>,
}

impl Mesher {
    pub fn new(scene: &Scene, prepare: Option<Prepare>) -> Self {
        let ((jobs, asked), (made, done)) = (channel::<(usize, Shown)>(), channel());
        let grids: Vec<_> = scene.manifest().parts.iter().map(|part| part.grid).collect();
        std::thread::spawn(move || {
            let (mut skins, mut latest, mut replaced) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
            for (part, shown) in asked {
                // Freeing a large body takes milliseconds, so the last reference is dropped here.
                replaced.retain(|body| Arc::strong_count(body) > 1);
                let skin = skins.entry(part).or_insert_with(|| Skin::new(grids[part]));
                skin.follow(shown);
                let body = Arc::new(Body::new(skin, grids[part]));
                prepare.iter().for_each(|prepare| prepare(&body));
                replaced.extend(latest.insert(part, body.clone()));
                if made.send((part, body)).is_err() {
                    return;
                }
            }
        });
        let unmeshed = scene.shown().iter().map(|feature| feature.part as usize).collect();
        Self { jobs, done, busy: BTreeSet::new(), unmeshed }
    }

    pub fn is_idle(&self) -> bool {
        self.busy.is_empty() && self.unmeshed.is_empty()
    }

    /// The bodies that are ready. With `wait`, all that are due.
    pub fn collect(&mut self, scene: &Scene, wait: bool) -> Vec<(usize, Arc<Body>)> {
        let mut ready = Vec::new();
        loop {
            for (part, body) in self.done.try_iter() {
                self.busy.remove(&part);
                ready.push((part, body));
            }
            for part in self.unmeshed.extract_if(.., |&part| self.busy.insert(part)) {
                _ = self.jobs.send((part, scene.shown_of(part)));
            }
            let Some((part, body)) = (wait && !self.busy.is_empty()).then(|| self.done.recv().ok()).flatten() else {
                return ready;
            };
            self.busy.remove(&part);
            ready.push((part, body));
        }
    }
}
