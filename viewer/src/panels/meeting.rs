//! The controls for following, leading and placing, and the rationale of what is selected.

use super::widgets::{heading, traced};
use client::feed::Standing;
use client::state::State;
use kiss3d::egui::{self, Ui};
use lod_core::mate::{Figure, Mate};

const GAP_MM_PER_POINT: f64 = 0.1;

pub fn controls(ui: &mut Ui, state: &mut State) {
    let meeting = &mut state.meeting;
    if !meeting.has_controls() {
        return;
    }
    heading(ui, "Together");
    if meeting.has_leader() && !meeting.leading {
        traced("follow", ui.checkbox(&mut meeting.following, "Follow the leader"));
    }
    if meeting.seat == Standing::Leader {
        traced("lead", ui.checkbox(&mut meeting.leading, "Lead the camera and selection"));
        let mut is_placing = meeting.placing.is_some();
        if traced("place", ui.checkbox(&mut is_placing, "Place parts")).changed() {
            state.toggle_placing();
        }
        mates(ui, state);
    }
    ui.separator();
}

fn mates(ui: &mut Ui, state: &mut State) {
    let Some(placing) = &mut state.meeting.placing else { return };
    ui.weak(placing.hint());
    let mut edited = false;
    for mate in &mut placing.mates {
        edited |= ui.horizontal(|ui| edit_mate(ui, mate)).inner;
    }
    if !placing.mates.is_empty() && ui.button("Forget these mates").clicked() {
        placing.mates.clear();
    }
    if edited {
        state.request_placement();
    }
}

/// Returns whether an edit is finished. A gap that is still being dragged does not count.
fn edit_mate(ui: &mut Ui, mate: &mut Mate) -> bool {
    let mut edited = false;
    match mate.own.figure {
        Figure::Face => {
            ui.label("Faces");
            let field = egui::DragValue::new(&mut mate.offset_mm).speed(GAP_MM_PER_POINT).suffix(" mm apart");
            let gap = ui.add(field.update_while_editing(false));
            edited = gap.drag_stopped() || (gap.changed() && !gap.dragged());
        }
        Figure::Axis => {
            ui.label("Axes");
        }
    }
    let flipped = ui.checkbox(&mut mate.flipped, "Flip").changed();
    edited || flipped
}

pub fn rationale(ui: &mut Ui, state: &State) {
    let lines = &state.meeting.rationale.lines;
    if !lines.is_empty() {
        heading(ui, "Why");
    }
    for (depth, line) in lines {
        if *depth == 0 {
            ui.add(egui::Label::new(line).wrap());
        } else {
            ui.indent(line, |ui| ui.add(egui::Label::new(egui::RichText::new(line).weak()).wrap()));
        }
    }
}
