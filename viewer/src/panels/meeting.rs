//! The controls for following, leading and placing, and the story of what is selected.

use super::details::heading;
use super::traced;
use crate::state::State;
use crate::state::meeting::Placing;
use kiss3d::egui::{self, Ui};
use lod_core::mate::Figure;

pub(super) fn controls(ui: &mut Ui, state: &mut State) {
    let meeting = &mut state.meeting;
    let Some(leads) = meeting.seat.filter(|&leads| leads || meeting.has_leader()) else { return };
    heading(ui, "Together");
    if meeting.has_leader() && !meeting.leading {
        traced("follow", ui.checkbox(&mut meeting.following, "Follow the leader"));
    }
    if leads {
        traced("lead", ui.checkbox(&mut meeting.leading, "Lead the camera and selection"));
        let mut is_placing = meeting.placing.is_some();
        if traced("place", ui.checkbox(&mut is_placing, "Place parts")).changed() {
            (meeting.placing, state.measuring) = (is_placing.then(Placing::default), None);
        }
    }
    if let Some(Placing { moving, mates }) = meeting.placing.as_mut().filter(|_| leads) {
        ui.weak(if matches!(moving, Some((_, Some(_)))) {
            "Now click the face that it is to meet."
        } else {
            "Click a flat or round face of the part to move."
        });
        let mut changed = false;
        for mate in mates.iter_mut() {
            ui.horizontal(|ui| {
                ui.label(if mate.own.figure == Figure::Face { "Faces" } else { "Axes" });
                if mate.own.figure == Figure::Face {
                    let gap = ui.add(
                        egui::DragValue::new(&mut mate.offset_mm)
                            .speed(0.1)
                            .suffix(" mm apart")
                            .update_while_editing(false),
                    );
                    changed |= gap.drag_stopped() || (gap.changed() && !gap.dragged());
                }
                changed |= ui.checkbox(&mut mate.flipped, "Flip").changed();
            });
        }
        if !mates.is_empty() && ui.button("Forget these mates").clicked() {
            mates.clear();
        }
        changed.then(|| state.place());
    }
    ui.separator();
}

pub(super) fn story(ui: &mut Ui, state: &State) {
    if !state.meeting.story.is_empty() {
        heading(ui, "Why");
    }
    for (depth, line) in &state.meeting.story {
        match depth {
            0 => _ = ui.add(egui::Label::new(line).wrap()),
            _ => _ = ui.indent(line, |ui| ui.add(egui::Label::new(egui::RichText::new(line).weak()).wrap())),
        }
    }
}
