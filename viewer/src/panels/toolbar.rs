//! What the toolbar and the keys do, and the list of shortcuts.

use super::{Panels, traced};
use crate::state::camera::Standard;
use crate::state::section::Section;
use crate::state::{Selected, State};
use kiss3d::egui::{self, Event, Key, Ui};

#[derive(Clone, Copy)]
pub(super) enum Command {
    Fit,
    Projection,
    Section,
    Measure,
    Explode,
    Coarser,
    Finer,
    Switch,
    Hide,
    Isolate,
    ShowAll,
    Export,
    Screenshot,
    Changes,
    Help,
    Quit,
}

const SHORTCUTS: [(&str, Command, &str); 16] = [
    ("f", Command::Fit, "Fit the model"),
    ("o", Command::Projection, "Orthographic or perspective"),
    ("s", Command::Section, "Section"),
    ("m", Command::Measure, "Measure"),
    ("x", Command::Explode, "Explode"),
    ("-", Command::Coarser, "One level down"),
    ("+", Command::Finer, "One level up"),
    ("t", Command::Switch, "Switch the selected feature off or on"),
    ("h", Command::Hide, "Hide the selected part"),
    ("i", Command::Isolate, "Isolate the selected part"),
    ("a", Command::ShowAll, "Show all parts"),
    ("e", Command::Export, "Export what is shown"),
    ("p", Command::Screenshot, "Screenshot"),
    ("c", Command::Changes, "Colour what the last revision changed"),
    ("?", Command::Help, "This list"),
    ("q", Command::Quit, "Quit"),
];

const OTHER_CONTROLS: [(&str, &str); 6] = [
    ("drag", "Orbit about the cursor"),
    ("right or middle drag", "Pan"),
    ("wheel", "Zoom about the cursor"),
    ("click", "Select, or pick to measure"),
    ("0 to 6", "Iso, front, back, left, right, top, bottom"),
    ("Esc", "Select nothing, stop measuring or placing"),
];

fn look(state: &mut State, standard: Standard) {
    state.camera.look(standard);
    state.fit();
}

/// The first name of its kind that no file has yet.
fn free_name(state: &State, extension: &str) -> String {
    let model = state.model.as_ref().filter(|model| !model.scene.manifest().nodes.is_empty());
    let stem = model.map_or("model".into(), |model| lod_core::text::slug(model.name(0)));
    let names = (1..)
        .map(|count| if count == 1 { format!("{stem}.{extension}") } else { format!("{stem}-{count}.{extension}") });
    names.take(1000).find(|name| !std::path::Path::new(name).exists()).unwrap_or_default()
}

/// The commands that bear on the selection.
pub(super) fn on_selection(command: Command, state: &mut State) {
    let Some(model) = &mut state.model else { return };
    match (command, state.selected) {
        (Command::ShowAll, _) => model.hidden.clear(),
        (Command::Hide, Some(Selected { node, .. })) => _ = model.hidden.insert(node),
        (Command::Isolate, Some(Selected { node, .. })) => model.isolate(node),
        (Command::Switch, Some(Selected { feature: Some(feature), .. })) => {
            let on = !model.wanted.contains(&feature);
            state.switch(feature, on);
        }
        _ => {}
    }
}

impl Panels {
    fn obey(&mut self, command: Command, state: &mut State) {
        let level = state.model.as_ref().map_or(1, |model| model.level);
        match command {
            Command::Fit => state.fit(),
            Command::Projection => state.camera.orthographic ^= true,
            Command::Section => {
                state.section = state.section.xor(Some(Section { axis: 1, at_mm: None, flipped: false }))
            }
            Command::Measure => {
                (state.measuring, state.selected) = (state.measuring.take().xor(Some(Vec::new())), None)
            }
            Command::Explode => {
                (state.explode, state.fits_itself) = (if state.explode > 0.0 { 0.0 } else { 1.0 }, true)
            }
            Command::Coarser => state.set_level(level - 1),
            Command::Finer => state.set_level(level + 1),
            Command::Export => self.saving = Some(free_name(state, "glb")),
            Command::Screenshot => self.saving = Some(free_name(state, "png")),
            Command::Changes => state.shows_changes ^= true,
            Command::Help => self.help ^= true,
            Command::Quit if state.owner.as_ref().is_some_and(|owner| owner.unsaved) => {
                state.status.notice = "save or undo the changes to the policy first".into()
            }
            Command::Quit => self.closing = true,
            Command::Switch | Command::Hide | Command::Isolate | Command::ShowAll => on_selection(command, state),
        }
    }

    /// By the character, so that they work on any keyboard layout.
    pub(super) fn keys(&mut self, context: &egui::Context, state: &mut State) {
        if context.text_edit_focused() || self.saving.is_some() {
            return;
        }
        for event in context
            .input_mut(|input| input.events.extract_if(.., |event| matches!(event, Event::Text(_))).collect::<Vec<_>>())
        {
            let Event::Text(text) = event else { continue };
            let text = text.to_lowercase().replace('=', "+");
            SHORTCUTS.iter().filter(|(key, ..)| *key == text).for_each(|&(_, command, _)| self.obey(command, state));
            text.parse()
                .ok()
                .and_then(|digit: usize| Standard::ALL.get(digit))
                .inspect(|&&standard| look(state, standard));
        }
        if context.input(|input| input.key_pressed(Key::Escape)) {
            (state.selected, state.measuring, state.meeting.placing, self.help) = (None, None, None, false);
        }
    }

    pub(super) fn toolbar(&mut self, ui: &mut Ui, state: &mut State) {
        ui.horizontal_wrapped(|ui| {
            for standard in Standard::ALL {
                let name = standard.name();
                if ui
                    .button(name[..1].to_uppercase() + &name[1..])
                    .on_hover_text(format!("Key {}", standard as usize))
                    .clicked()
                {
                    look(state, standard);
                }
            }
            let buttons = [
                ("Fit", Command::Fit, false),
                ("Orthographic", Command::Projection, state.camera.orthographic),
                ("Section", Command::Section, state.section.is_some()),
                ("Measure", Command::Measure, state.measuring.is_some()),
                ("Explode", Command::Explode, state.explode > 0.0),
                ("Export", Command::Export, false),
                ("Screenshot", Command::Screenshot, false),
                ("Shortcuts", Command::Help, self.help),
            ];
            for (name, command, on) in buttons {
                if matches!(command, Command::Fit | Command::Section | Command::Export) {
                    ui.separator();
                }
                let hint = format!("Key {}", SHORTCUTS[command as usize].0.to_uppercase());
                if traced(name, ui.add(egui::Button::new(name).selected(on))).on_hover_text(hint).clicked() {
                    self.obey(command, state);
                }
            }
        });
    }

    pub(super) fn shortcuts(&mut self, context: &egui::Context) {
        let keys = SHORTCUTS.iter().map(|(key, _, what)| (key.to_uppercase(), *what));
        egui::Window::new("Shortcuts")
            .open(&mut self.help)
            .resizable(false)
            .default_pos(self.area.left_top() + [12.0; 2].into())
            .show(context, |ui| {
                egui::Grid::new("shortcuts").striped(true).show(ui, |ui| {
                    for (key, what) in OTHER_CONTROLS.iter().map(|(key, what)| (key.to_string(), *what)).chain(keys) {
                        ui.strong(key);
                        ui.label(what);
                        ui.end_row();
                    }
                });
            });
    }
}
