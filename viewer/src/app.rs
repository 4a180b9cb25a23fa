//! The loop of the window, and a picture without one.

use crate::draw::{Frame, Painter};
use crate::panels::{self, Panels};
use crate::state::feed::{Ask, Update};
use crate::state::{State, model::Model};
use crate::{Error, Setup};
use kiss3d::pollster::block_on;
use kiss3d::window::{CanvasSetup, Window};
use lod_core::plan::Want;
use lod_core::scene::Scene;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// How much of a frame goes to decoding, and as much again to meshing.
const WORK_IN_A_FRAME: Duration = Duration::from_millis(20);
/// A window in which nothing happens draws this seldom.
const IDLE_FRAME: Duration = Duration::from_millis(100);
const IDLE_AFTER: Duration = Duration::from_secs(1);

/// The window's model comes from another thread, so the window never waits for it.
pub struct Feed<'a> {
    pub want: Want,
    pub updates: Receiver<Update>,
    pub ask: &'a dyn Fn(Ask),
}

/// kiss3d panics where it finds no adapter or display.
fn open(setup: &Setup, visible: bool) -> Result<Window, Error> {
    let has = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if visible && cfg!(target_os = "linux") && !has("DISPLAY") && !has("WAYLAND_DISPLAY") {
        return Err(Error::NoWindow("there is no display".into()));
    }
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    block_on(instance.request_adapter(&wgpu::RequestAdapterOptions::default())).map_err(|_| Error::NoAdapter)?;
    let ([width, height], hook) = (setup.size, std::panic::take_hook());
    std::panic::set_hook(Box::new(|_| {}));
    let opened = std::panic::catch_unwind(|| match visible {
        true => block_on(Window::new_with_setup("Switchface", width, height, CanvasSetup::default())),
        false => block_on(Window::new_headless_with_setup(width, height, CanvasSetup::default())),
    });
    std::panic::set_hook(hook);
    let mut window = opened.map_err(|panic| match panic.downcast_ref::<String>().map(String::as_str) {
        _ if !visible => Error::NoAdapter,
        Some(said) if said.contains("event loop") => {
            Error::NoWindow("the display does not answer, or libxcursor1 or libxi6 is not installed".into())
        }
        said => Error::NoWindow(lod_core::text::plain(said.unwrap_or("the window system failed"))),
    })?;
    window.set_background_color(kiss3d::color::Color::new(0.90, 0.92, 0.95, 1.0));
    window.set_tonemap(kiss3d::post_processing::Tonemap::None);
    window.set_bloom_enabled(false);
    window.set_shadows_enabled(false);
    window.rebind_close_key(None);
    window.egui_context().set_theme(kiss3d::egui::Theme::Light);
    Ok(window)
}

/// Returns whether the window is still open.
fn render(window: &mut Window, painter: &mut Painter, state: &State, area: kiss3d::egui::Rect) -> bool {
    let pixels_per_point = window.scale_factor() as f32;
    let viewport =
        [area.left(), area.top(), area.width(), area.height()].map(|points| (points * pixels_per_point).round());
    block_on(window.render(
        None,
        None,
        None,
        None,
        Some(&mut Frame { painter, state, viewport, pixels_per_point }),
        None,
    ))
}

fn png(image: image::RgbImage) -> Result<Vec<u8>, Error> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.write_to(&mut bytes, image::ImageFormat::Png)?;
    Ok(bytes.into_inner())
}

/// A PNG of what a scene shows. It needs an adapter, but no display.
pub fn screenshot(scene: &mut Scene, setup: &Setup) -> Result<Vec<u8>, Error> {
    let (mut window, mut state, mut painter) =
        (open(setup, false)?, State::new(setup, Want::default()), Painter::default());
    state.model = Some(Model::new(std::mem::replace(scene, Scene::new(Default::default()))));
    state.refresh(|| true);
    painter.update(&state, true);
    let area = kiss3d::egui::Rect::from_min_size([0.0; 2].into(), setup.size.map(|pixels| pixels as f32).into());
    window.draw_ui(|context| panels::triad(&context.debug_painter(), area, &state.camera));
    render(&mut window, &mut painter, &state, area);
    state.model.into_iter().for_each(|model| *scene = model.scene);
    png(window.snap_image())
}

/// Runs until the window is closed. Call it on the main thread.
pub fn show(feed: Feed, setup: &Setup) -> Result<(), Error> {
    let (mut window, mut state, mut painter) =
        (open(setup, true)?, State::new(setup, feed.want.clone()), Painter::default());
    let (mut panels, began, mut active) = (Panels::default(), Instant::now(), Instant::now());
    loop {
        let frame = Instant::now();
        while let Some(update) = feed.updates.try_recv().ok().inspect(|_| active = frame) {
            if let Update::View(manifest) = &update {
                panels::load_fonts(window.egui_context(), manifest);
            }
            state.apply(update, began.elapsed().as_secs_f64()).map_err(Error::Feed)?;
            if frame.elapsed() > WORK_IN_A_FRAME {
                break;
            }
        }
        window.draw_ui(|context| panels.show(context, &mut state, began.elapsed().as_secs_f64()));
        state.attend(began.elapsed().as_secs_f64());
        state.asks.drain(..).filter(|_| !state.glimpsing).for_each(feed.ask);
        let meshing = Instant::now();
        let moved = state.refresh(|| meshing.elapsed() < WORK_IN_A_FRAME);
        painter.update(&state, moved);
        if !render(&mut window, &mut painter, &state, panels.area) || panels.closing {
            return Ok(());
        }
        if let Some(path) = panels.take_screenshot() {
            let [x, y, width, height] =
                [panels.area.left(), panels.area.top(), panels.area.width(), panels.area.height()]
                    .map(|points| (f64::from(points) * window.scale_factor()) as u32);
            let written = exchange::file::write(
                &path,
                &png(image::imageops::crop_imm(&window.snap_image(), x, y, width, height).to_image())?,
            );
            state.status.notice = panels::written(&path, written.map_err(|error| error.to_string()));
        }
        if moved || window.events().iter().count() > 0 {
            active = frame;
        }
        std::thread::sleep(
            if active.elapsed() > IDLE_AFTER { IDLE_FRAME } else { IDLE_FRAME / 10 }.saturating_sub(frame.elapsed()),
        );
    }
}
