//! Runs the state's meshing jobs on a thread of their own, so that a frame does not wait for a large part.

use crate::draw::Uploader;
use client::meshing::{Generation, MeshJob, MeshResult, Mesher};
use client::state::State;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

/// Each model gets a new thread, so that its parts do not wait behind those of the last. The old thread ends after
/// the job that it is on.
pub struct MeshThread {
    /// Fills each body's buffers on the thread, before the window gets the body.
    uploader: Option<Uploader>,
    running: Option<Running>,
}

struct Running {
    generation: Generation,
    jobs: Sender<MeshJob>,
    results: Receiver<MeshResult>,
}

impl MeshThread {
    pub fn new(uploader: Option<Uploader>) -> Self {
        Self { uploader, running: None }
    }

    /// Gives the state the meshes that are ready, and takes its new jobs. It does not wait.
    pub fn exchange(&mut self, state: &mut State) {
        let Some(generation) = state.model.as_ref().map(|model| model.generation()) else { return };
        self.running.take_if(|running| running.generation != generation);
        let running = self.running.get_or_insert_with(|| Running::start(generation, self.uploader.clone()));
        for result in running.results.try_iter() {
            state.accept_mesh(result);
        }
        for job in state.take_mesh_jobs() {
            // This fails only if the thread has panicked, which has been printed. The window goes on with what it has.
            _ = running.jobs.send(job);
        }
    }

    /// Waits until all that the state shows is meshed.
    pub fn finish(&mut self, state: &mut State) {
        loop {
            self.exchange(state);
            let (Some(model), Some(running)) = (&state.model, &self.running) else { return };
            if model.is_meshed() {
                return;
            }
            let Ok(result) = running.results.recv() else { return };
            state.accept_mesh(result);
        }
    }
}

impl Running {
    fn start(generation: Generation, uploader: Option<Uploader>) -> Self {
        let (jobs, incoming) = channel();
        let (outgoing, results) = channel();
        std::thread::spawn(move || work(incoming, outgoing, uploader));
        Self { generation, jobs, results }
    }
}

fn work(jobs: Receiver<MeshJob>, results: Sender<MeshResult>, uploader: Option<Uploader>) {
    let mut mesher = Mesher::default();
    // Freeing a large body takes milliseconds. This thread keeps a reference to each, so that it drops the last one.
    let mut latest = BTreeMap::new();
    let mut replaced = Vec::new();
    for job in jobs {
        replaced.retain(|body| Arc::strong_count(body) > 1);
        let result = mesher.run(job);
        let last = latest.insert(result.part, result.body.clone());
        // A part that cannot be coarser has one body for every detail.
        if last.as_ref().is_none_or(|last| !Arc::ptr_eq(last, &result.body)) {
            if let Some(uploader) = &uploader {
                uploader.upload(&result.body);
            }
            // An exact body can come and go again, and must not be kept alive by a second entry.
            replaced.retain(|body| !Arc::ptr_eq(body, &result.body));
            replaced.extend(last);
        }
        if results.send(result).is_err() {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use client::feed::Update;
    use client::state::Setup;
    use lod_core::shape::{Face, Grid, Shape, Surface};
    use lod_core::view::{Feature, Kind, Node, Packed, Part, Placement, View, ViewPart};

    fn ball(radius_mm: i32) -> Packed {
        let surface = Surface { shape: Shape::Sphere { centre: [0; 3], radius: radius_mm * 100 }, inward: false };
        let faces = vec![vec![Face { host: None, surface, loops: Vec::new() }]];
        let features = vec![Feature {
            id: "ball".into(),
            name: "ball".into(),
            kind: Kind::Base,
            additive: true,
            level: 1,
            depends_on: Vec::new(),
            attributes: [].into(),
        }];
        let grid = Grid { origin_mm: [0.0; 3], step_mm: 0.01, tolerance_mm: 0.1 };
        let about = Part { name: "Ball".into(), colour: None, grid, open: false, attributes: [].into(), features };
        let placement = Placement::new(glam::DAffine3::IDENTITY);
        let nodes = vec![Node { name: "Ball".into(), parent: None, part: Some(0), placement }];
        View { levels: vec!["base".into()], parts: vec![ViewPart { about, faces }], nodes }.pack().unwrap()
    }

    #[test]
    fn a_new_view_is_meshed_even_if_the_last_was_not_finished() {
        let mut state = State::new(&Setup::default(), Default::default());
        let mut meshing = MeshThread::new(None);
        for radius_mm in [10, 5] {
            for update in Update::whole_view(&ball(radius_mm)) {
                state.apply(update, 0.0).unwrap();
            }
            meshing.exchange(&mut state);
        }
        meshing.finish(&mut state);
        assert!(state.refresh());
        assert_eq!(state.model.unwrap().bounds.size().round(), glam::DVec3::splat(10.0));
    }
}
