//! Where each panel goes, and where the keys go.

use super::save_dialog::SaveDialog;
use super::viewport::Viewport;
use super::{details, meeting, owner, status_bar, toolbar, tree};
use client::state::{FrontEndAction, State};
use kiss3d::egui::{self, Event, Key, Panel, Rect, Ui};
use std::path::PathBuf;

const TREE_WIDTH_POINTS: f32 = 290.0;
const DETAILS_WIDTH_POINTS: f32 = 240.0;

#[derive(Default)]
pub struct Panels {
    viewport: Viewport,
    save_dialog: SaveDialog,
    /// The list of shortcuts is open.
    shows_help: bool,
    wants_to_quit: bool,
    /// What the owner has typed as the name of a new role.
    new_role: String,
}

impl Panels {
    /// Where the model is drawn.
    pub fn model_area(&self) -> Rect {
        self.viewport.area
    }

    pub fn wants_to_quit(&self) -> bool {
        self.wants_to_quit
    }

    /// Call this once after each frame. Returns where to save a picture of that frame, if the user wants one.
    pub fn take_due_screenshot(&mut self) -> Option<PathBuf> {
        self.save_dialog.take_due_screenshot()
    }

    pub fn show(&mut self, context: &egui::Context, state: &mut State, seconds: f64) {
        let root = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.content_rect());
        let ui = &mut Ui::new(context.clone(), "root".into(), root);
        self.take_keys(context, state);
        if let Some(action) = Panel::top("commands").show(ui, |ui| toolbar::show(ui, state, self.shows_help)).inner {
            self.perform(action, state);
        }
        Panel::bottom("status").show(ui, |ui| ui.horizontal(|ui| status_bar::show(ui, state, seconds)));
        Panel::left("tree").default_size(TREE_WIDTH_POINTS).show(ui, |ui| tree::show(ui, state));
        Panel::right("details").default_size(DETAILS_WIDTH_POINTS).show(ui, |ui| self.right_panel(ui, state));
        egui::CentralPanel::no_frame().show(ui, |ui| self.viewport.show(ui, state));
        toolbar::shortcuts(context, &mut self.shows_help, self.viewport.area);
        self.save_dialog.show(context, state);
    }

    fn right_panel(&mut self, ui: &mut Ui, state: &mut State) {
        ui.set_min_width(ui.available_width());
        egui::ScrollArea::vertical().show(ui, |ui| {
            owner::show(ui, state, &mut self.new_role);
            meeting::controls(ui, state);
            details::show(ui, state);
            meeting::rationale(ui, state);
        });
    }

    /// Typed keys are taken out of the input, or the one that opens a dialog would also be typed into it.
    fn take_keys(&mut self, context: &egui::Context, state: &mut State) {
        if context.text_edit_focused() || self.save_dialog.is_open() {
            return;
        }
        let is_typed = |event: &mut Event| matches!(event, Event::Text(_));
        let typed: Vec<_> = context.input_mut(|input| input.events.extract_if(.., is_typed).collect());
        for event in typed {
            if let Event::Text(text) = event
                && let Some(action) = state.type_key(&text)
            {
                self.perform(action, state);
            }
        }
        if context.input(|input| input.key_pressed(Key::Escape)) {
            state.cancel();
            self.shows_help = false;
        }
    }

    fn perform(&mut self, action: FrontEndAction, state: &State) {
        match action {
            FrontEndAction::Export => self.save_dialog.open(state, "glb"),
            FrontEndAction::Screenshot => self.save_dialog.open(state, "png"),
            FrontEndAction::ToggleHelp => self.shows_help = !self.shows_help,
            FrontEndAction::Quit => self.wants_to_quit = true,
        }
    }
}
