//! The start screen: a field for a link, and a way to choose a file.

use super::widgets::{TROUBLE, traced};
use egui_file_dialog::FileDialog;
use kiss3d::egui::{self, Event, Key, RichText, Ui};

const FIELD_WIDTH_POINTS: f32 = 460.0;

#[derive(Default)]
pub struct StartPanel {
    link: String,
    files: FileDialog,
    /// What has come of the last choice.
    pub outcome: Outcome,
}

#[derive(Default)]
pub enum Outcome {
    #[default]
    Nothing,
    Opening,
    Failed(String),
}

impl StartPanel {
    /// Returns a link or a file's path, once the user has chosen one.
    pub fn show(&mut self, context: &egui::Context, opens_files: bool) -> Option<String> {
        let root = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.content_rect());
        let ui = &mut Ui::new(context.clone(), "root".into(), root);
        let link =
            egui::CentralPanel::default().show(ui, |ui| ui.vertical_centered(|ui| self.form(ui, opens_files)).inner);
        self.files.update(context);
        link.inner.or(self.files.take_picked().map(|path| path.to_string_lossy().into()))
    }

    fn form(&mut self, ui: &mut Ui, opens_files: bool) -> Option<String> {
        ui.add_space(ui.available_height() / 5.0);
        ui.label(RichText::new("Switchface").strong().size(28.0));
        ui.add_space(12.0);
        ui.label("Paste the link from your invitation.");
        // kiss3d passes on no clipboard.
        let is_paste = |event: &Event| matches!(event, Event::Key { key: Key::V, pressed: true, modifiers, .. } if modifiers.command);
        if ui.input(|input| input.events.iter().any(is_paste)) {
            ui.input_mut(|input| input.events.retain(|event| !matches!(event, Event::Text(_))));
            self.paste();
        }
        let field = egui::TextEdit::singleline(&mut self.link).hint_text("https://… or switchface://…");
        let field = traced("link", ui.add(field.desired_width(FIELD_WIDTH_POINTS)));
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if ui.memory(|memory| memory.focused().is_none()) {
            field.request_focus();
        }
        ui.add_space(6.0);
        let is_clicked =
            traced("open", ui.button(if self.link.is_empty() { "Paste and open" } else { "Open" })).clicked();
        if is_clicked && self.link.is_empty() {
            self.paste();
        }
        if opens_files {
            ui.add_space(24.0);
            ui.label("Or drop a STEP, FreeCAD or mesh file of your own on this window.");
            if ui.button("Choose a file…").clicked() {
                self.files.config_mut().show_search = false;
                self.files.pick_file();
            }
        }
        ui.add_space(24.0);
        match &self.outcome {
            Outcome::Nothing => {}
            Outcome::Opening => _ = ui.weak("It opens in a window of its own."),
            Outcome::Failed(cause) => _ = ui.colored_label(TROUBLE, cause),
        }
        ((is_entered || is_clicked) && !self.link.trim().is_empty()).then(|| std::mem::take(&mut self.link))
    }

    fn paste(&mut self) {
        match arboard::Clipboard::new().and_then(|mut clipboard| clipboard.get_text()) {
            Ok(text) => self.link = text.split_whitespace().collect::<Vec<_>>().join(" "),
            Err(_) => self.outcome = Outcome::Failed("There is no text to paste. Copy the link first.".into()),
        }
    }
}
