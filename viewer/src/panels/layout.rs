//! The panels around the model. They read and change the state, and keep next to nothing of their own.

mod commands;
mod details;
mod fonts;
mod meeting;
mod owner;
mod tree;
mod viewport;

pub use fonts::load_fonts;
pub use viewport::triad;

use crate::state::State;
use crate::state::feed::Link;
use kiss3d::egui::{self, Color32, Panel, Rect, Response, Ui};
use std::path::{Path, PathBuf};

pub struct Panels {
    /// Where the model is drawn.
    pub area: Rect,
    pub closing: bool,
    help: bool,
    /// The name being typed in the dialog for saving.
    saving: Option<String>,
    /// Taken one frame later, when the dialog has gone.
    screenshot: Option<(PathBuf, bool)>,
    /// The point that the current drag turns about or holds.
    grabbed: glam::DVec3,
    new_role: String,
}

impl Default for Panels {
    fn default() -> Self {
        Self {
            area: Rect::ZERO,
            closing: false,
            help: false,
            saving: None,
            screenshot: None,
            grabbed: glam::DVec3::ZERO,
            new_role: String::new(),
        }
    }
}

/// Logs where a widget is whenever it moves, so that a test can click it.
fn traced(name: &str, response: Response) -> Response {
    if tracing::enabled!(tracing::Level::DEBUG) {
        let (id, at) =
            (egui::Id::new(("traced", name)), (response.rect.center() * response.ctx.pixels_per_point()).round());
        if response.ctx.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(id), at)) != at {
            tracing::debug!("widget {name} at {} {}", at.x, at.y);
        }
    }
    response
}

pub fn written(path: &Path, outcome: Result<(), String>) -> String {
    let path = std::path::absolute(path).unwrap_or(path.into());
    let notice = outcome.map_or_else(
        |cause| format!("cannot write {}: {cause}", path.display()),
        |()| format!("wrote {}", path.display()),
    );
    tracing::info!("{notice}");
    notice
}

impl Panels {
    pub fn show(&mut self, context: &egui::Context, state: &mut State, seconds: f64) {
        let root = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.content_rect());
        let ui = &mut Ui::new(context.clone(), "root".into(), root);
        self.keys(context, state);
        Panel::top("commands").show(ui, |ui| self.toolbar(ui, state));
        Panel::bottom("status").show(ui, |ui| ui.horizontal(|ui| status(ui, state, seconds)));
        Panel::left("tree").default_size(290.0).show(ui, |ui| tree::show(ui, state));
        Panel::right("details").default_size(240.0).show(ui, |ui| {
            ui.set_min_width(ui.available_width());
            egui::ScrollArea::vertical().show(ui, |ui| {
                self.owner(ui, state);
                meeting::controls(ui, state);
                details::show(ui, state);
                meeting::story(ui, state);
            });
        });
        egui::CentralPanel::no_frame().show(ui, |ui| self.viewport(ui, state));
        self.shortcuts(context);
        self.save_dialog(context, state);
    }

    pub fn take_screenshot(&mut self) -> Option<PathBuf> {
        self.screenshot.take_if(|(_, waited)| std::mem::replace(waited, true)).map(|(path, _)| path)
    }

    fn save_dialog(&mut self, context: &egui::Context, state: &mut State) {
        let Some(mut name) = self.saving.take() else { return };
        let dialog = egui::Window::new("Save what is shown")
            .collapsible(false)
            .resizable(false)
            .fade_out(false)
            .anchor(egui::Align2::CENTER_CENTER, [0.0; 2]);
        dialog.show(context, |ui| {
            ui.label("A file ending in .glb, .obj, .stl, .3mf, .xc3d or .png:");
            ui.add(egui::TextEdit::singleline(&mut name).desired_width(340.0)).request_focus();
            let (path, pressed) = (PathBuf::from(name.trim()), |ui: &Ui, key| ui.input(|input| input.key_pressed(key)));
            ui.weak(format!(
                "in {}",
                std::path::absolute(&path).unwrap_or_default().parent().unwrap_or(Path::new("")).display()
            ));
            ui.horizontal(|ui| {
                let save = ui.button(if path.exists() { "Replace" } else { "Save" }).clicked()
                    || (pressed(ui, egui::Key::Enter) && !path.exists());
                if save && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
                    self.screenshot = Some((path, false));
                } else if save {
                    state.status.notice = written(&path, state.export(&path));
                } else if !ui.button("Cancel").clicked() && !pressed(ui, egui::Key::Escape) {
                    self.saving = Some(name);
                }
            });
        });
    }
}

fn status(ui: &mut Ui, state: &State, seconds: f64) {
    if let Some(model) = &state.model {
        let manifest = model.scene.manifest();
        ui.label(format!(
            "level {} of {} · {} of {} features",
            model.level,
            manifest.levels.len(),
            model.scene.shown().len(),
            manifest.features().count()
        ));
        ui.separator();
    }
    match state.status.status.link {
        Link::Complete | Link::Reconnecting(_) => {}
        Link::Working | Link::Connecting => _ = ui.spinner(),
        Link::Receiving => {
            _ = ui.add(egui::ProgressBar::new(state.status.share()).desired_width(140.0).desired_height(10.0))
        }
    }
    let trouble = matches!(state.status.status.link, Link::Reconnecting(_));
    ui.colored_label(
        if trouble { Color32::from_rgb(170, 70, 0) } else { ui.visuals().text_color() },
        state.status.text(seconds),
    );
    if !state.status.notice.is_empty() {
        ui.separator();
        ui.add(egui::Label::new(egui::RichText::new(lod_core::text::plain(&state.status.notice)).strong()).truncate());
    }
}
