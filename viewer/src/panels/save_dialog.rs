//! The file dialog for saving what is shown, as a mesh file or a picture.

use crate::files;
use client::state::State;
use client::text::free_file_name;
use egui_file_dialog::{DialogState, FileDialog};
use kiss3d::egui;
use std::path::{Path, PathBuf};

/// Each with its ending.
const FORMATS: [(&str, &str); 6] =
    [("glTF", "glb"), ("STL", "stl"), ("3MF", "3mf"), ("OBJ", "obj"), ("XC3D", "xc3d"), ("Picture", "png")];

#[derive(Default)]
pub struct SaveDialog {
    /// Some while it is open.
    dialog: Option<FileDialog>,
    /// Where the last file went. At first it is empty, which is the working folder.
    folder: PathBuf,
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
        self.dialog.is_some()
    }

    pub fn open(&mut self, state: &State, extension: &str) {
        let name = free_file_name(state.model.as_ref(), extension, |name| self.folder.join(name).exists());
        let mut dialog = FileDialog::new()
            .title("Save what is shown")
            .initial_directory(std::path::absolute(self.folder.join(".")).unwrap_or_default())
            .show_search(false)
            .default_file_name(&name)
            .anchor(egui::Align2::CENTER_CENTER, [0.0; 2]);
        for (label, ending) in FORMATS {
            dialog = dialog.add_save_extension(label, ending);
            if ending == extension {
                dialog = dialog.default_save_extension(label);
            }
        }
        dialog.save_file();
        self.dialog = Some(dialog);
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
        let Some(mut dialog) = self.dialog.take() else { return };
        dialog.update(context);
        if let Some(path) = dialog.take_picked() {
            self.save(path, state);
        } else if *dialog.state() == DialogState::Open {
            self.dialog = Some(dialog);
        }
    }

    fn save(&mut self, path: PathBuf, state: &mut State) {
        self.folder = path.parent().map(Path::to_owned).unwrap_or_default();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            self.screenshot = Screenshot::DialogStillDrawn(path);
        } else {
            state.status.notice = files::export(state, &path);
        }
    }
}
