//! The level slider, the search field and the tree.

use super::widgets::traced;
use client::model::{Holding, Switch};
use client::state::State;
use client::text::{Row, RowContent};
use kiss3d::egui::{self, Color32, Sense, Stroke, Ui};

const ROW_HEIGHT_POINTS: f32 = 18.0;
/// For each level of the tree. An arrow is as wide.
const INDENT_POINTS: f32 = 12.0;
/// How many times as far as egui's own lists the tree scrolls for a turn of the wheel.
const SCROLL_SPEED: f32 = 4.0;

pub fn show(ui: &mut Ui, state: &mut State) {
    ui.set_min_width(ui.available_width());
    if state.model.is_none() {
        ui.weak("No model yet");
        return;
    }
    ui.add_space(6.0);
    ui.horizontal(|ui| level_slider(ui, state));
    let search = egui::TextEdit::singleline(&mut state.tree.search).hint_text("Search parts and features");
    traced("search", ui.add(search.desired_width(f32::INFINITY)));
    ui.separator();
    rows(ui, state);
}

fn level_slider(ui: &mut Ui, state: &mut State) {
    let Some(model) = &state.model else { return };
    let names = &model.manifest().levels;
    let mut level = model.level();
    ui.strong("Level");
    let slider = egui::Slider::new(&mut level, 1..=names.len()).text(&names[model.level() - 1]);
    if traced("level", ui.add(slider)).changed() {
        state.set_level(level);
    }
}

fn rows(ui: &mut Ui, state: &mut State) {
    let Some(model) = &state.model else { return };
    let rows = state.tree.rows(model);
    let mut area = egui::ScrollArea::vertical().auto_shrink(false).wheel_scroll_multiplier([SCROLL_SPEED; 2].into());
    if let Some(item) = state.tree.scroll_to.take()
        && let Some(position) = rows.iter().position(|row| row.item == item && !row.is_group)
    {
        let top = position as f32 * (ROW_HEIGHT_POINTS + ui.spacing().item_spacing.y);
        area = area.vertical_scroll_offset((top - ui.available_height() / 2.0).max(0.0));
    }
    area.show_rows(ui, ROW_HEIGHT_POINTS, rows.len(), |ui, in_sight| {
        for &row in &rows[in_sight] {
            ui.horizontal(|ui| show_row(ui, state, row));
        }
    });
}

fn show_row(ui: &mut Ui, state: &mut State, row: Row) {
    let Some(model) = &state.model else { return };
    let RowContent { name, aside, holding, switch } = row.content(model);
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.add_space(row.depth as f32 * INDENT_POINTS);
    if arrow_clicked(ui, row) {
        state.tree.toggle(row);
    }

    let mut is_ticked = switch == Switch::On;
    let switched = traced(&format!("box of {name}"), ui.checkbox(&mut is_ticked, "")).changed();
    let mut label = egui::RichText::new(&name);
    if let Some(holding) = holding {
        holding_dot(ui, holding);
        if holding != Holding::Held {
            label = label.weak().italics();
        }
    }
    let button = egui::Button::selectable(state.selected == Some(row.item) && !row.is_group, label).truncate();
    let clicked = traced(&format!("row of {name}"), ui.add(button)).clicked();
    if !aside.is_empty() {
        ui.add(egui::Label::new(egui::RichText::new(aside).weak()).selectable(false).truncate());
    }

    if switched {
        state.switch_row(row);
    } else if clicked {
        state.click_row(row);
    }
}

/// The arrow that opens a node or a group. A feature has a gap in its place.
fn arrow_clicked(ui: &mut Ui, row: Row) -> bool {
    let (_, mut arrow) = ui.allocate_exact_size([INDENT_POINTS, ROW_HEIGHT_POINTS].into(), Sense::click());
    if !row.can_open() {
        return false;
    }
    arrow.rect = arrow.rect.shrink2([0.0, 3.0].into());
    egui::collapsing_header::paint_default_icon(ui, if row.open { 1.0 } else { 0.0 }, &arrow);
    arrow.clicked()
}

fn holding_dot(ui: &mut Ui, holding: Holding) {
    let (spot, response) = ui.allocate_exact_size([10.0, ROW_HEIGHT_POINTS].into(), Sense::hover());
    let [fill, rim] = match holding {
        Holding::Held => [Color32::from_rgb(60, 150, 90); 2],
        Holding::Arriving => [Color32::from_rgb(255, 225, 150), Color32::from_rgb(220, 140, 0)],
        Holding::NotAskedFor => [Color32::TRANSPARENT, Color32::GRAY],
    };
    ui.painter().circle(spot.center(), 3.0, fill, Stroke::new(1.0, rim));
    response.on_hover_text(holding.words());
}
