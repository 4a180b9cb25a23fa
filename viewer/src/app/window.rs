//! Opening kiss3d's window, drawing a frame in it, and reading the frame back.

use crate::draw::{Frame, Painter};
use crate::error::Error;
use client::state::{Setup, State};
use kiss3d::egui::{Rect, Theme};
use kiss3d::pollster::block_on;
use kiss3d::window::{CanvasSetup, Window};
use std::any::Any;

pub fn open_on_screen(setup: &Setup) -> Result<Window, Error> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(target_os = "linux") && !is_set("DISPLAY") && !is_set("WAYLAND_DISPLAY") {
        return Err(Error::NoWindow("there is no display".into()));
    }
    check_adapter()?;
    let [width, height] = setup.size;
    let opened =
        catch_quietly(|| block_on(Window::new_with_setup("Switchface", width, height, CanvasSetup::default())));
    opened.map(styled).map_err(|panic| Error::NoWindow(explain(panic.downcast_ref::<String>())))
}

/// It needs an adapter, but no display.
pub fn open_off_screen(setup: &Setup) -> Result<Window, Error> {
    check_adapter()?;
    let [width, height] = setup.size;
    let opened = catch_quietly(|| block_on(Window::new_headless_with_setup(width, height, CanvasSetup::default())));
    opened.map(styled).map_err(|_| Error::NoAdapter)
}

fn check_adapter() -> Result<(), Error> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    block_on(instance.request_adapter(&wgpu::RequestAdapterOptions::default())).map_err(|_| Error::NoAdapter)?;
    Ok(())
}

/// kiss3d panics where it finds no adapter or display. The user should see our message and not that.
fn catch_quietly(open: impl FnOnce() -> Window + std::panic::UnwindSafe) -> Result<Window, Box<dyn Any + Send>> {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let opened = std::panic::catch_unwind(open);
    std::panic::set_hook(hook);
    opened
}

fn explain(panic_message: Option<&String>) -> String {
    match panic_message {
        Some(message) if message.contains("event loop") => {
            "the display does not answer, or libxcursor1 or libxi6 is not installed".into()
        }
        Some(message) => lod_core::text::plain(message),
        None => "the window system failed".into(),
    }
}

fn styled(mut window: Window) -> Window {
    window.set_background_color(kiss3d::color::Color::new(0.90, 0.92, 0.95, 1.0));
    window.set_tonemap(kiss3d::post_processing::Tonemap::None);
    window.set_bloom_enabled(false);
    window.set_shadows_enabled(false);
    window.rebind_close_key(None);
    window.egui_context().set_theme(Theme::Light);
    // An idle window would freeze a blinking cursor.
    window.egui_context().all_styles_mut(|style| style.visuals.text_cursor.blink = false);
    window
}

/// Draws the model in `area`, which is in egui's points. Returns whether the window is still open.
pub fn render(window: &mut Window, painter: &mut Painter, state: &State, area: Rect) -> bool {
    let pixels_per_point = window.scale_factor() as f32;
    let viewport = position_and_size(area).map(|points| (points * pixels_per_point).round());
    let mut frame = Frame { painter, state, viewport, pixels_per_point };
    block_on(window.render(None, None, None, None, Some(&mut frame), None))
}

/// The last frame.
pub fn png(window: &Window) -> Result<Vec<u8>, Error> {
    encode(&window.snap_image())
}

/// A part of the last frame. `area` is in egui's points.
pub fn png_of_area(window: &Window, area: Rect) -> Result<Vec<u8>, Error> {
    let [x, y, width, height] =
        position_and_size(area).map(|points| (f64::from(points) * window.scale_factor()) as u32);
    encode(&image::imageops::crop_imm(&window.snap_image(), x, y, width, height).to_image())
}

fn position_and_size(area: Rect) -> [f32; 4] {
    [area.left(), area.top(), area.width(), area.height()]
}

fn encode(image: &image::RgbImage) -> Result<Vec<u8>, Error> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.write_to(&mut bytes, image::ImageFormat::Png)?;
    Ok(bytes.into_inner())
}
