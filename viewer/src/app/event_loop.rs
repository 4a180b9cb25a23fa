//! The loop of the window, and a picture without one.

use crate::draw::{Frame, Painter};
use crate::pace::Pace;
use crate::panels::{self, Panels};
use crate::state::feed::{Ask, Link, Update};
use crate::state::{State, model::Model};
use crate::{Error, Setup};
use kiss3d::pollster::block_on;
use kiss3d::window::{CanvasSetup, Window};
use lod_core::plan::Want;
use lod_core::scene::Scene;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// How much of a frame may go to taking in updates.
const WORK_IN_A_FRAME: Duration = Duration::from_millis(2);
/// How often the window looks for input and updates.
const TICK: Duration = Duration::from_millis(12);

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
    // An idle window would freeze a blinking cursor.
    window.egui_context().all_styles_mut(|style| style.visuals.text_cursor.blink = false);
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
    picture(&mut open(setup, false)?, scene, setup)
}

/// One PNG for each scene. They share a window, because kiss3d opens only one in a process.
pub fn screenshots(scenes: &mut [Scene], setup: &Setup) -> Result<Vec<Vec<u8>>, Error> {
    let mut window = open(setup, false)?;
    scenes.iter_mut().map(|scene| picture(&mut window, scene, setup)).collect()
}

fn picture(window: &mut Window, scene: &mut Scene, setup: &Setup) -> Result<Vec<u8>, Error> {
    let (mut state, mut painter) = (State::new(setup, Want::default()), Painter::new());
    state.model = Some(Model::new(std::mem::replace(scene, Scene::new(Default::default())), None));
    state.refresh(true);
    painter.update(&state, true);
    let area = kiss3d::egui::Rect::from_min_size([0.0; 2].into(), setup.size.map(|pixels| pixels as f32).into());
    window.draw_ui(|context| panels::triad(&context.debug_painter(), area, &state.camera));
    render(window, &mut painter, &state, area);
    state.model.into_iter().for_each(|model| *scene = model.scene);
    png(window.snap_image())
}

/// Runs until the window is closed. Call it on the main thread.
pub fn show(feed: Feed, setup: &Setup) -> Result<(), Error> {
    let (mut window, mut state, mut painter) =
        (open(setup, true)?, State::new(setup, feed.want.clone()), Painter::new());
    let (mut panels, mut pace, began) = (Panels::default(), Pace::default(), Instant::now());
    let (now, mut ours) = (|| began.elapsed().as_secs_f64(), Duration::ZERO);
    state.prepare = Some(painter.uploader());
    loop {
        let (tick, started) = (Instant::now(), now());
        for update in feed.updates.try_iter() {
            match &update {
                Update::Status(status) if *status == state.status.status => continue,
                Update::View(manifest) => panels::load_fonts(window.egui_context(), manifest),
                _ => {}
            }
            state.apply(update, now()).map_err(Error::Feed)?;
            pace.change();
            if tick.elapsed() > WORK_IN_A_FRAME {
                break;
            }
        }
        let due = pace.is_due(started, matches!(state.status.status.link, Link::Connecting | Link::Working));
        if due {
            window.draw_ui(|context| panels.show(context, &mut state, now()));
        }
        state.attend(now());
        state.asks.drain(..).filter(|_| !state.glimpsing).for_each(feed.ask);
        let moved = state.refresh(false);
        painter.update(&state, moved);
        if moved {
            pace.change();
        }
        ours += if due || moved { tick.elapsed() } else { Duration::ZERO };
        if due {
            if !render(&mut window, &mut painter, &state, panels.area) || panels.closing {
                return Ok(());
            }
            let ours = std::mem::take(&mut ours) + std::mem::take(&mut painter.recording);
            tracing::trace!("frame: {} µs ours, {} µs in all", ours.as_micros(), tick.elapsed().as_micros());
            pace.drew(started, now());
            if let Some(path) = panels.take_screenshot() {
                state.status.notice = save_picture(&window, panels.area, &path)?;
                pace.change();
            }
        } else {
            window.canvas_mut().poll_events();
        }
        if window.events().iter().count() > 0 {
            pace.input(now());
        }
        std::thread::sleep(TICK.saturating_sub(tick.elapsed()));
    }
}

/// Returns what to tell the user.
fn save_picture(window: &Window, area: kiss3d::egui::Rect, path: &std::path::Path) -> Result<String, Error> {
    let [x, y, width, height] = [area.left(), area.top(), area.width(), area.height()]
        .map(|points| (f64::from(points) * window.scale_factor()) as u32);
    let picture = png(image::imageops::crop_imm(&window.snap_image(), x, y, width, height).to_image())?;
    Ok(panels::written(path, exchange::file::write(path, &picture).map_err(|error| error.to_string())))
}
