//! The level slider, the search field and the tree.

use super::traced;
use crate::state::State;
use crate::state::rows::{Holding, Row};
use kiss3d::egui::{self, Color32, Sense, Stroke, Ui};

const ROW_HEIGHT: f32 = 18.0;

pub(super) fn show(ui: &mut Ui, state: &mut State) {
    ui.set_min_width(ui.available_width());
    let Some(model) = &state.model else {
        ui.weak("No model yet");
        return;
    };
    let (mut level, names) = (model.level, &model.scene.manifest().levels);
    ui.add_space(6.0);
    let slider = egui::Slider::new(&mut level, 1..=names.len()).text(&names[model.level - 1]);
    if ui.horizontal(|ui| (ui.strong("Level"), traced("level", ui.add(slider)).changed()).1).inner {
        state.set_level(level);
    }
    traced(
        "search",
        ui.add(
            egui::TextEdit::singleline(&mut state.tree.search)
                .hint_text("Search parts and features")
                .desired_width(f32::INFINITY),
        ),
    );
    ui.separator();
    let rows = state.model.as_ref().map_or_else(Vec::new, |model| state.tree.rows(model));
    let mut area = egui::ScrollArea::vertical().auto_shrink(false).wheel_scroll_multiplier([4.0; 2].into());
    if let Some(position) = state.tree.scroll_to.take().and_then(|item| rows.iter().position(|row| row.item == item)) {
        area = area.vertical_scroll_offset(
            (position as f32 * (ROW_HEIGHT + ui.spacing().item_spacing.y) - ui.available_height() / 2.0).max(0.0),
        );
    }
    area.show_rows(ui, ROW_HEIGHT, rows.len(), |ui, range| {
        rows[range].iter().for_each(|&it| _ = ui.horizontal(|ui| row(ui, state, it)))
    });
}

fn row(ui: &mut Ui, state: &mut State, Row { item, depth, open }: Row) {
    let Some(model) = &mut state.model else { return };
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.add_space(depth as f32 * 12.0);
    let (_, mut arrow) = ui.allocate_exact_size([12.0, ROW_HEIGHT].into(), Sense::click());
    let (name, holding, mut on) = match item.feature {
        Some(feature) => (
            model.scene.manifest().feature(feature).name.clone(),
            Some(Holding::of(model, feature)),
            model.wanted.contains(&feature),
        ),
        None => {
            arrow.rect = arrow.rect.shrink2([0.0, 3.0].into());
            egui::collapsing_header::paint_default_icon(ui, f32::from(u8::from(open)), &arrow);
            state.tree.opened.extend(arrow.clicked().then_some((item.node, !open)));
            let part = model.scene.manifest().nodes[item.node].part;
            (
                model.name(item.node).into(),
                part.map(|part| Holding::of_part(model, part)),
                !model.hidden.contains(&item.node),
            )
        }
    };
    let switched = traced(&format!("box of {name}"), ui.checkbox(&mut on, "")).changed();
    if let Some(holding) = holding {
        let (spot, response) = ui.allocate_exact_size([10.0, ROW_HEIGHT].into(), Sense::hover());
        let [fill, rim] = match holding {
            Holding::Held => [Color32::from_rgb(60, 150, 90); 2],
            Holding::Arriving => [Color32::from_rgb(255, 225, 150), Color32::from_rgb(220, 140, 0)],
            Holding::NotAskedFor => [Color32::TRANSPARENT, Color32::GRAY],
        };
        ui.painter().circle(spot.center(), 3.0, fill, Stroke::new(1.0, rim));
        response.on_hover_text(holding.words());
    }
    let label = egui::RichText::new(&name);
    let label = if holding.is_some_and(|holding| holding != Holding::Held) { label.weak().italics() } else { label };
    let clicked = traced(
        &format!("row of {name}"),
        ui.add(egui::Button::selectable(state.selected == Some(item), label).truncate()),
    )
    .clicked();
    match item.feature {
        Some(feature) if switched => state.switch(feature, on),
        None if switched && on => _ = model.hidden.remove(&item.node),
        None if switched => _ = model.hidden.insert(item.node),
        _ if clicked => {
            state.select(Some(item));
            state.tree.scroll_to = None;
        }
        _ => {}
    }
}
