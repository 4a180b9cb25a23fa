//! The selection's details, and the controls of the tools that are in use.

use super::commands::{Command, on_selection};
use super::traced;
use crate::state::changes::LEGEND;
use crate::state::measure::{Unit, readings};
use crate::state::rows::Holding;
use crate::state::{Selected, State};
use kiss3d::egui::{self, Ui};
use lod_core::manifest::Attributes;
use lod_core::text::millimetres;

pub(super) fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(egui::RichText::new(text).strong().size(14.0));
}

fn facts(ui: &mut Ui, id: &str, rows: impl IntoIterator<Item = (String, String)>) {
    egui::Grid::new(id).num_columns(2).max_col_width(ui.available_width() - 70.0).show(ui, |ui| {
        for (name, value) in rows {
            ui.weak(name);
            ui.add(egui::Label::new(value).wrap());
            ui.end_row();
        }
    });
}

fn length(mm: f64, unit: Unit) -> String {
    if unit == Unit::Inches { format!("{:.4} in", mm / 25.4) } else { format!("{} mm", millimetres(mm)) }
}

fn attributes(attributes: &Attributes, unit: Unit) -> impl Iterator<Item = (String, String)> {
    attributes.iter().map(move |(name, value)| match name.strip_suffix("_mm").zip(value.parse().ok()) {
        Some((name, mm)) => (name.into(), length(mm, unit)),
        None => (name.clone(), value.clone()),
    })
}

pub(super) fn show(ui: &mut Ui, state: &mut State) {
    section(ui, state);
    if state.model.as_ref().is_some_and(|model| !model.earlier.is_empty()) {
        heading(ui, "The model has changed");
        traced("changes", ui.checkbox(&mut state.shows_changes, "Colour the changes"));
        ui.horizontal(|ui| {
            for (name, [r, g, b]) in LEGEND.into_iter().filter(|_| state.shows_changes) {
                ui.label(egui::RichText::new(name).strong().background_color(egui::Color32::from_rgb(r, g, b)));
            }
        });
    }
    if state.explode > 0.0 {
        heading(ui, "Exploded view");
        ui.add(egui::Slider::new(&mut state.explode, 0.01..=3.0));
    }
    match (&state.measuring, state.selected) {
        (Some(picked), _) => {
            heading(ui, "Measure");
            let nouns = ["from", "to"].into_iter().zip(picked).map(|(end, entity)| (end, entity.noun().into()));
            facts(ui, "readings", nouns.chain(readings(picked, state.unit)).map(|(name, value)| (name.into(), value)));
            ui.weak(
                [
                    "Click a vertex, an edge or a face.",
                    "Click another for a distance or an angle.",
                    "Click to begin again.",
                ][picked.len()],
            );
        }
        (None, Some(selected)) => selection(ui, state, selected),
        (None, None) => {
            heading(ui, "Nothing selected");
            ui.weak("Click the model or the tree. Press ? for the shortcuts.");
        }
    }
    if !state.status.status.tree.is_empty() {
        heading(ui, "Peers");
        state.status.status.tree.iter().for_each(|line| _ = ui.weak(line));
    }
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.selectable_value(&mut state.unit, Unit::Millimetres, "mm");
        traced("inches", ui.selectable_value(&mut state.unit, Unit::Inches, "inches"));
        if state.model.as_ref().is_some_and(|model| !model.hidden.is_empty()) && ui.button("Show all parts").clicked() {
            on_selection(Command::ShowAll, state);
        }
    });
}

fn section(ui: &mut Ui, state: &mut State) {
    let Some((section, model)) =
        state.section.as_mut().zip(state.model.as_ref().filter(|model| !model.instances.is_empty()))
    else {
        return;
    };
    heading(ui, "Section");
    ui.horizontal(|ui| {
        for (axis, name) in ["X", "Y", "Z"].into_iter().enumerate() {
            if traced(&format!("axis {name}"), ui.selectable_value(&mut section.axis, axis, name)).changed() {
                section.at_mm = None;
            }
        }
        ui.checkbox(&mut section.flipped, "Other side");
    });
    let (mut at, range) =
        (section.position(model.bounds), model.bounds.min[section.axis]..=model.bounds.max[section.axis]);
    if ui.add(egui::Slider::new(&mut at, range).suffix(" mm").clamping(egui::SliderClamping::Never)).changed() {
        section.at_mm = Some(at);
    }
}

fn selection(ui: &mut Ui, state: &mut State, Selected { node, feature }: Selected) {
    let Some(model) = &state.model else { return };
    let (manifest, row) = (model.scene.manifest(), |name: &str, value: &str| (name.to_owned(), value.to_owned()));
    if let Some(at) = feature {
        let feature = manifest.feature(at);
        heading(ui, &feature.name);
        let needs =
            lod_core::text::tally(manifest.dependencies(at).map(|on| &manifest.feature(on).name)).replace('"', "");
        let rows = [row("kind", feature.kind.name())].into_iter().chain(attributes(&feature.attributes, state.unit));
        let rows = rows.chain([
            row("level", &manifest.levels[usize::from(feature.level) - 1]),
            row("state", Holding::of(model, at).words()),
        ]);
        let rows = rows.chain(model.routes.get(&at).map(|route| row("came from", route)));
        facts(
            ui,
            "feature",
            rows.chain((!needs.is_empty()).then(|| row("needs", &needs))).chain([row("id", &feature.id)]),
        );
    }
    heading(ui, model.name(node));
    if let Some(part) = manifest.nodes[node].part.map(|part| &manifest.parts[part as usize]) {
        let size = model
            .instances
            .iter()
            .find(|instance| instance.node == node)
            .map(|instance| instance.body.bounds.size().to_array());
        let sides = size.into_iter().flat_map(|size| ["x size", "y size", "z size"].into_iter().zip(size));
        let rows = attributes(&part.attributes, state.unit)
            .chain(sides.map(|(name, mm)| row(name, &length((mm * 100.0).round() / 100.0, state.unit))));
        facts(ui, "part", rows.chain([row("mesh within", &length(part.grid.tolerance_mm, state.unit))]));
    }
    ui.horizontal(|ui| {
        for (name, command) in [("Hide", Command::Hide), ("Isolate", Command::Isolate)] {
            if traced(name, ui.button(name)).clicked() {
                on_selection(command, state);
            }
        }
    });
}
