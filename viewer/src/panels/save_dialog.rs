//! The dialog for saving what is shown, as a mesh file or a picture.

use crate::files;
use client::state::State;
use client::text::free_file_name;
use kiss3d::egui::{self, Key, Ui};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct SaveDialog {
    /// What is being typed, while the dialog is open.
    name: Option<String>,
    screenshot: Screenshot,
}

/// A picture is taken one frame after it was asked for, when the dialog has gone.
#[derive(Default)]
enum Screenshot {
    #[default]
    NotWanted,
    DialogStillDrawn(PathBuf),
    Due(PathBuf),
}

impl SaveDialog {
    pub fn is_open(&self) -> bool {
        self.name.is_some()
    }

    pub fn open(&mut self, state: &State, extension: &str) {
        self.name = Some(free_file_name(state.model.as_ref(), extension, |name| Path::new(name).exists()));
    }

    pub fn take_due_screenshot(&mut self) -> Option<PathBuf> {
        match std::mem::take(&mut self.screenshot) {
            Screenshot::NotWanted => None,
            Screenshot::DialogStillDrawn(path) => {
                self.screenshot = Screenshot::Due(path);
                None
            }
            Screenshot::Due(path) => Some(path),
        }
    }

    pub fn show(&mut self, context: &egui::Context, state: &mut State) {
        let Some(mut name) = self.name.take() else { return };
        let dialog = egui::Window::new("Save what is shown")
            .collapsible(false)
            .resizable(false)
            .fade_out(false)
            .anchor(egui::Align2::CENTER_CENTER, [0.0; 2]);
        dialog.show(context, |ui| {
            ui.label("A file ending in .glb, .obj, .stl, .3mf, .xc3d or .png:");
            ui.add(egui::TextEdit::singleline(&mut name).desired_width(340.0)).request_focus();
            let path = PathBuf::from(name.trim());
            let absolute = std::path::absolute(&path).unwrap_or_default();
            ui.weak(format!("in {}", absolute.parent().unwrap_or(Path::new("")).display()));
            ui.horizontal(|ui| {
                if confirms(ui, &path) {
                    self.save(path, state);
                } else if !cancels(ui) {
                    self.name = Some(name);
                }
            });
        });
    }

    fn save(&mut self, path: PathBuf, state: &mut State) {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            self.screenshot = Screenshot::DialogStillDrawn(path);
        } else {
            state.status.notice = files::export(state, &path);
        }
    }
}

/// Replacing a file takes a click. The enter key only writes a new one.
fn confirms(ui: &mut Ui, path: &Path) -> bool {
    let exists = path.exists();
    ui.button(if exists { "Replace" } else { "Save" }).clicked()
        || (!exists && ui.input(|input| input.key_pressed(Key::Enter)))
}

fn cancels(ui: &mut Ui) -> bool {
    ui.button("Cancel").clicked() || ui.input(|input| input.key_pressed(Key::Escape))
}

#[cfg(test)]
mod tests {
    use super::*;
    use client::state::Setup;

    #[test]
    fn a_picture_is_taken_once_and_one_frame_late() {
        let mut dialog = SaveDialog::default();
        dialog.save("part.PNG".into(), &mut State::new(&Setup::default(), Default::default()));
        let frames = [(); 3].map(|()| dialog.take_due_screenshot());
        assert_eq!(frames, [None, Some("part.PNG".into()), None]);
    }
}
