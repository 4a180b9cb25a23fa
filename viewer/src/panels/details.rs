//! The selection's details, and the controls of the tools that are in use.

use super::widgets::{colour, heading, traced};
use client::model::{Change, Model, Selected};
use client::state::{Command, State};
use client::text::{Fact, feature_facts, measuring_facts, measuring_hint, part_facts};
use client::tools::Unit;
use kiss3d::egui::{self, Ui};
use std::ops::RangeInclusive;

/// What the slider offers. It stops short of 0, at which it would vanish while it is dragged.
const EXPLODE_RANGE: RangeInclusive<f64> = 0.01..=3.0;
/// What a long value leaves free for the names in a table.
const NAME_COLUMN_POINTS: f32 = 70.0;

pub fn show(ui: &mut Ui, state: &mut State) {
    section(ui, state);
    changes(ui, state);
    if state.is_on(Command::Explode) {
        heading(ui, "Exploded view");
        ui.add(egui::Slider::new(&mut state.explode, EXPLODE_RANGE));
    }
    if let Some(picked) = &state.measuring {
        heading(ui, "Measure");
        table(ui, "readings", measuring_facts(picked, state.unit));
        ui.weak(measuring_hint(picked));
    } else if let Some(selected) = state.selected {
        selection(ui, state, selected);
    } else {
        heading(ui, "Nothing selected");
        ui.weak("Click the model or the tree. Press ? for the shortcuts.");
    }
    peers(ui, &state.status.transfer.tree);
    ui.add_space(8.0);
    ui.horizontal(|ui| footer(ui, state));
}

fn section(ui: &mut Ui, state: &mut State) {
    let (Some(section), Some(model)) = (&mut state.section, &state.model) else { return };
    if model.instances.is_empty() {
        return;
    }
    heading(ui, "Section");
    ui.horizontal(|ui| {
        for (axis, name) in ["X", "Y", "Z"].into_iter().enumerate() {
            if traced(&format!("axis {name}"), ui.selectable_value(&mut section.axis, axis, name)).changed() {
                section.at_mm = None;
            }
        }
        ui.checkbox(&mut section.flipped, "Other side");
    });
    let mut at_mm = section.position(model.bounds);
    let range = model.bounds.min[section.axis]..=model.bounds.max[section.axis];
    if ui.add(egui::Slider::new(&mut at_mm, range).suffix(" mm").clamping(egui::SliderClamping::Never)).changed() {
        section.at_mm = Some(at_mm);
    }
}

fn changes(ui: &mut Ui, state: &mut State) {
    if !state.model.as_ref().is_some_and(Model::has_earlier) {
        return;
    }
    heading(ui, "The model has changed");
    traced("changes", ui.checkbox(&mut state.shows_changes, "Colour the changes"));
    ui.horizontal(|ui| {
        if state.shows_changes {
            for change in Change::ALL {
                ui.label(egui::RichText::new(change.name()).strong().background_color(colour(change.colour())));
            }
        }
    });
}

fn selection(ui: &mut Ui, state: &mut State, Selected { node, feature }: Selected) {
    let Some(model) = &state.model else { return };
    if let Some(feature) = feature {
        heading(ui, &model.manifest().feature(feature).name);
        table(ui, "feature", feature_facts(model, feature, state.unit));
    }
    heading(ui, model.name(node));
    if let Some(facts) = part_facts(model, node, state.unit) {
        table(ui, "part", facts);
    }
    ui.horizontal(|ui| {
        for (name, command) in [("Hide", Command::Hide), ("Isolate", Command::Isolate)] {
            if traced(name, ui.button(name)).clicked() {
                state.run(command);
            }
        }
    });
}

fn peers(ui: &mut Ui, hops: &[String]) {
    if !hops.is_empty() {
        heading(ui, "Peers");
    }
    for hop in hops {
        ui.weak(hop);
    }
}

fn footer(ui: &mut Ui, state: &mut State) {
    ui.selectable_value(&mut state.unit, Unit::Millimetres, "mm");
    traced("inches", ui.selectable_value(&mut state.unit, Unit::Inches, "inches"));
    let hides_some = state.model.as_ref().is_some_and(Model::hides_some);
    if hides_some && ui.button("Show all").clicked() {
        state.run(Command::ShowAll);
    }
}

fn table(ui: &mut Ui, id: &str, facts: Vec<Fact>) {
    egui::Grid::new(id).num_columns(2).max_col_width(ui.available_width() - NAME_COLUMN_POINTS).show(ui, |ui| {
        for Fact { name, value } in facts {
            ui.weak(name);
            ui.add(egui::Label::new(value).wrap());
            ui.end_row();
        }
    });
}
