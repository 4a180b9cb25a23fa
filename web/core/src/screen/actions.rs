//! What each action does to the state.

use super::panels::Panels;
use super::picture::Picture;
use crate::feed::PackageStatus;
use crate::messages::{Action, Outputs};
use crate::store::Store;
use client::state::State;
use client::tools::{Drag, Section, Unit};
use client::transfer::BlobCache;
use glam::DVec2;
use lod_core::text::slug;
use lod_core::wire::message::to_bytes;
use serde_json::json;

#[derive(Default)]
pub struct Screen {
    panels: Panels,
    picture: Picture,
}

impl Screen {
    /// Puts out whatever has changed since the last time, and last of all a `frame`.
    pub fn draw(&mut self, state: &mut State, package: &PackageStatus, seconds: f64, out: &mut Outputs) {
        self.panels.draw(state, package, seconds, out);
        self.picture.draw(state, out);
    }

    pub fn act(&mut self, state: &mut State, action: Action) {
        match action {
            Action::Resize(width, height, pixel_ratio) => {
                state.camera.viewport = DVec2::new(width, height).max(DVec2::ONE);
                state.pixel_ratio = pixel_ratio;
                state.keep_fitted();
            }
            Action::Redraw => self.picture = Picture::default(),
            // The page keeps the keys for its own dialogs to itself.
            Action::Key(text) => _ = state.type_key(&text),
            Action::Cancel => state.cancel(),
            Action::Click(x, y) => state.click(DVec2::new(x, y)),
            Action::Grab(x, y) => state.grab(DVec2::new(x, y)),
            Action::Orbit(x, y) => state.drag(Drag::Orbit, DVec2::new(x, y)),
            Action::Pan(x, y) => state.drag(Drag::Pan, DVec2::new(x, y)),
            Action::Scroll(x, y, points) => state.scroll(DVec2::new(x, y), points),
            Action::Cube(x, y) => state.click_cube(DVec2::new(x, y)),
            Action::Level(level) => state.set_level(level),
            Action::Search(text) => state.tree.search = text,
            Action::Rows(first, count) => self.panels.in_sight = first..first + count,
            Action::ToggleRow(at) => self.panels.on_row(state, at, |state, row| state.tree.toggle(row)),
            Action::SwitchRow(at) => self.panels.on_row(state, at, State::switch_row),
            Action::ClickRow(at) => self.panels.on_row(state, at, State::click_row),
            Action::Section(axis, at_mm, flipped) => {
                state.section = Some(Section { axis: axis.min(2), at_mm, flipped })
            }
            Action::Explode(amount) => state.explode = amount,
            Action::Inches(is_on) => state.unit = if is_on { Unit::Inches } else { Unit::Millimetres },
            Action::Follow(is_on) => state.meeting.following = is_on,
            Action::Lead(is_on) => state.meeting.leading = is_on,
            // These need more than the state.
            Action::Export(_) | Action::DownloadPackage(_) | Action::ReturnPackage(_) => {}
        }
    }
}

/// Puts out an order for the module that writes files, in the form that `web/files/` reads.
pub fn order_file(state: &State, store: &Store, ending: &str, out: &mut Outputs) {
    let Some(model) = state.model.as_ref().filter(|_| !state.is_glimpse()) else { return };
    let runs = Vec::from_iter(model.manifest().runs.iter().map(|run| store.get(run.digest)));
    let order = to_bytes(&(ending, model.manifest().to_bytes(), runs, model.scene.shown(), model.visible()));
    out.push_with("order", json!({ "name": format!("{}.{ending}", slug(&state.model_name())) }), order);
}
