//! The mouse over the model, and what is drawn flat on top of it.

use super::view_cube;
use super::widgets::{colour, to_camera, to_egui, traced};
use client::state::State;
use client::text::measuring_label;
use client::tools::{Camera, Drag};
use glam::{DVec2, DVec3};
use kiss3d::egui::{
    self, Align2, Color32, FontId, Painter, PointerButton, Pos2, Rect, Response, Sense, Stroke, Ui, Vec2,
};

const MEASUREMENT_COLOUR: Color32 = Color32::from_rgb(205, 40, 40);
/// From the middle of a measurement to its label, in points.
const LABEL_OFFSET: Vec2 = Vec2::new(12.0, -28.0);
/// From the lower left corner to the origin of the triad, in points.
const TRIAD_OFFSET: Vec2 = Vec2::new(52.0, -52.0);
const TRIAD_ARM_POINTS: f32 = 32.0;
/// An arm whose cosine to the line of sight is above this is too short to draw.
const END_ON_COSINE: f64 = 0.99;

pub struct Viewport {
    pub area: Rect,
}

impl Default for Viewport {
    fn default() -> Self {
        Self { area: Rect::ZERO }
    }
}

impl Viewport {
    pub fn show(&mut self, ui: &mut Ui, state: &mut State) {
        let area = ui.available_rect_before_wrap();
        let response = traced("model", ui.allocate_rect(area, Sense::click_and_drag()));
        state.camera.viewport = to_camera(area.size()).abs().max(DVec2::ONE);
        state.pixel_ratio = ui.pixels_per_point().into();
        if area != self.area {
            self.area = area;
            state.keep_fitted();
        }
        self.take_mouse(ui, &response, state);
        let painter = ui.painter_at(area);
        triad(&painter, area, &state.camera);
        measurement(&painter, area, state);
        view_cube::show(ui, area, state);
    }

    fn take_mouse(&self, ui: &Ui, response: &Response, state: &mut State) {
        let centre = self.area.center();
        let pixel = |at: Pos2| to_camera(at - centre);
        if response.drag_started()
            && let Some(at) = ui.input(|input| input.pointer.press_origin())
        {
            state.grab(pixel(at));
        }
        if response.dragged() {
            let orbits = response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift);
            let drag = if orbits { Drag::Orbit } else { Drag::Pan };
            state.drag(drag, to_camera(response.drag_delta()));
        }
        let scrolled: f64 = ui.input(|input| input.events.iter().map(scrolled_points).sum());
        if scrolled != 0.0
            && let Some(at) = response.hover_pos()
        {
            state.scroll(pixel(at), scrolled);
        }
        if response.clicked()
            && let Some(at) = response.interact_pointer_pos()
        {
            state.click(pixel(at));
        }
    }
}

fn scrolled_points(event: &egui::Event) -> f64 {
    match event {
        egui::Event::MouseWheel { delta, .. } => f64::from(delta.y),
        _ => 0.0,
    }
}

/// One of the world's axes, in the camera's coordinates.
struct Arm {
    name: &'static str,
    direction: DVec3,
    colour: Color32,
}

/// Shows in a corner which way the world's axes point.
pub fn triad(painter: &Painter, area: Rect, camera: &Camera) {
    let arm = |name, axis: DVec3, rgb| Arm { name, direction: camera.rotation().inverse() * axis, colour: colour(rgb) };
    let mut arms =
        [arm("X", DVec3::X, [205, 60, 60]), arm("Y", DVec3::Y, [50, 150, 70]), arm("Z", DVec3::Z, [50, 100, 210])];
    // The nearest is drawn last.
    arms.sort_by(|a, b| a.direction.z.total_cmp(&b.direction.z));
    let origin = area.left_bottom() + TRIAD_OFFSET;
    for Arm { name, direction, colour } in arms {
        if direction.z.abs() < END_ON_COSINE {
            let along = to_egui(direction.truncate());
            let tip = origin + along * TRIAD_ARM_POINTS;
            painter.line_segment([origin, tip], Stroke::new(2.0, colour));
            let beyond_tip = tip + along.normalized() * 9.0;
            painter.text(beyond_tip, Align2::CENTER_CENTER, name, FontId::proportional(13.0), colour);
        }
    }
}

/// Marks what has been picked, joins the anchors, and writes the main reading between them.
fn measurement(painter: &Painter, area: Rect, state: &State) {
    let Some(picked) = &state.measuring else { return };
    let on_screen = |at: DVec3| state.camera.project(at).map(|pixel| area.center() + to_egui(pixel));
    for entity in picked {
        let edge = entity.drawn.iter().filter_map(|&at| on_screen(at)).collect();
        painter.line(edge, Stroke::new(2.5, MEASUREMENT_COLOUR));
    }
    let anchors: Vec<_> = picked.iter().filter_map(|entity| on_screen(entity.anchor)).collect();
    painter.line(anchors.clone(), Stroke::new(1.5, MEASUREMENT_COLOUR));
    for &anchor in &anchors {
        painter.circle(anchor, 4.0, Color32::WHITE, Stroke::new(2.0, MEASUREMENT_COLOUR));
    }

    let (Some(first), Some(last)) = (anchors.first(), anchors.last()) else { return };
    let Some(label) = measuring_label(picked, state.unit) else { return };
    let text = painter.layout_no_wrap(label, FontId::proportional(14.0), Color32::BLACK);
    let at = first.lerp(*last, 0.5) + LABEL_OFFSET;
    painter.rect_filled(Rect::from_min_size(at, text.size()).expand(4.0), 3.0, Color32::from_white_alpha(235));
    painter.galley(at, text, Color32::BLACK);
}
