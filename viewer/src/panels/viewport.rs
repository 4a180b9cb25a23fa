//! The mouse over the model, and what is drawn flat on top of it.

use super::{Panels, traced};
use crate::state::State;
use crate::state::camera::Camera;
use crate::state::measure::readings;
use glam::{DVec2, DVec3};
use kiss3d::egui::{self, Align2, Color32, FontId, Painter, PointerButton, Pos2, Rect, Sense, Stroke, Ui, Vec2};

const MEASURE: Color32 = Color32::from_rgb(205, 40, 40);
/// For each point of scrolling. A notch of the wheel is 10.
const ZOOM_RATE: f64 = 0.018;

fn upward(on_screen: Vec2) -> DVec2 {
    DVec2::new(on_screen.x.into(), (-on_screen.y).into())
}

fn downward(pixel: DVec2) -> Vec2 {
    Vec2::new(pixel.x as f32, -pixel.y as f32)
}

impl Panels {
    pub(super) fn viewport(&mut self, ui: &mut Ui, state: &mut State) {
        let area = ui.available_rect_before_wrap();
        let response = traced("model", ui.allocate_rect(area, Sense::click_and_drag()));
        state.camera.viewport = upward(area.size()).abs().max(DVec2::ONE);
        if std::mem::replace(&mut self.area, area) != area && state.fits_itself {
            state.fit();
        }
        let pixel = |at: Pos2| upward(at - area.center());
        let under = |state: &State, at: Pos2| state.hit(pixel(at)).map(|hit| hit.point);
        if let Some(at) = ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started()) {
            self.grabbed = under(state, at).unwrap_or(state.camera.in_plane(DVec2::ZERO));
        }
        let (drag, before) = (upward(response.drag_delta()), state.camera.clone());
        if response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
            state.camera.orbit(self.grabbed, drag);
        } else if response.dragged() {
            state.camera.pan(self.grabbed, drag);
        }
        let wheel = |event: &egui::Event| {
            if let egui::Event::MouseWheel { delta, .. } = event { f64::from(delta.y) } else { 0.0 }
        };
        let scrolled: f64 = ui.input(|input| input.events.iter().map(wheel).sum());
        if let Some(at) = response.hover_pos().filter(|_| scrolled != 0.0) {
            state.camera.zoom(
                under(state, at).unwrap_or(state.camera.in_plane(pixel(at))),
                (-scrolled.clamp(-60.0, 60.0) * ZOOM_RATE).exp(),
            );
        }
        if state.camera != before {
            state.fits_itself = false;
            tracing::debug!("camera moved");
        }
        if let Some(at) = response.interact_pointer_pos().filter(|_| response.clicked()) {
            state.click(pixel(at));
        }
        triad(&ui.painter_at(area), area, &state.camera);
        measurement(&ui.painter_at(area), area, state);
    }
}

pub fn triad(painter: &Painter, area: Rect, camera: &Camera) {
    let origin = area.left_bottom() + Vec2::new(52.0, -52.0);
    let axes = [("X", DVec3::X, [205, 60, 60]), ("Y", DVec3::Y, [50, 150, 70]), ("Z", DVec3::Z, [50, 100, 210])];
    let mut axes =
        axes.map(|(name, axis, [r, g, b])| (name, camera.rotation().inverse() * axis, Color32::from_rgb(r, g, b)));
    axes.sort_by(|a, b| a.1.z.total_cmp(&b.1.z));
    for (name, axis, colour) in axes.into_iter().filter(|(_, axis, _)| axis.z.abs() < 0.99) {
        let along = downward(axis.truncate());
        painter.line_segment([origin, origin + along * 32.0], Stroke::new(2.0, colour));
        painter.text(
            origin + along * 32.0 + along.normalized() * 9.0,
            Align2::CENTER_CENTER,
            name,
            FontId::proportional(13.0),
            colour,
        );
    }
}

fn measurement(painter: &Painter, area: Rect, state: &State) {
    let Some(picked) = &state.measuring else { return };
    let on_screen = |at: DVec3| state.camera.project(at).map(|pixel| area.center() + downward(pixel));
    let anchors: Vec<_> = picked.iter().filter_map(|entity| on_screen(entity.anchor)).collect();
    for entity in picked {
        painter.line(entity.drawn.iter().filter_map(|&at| on_screen(at)).collect(), Stroke::new(2.5, MEASURE));
    }
    painter.line(anchors.clone(), Stroke::new(1.5, MEASURE));
    anchors.iter().for_each(|&at| _ = painter.circle(at, 4.0, Color32::WHITE, Stroke::new(2.0, MEASURE)));
    let reading = readings(picked, state.unit).into_iter().next().filter(|(name, _)| *name != "x");
    if let (Some((name, value)), Some(first), Some(last)) = (reading, anchors.first(), anchors.last()) {
        let (text, at) = (
            painter.layout_no_wrap(format!("{name} {value}"), FontId::proportional(14.0), Color32::BLACK),
            first.lerp(*last, 0.5) + Vec2::new(12.0, -28.0),
        );
        painter.rect_filled(Rect::from_min_size(at, text.size()).expand(4.0), 3.0, Color32::from_white_alpha(235));
        painter.galley(at, text, Color32::BLACK);
    }
}
