//! Pictures of scenes, without a display.

use super::mesh_thread::MeshThread;
use super::window;
use crate::draw::Painter;
use crate::error::Error;
use crate::panels;
use client::state::{Setup, State};
use kiss3d::egui::{Pos2, Rect};
use kiss3d::window::Window;
use lod_core::view::{Manifest, Scene};

/// A PNG of what a scene shows. It needs an adapter, but no display.
pub fn screenshot(scene: &mut Scene, setup: &Setup) -> Result<Vec<u8>, Error> {
    picture(&mut window::open_off_screen(setup)?, scene, setup)
}

/// One PNG for each scene. They share a window, because kiss3d opens only one in a process.
pub fn screenshots(scenes: &mut [Scene], setup: &Setup) -> Result<Vec<Vec<u8>>, Error> {
    let mut window = window::open_off_screen(setup)?;
    scenes.iter_mut().map(|scene| picture(&mut window, scene, setup)).collect()
}

fn picture(window: &mut Window, scene: &mut Scene, setup: &Setup) -> Result<Vec<u8>, Error> {
    // A state owns its scene, so the caller's is taken for the picture and put back afterwards.
    let mut state = State::of_scene(setup, std::mem::replace(scene, Scene::new(Manifest::default())));
    let mut meshing = MeshThread::new(None);
    // The first meshes fit the camera, and that says which must be finer. Timing has no say in either.
    for _ in 0..2 {
        meshing.finish(&mut state);
        state.refresh();
    }
    if let Some(model) = &state.model {
        let triangles = || model.instances.iter().map(|instance| instance.body.mesh.triangles.len()).sum::<usize>();
        tracing::info!("drawing {} triangles", triangles());
    }
    if let Some(job) = state.take_overlay_job() {
        state.accept_overlays(job.run());
    }
    let mut painter = Painter::new();
    painter.update(&state, true);

    let area = Rect::from_min_size(Pos2::ZERO, setup.size.map(|pixels| pixels as f32).into());
    window.draw_ui(|context| panels::triad(&context.debug_painter(), area, &state.camera));
    window::render(window, &mut painter, &state, area);
    if let Some(model) = state.model {
        *scene = model.scene;
    }
    window::png(window)
}
