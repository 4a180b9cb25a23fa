//! The buttons at the top, and the list of shortcuts.

use super::widgets::traced;
use client::state::{Command, FrontEndAction, OTHER_CONTROLS, State};
use client::tools::StandardView;
use kiss3d::egui::{self, Rect, Ui};

/// The buttons after the title, in groups.
const BUTTONS: [&[(&str, Command)]; 3] = [
    &[("Fit", Command::Fit), ("Orthographic", Command::Projection)],
    &[
        ("Section", Command::Section),
        ("Measure", Command::Measure),
        ("Explode", Command::Explode),
        ("X-ray", Command::XRay),
    ],
    &[("Export", Command::Export), ("Screenshot", Command::Screenshot), ("Shortcuts", Command::Help)],
];

pub fn show(ui: &mut Ui, state: &mut State, shows_help: bool) -> Option<FrontEndAction> {
    let mut action = None;
    ui.horizontal_wrapped(|ui| {
        title(ui, state);
        ui.separator();
        if ui.button("Iso").on_hover_text("Key 0").clicked() {
            state.look_from(StandardView::Iso);
        }
        for group in BUTTONS {
            ui.separator();
            for &(name, command) in group {
                let is_on = if command == Command::Help { shows_help } else { state.is_on(command) };
                let button = traced(name, ui.add(egui::Button::new(name).selected(is_on)));
                if button.on_hover_text(format!("Key {}", command.key().to_uppercase())).clicked() {
                    action = state.run(command);
                }
            }
        }
    });
    action
}

fn title(ui: &mut Ui, state: &State) {
    ui.strong(state.model_name());
    if let Some(role) = state.role_name() {
        ui.weak(format!("as {role}"));
    }
}

pub fn shortcuts(context: &egui::Context, is_open: &mut bool, model_area: Rect) {
    let position = model_area.left_top() + egui::Vec2::splat(12.0);
    egui::Window::new("Shortcuts").open(is_open).resizable(false).default_pos(position).show(context, |ui| {
        egui::Grid::new("shortcuts").striped(true).show(ui, |ui| {
            for (input, description) in OTHER_CONTROLS {
                shortcut(ui, input, description);
            }
            for command in Command::ALL {
                shortcut(ui, &command.key().to_uppercase(), command.description());
            }
        });
    });
}

fn shortcut(ui: &mut Ui, input: &str, description: &str) {
    ui.strong(input);
    ui.label(description);
    ui.end_row();
}
