//! What several panels use.

use glam::DVec2;
use kiss3d::egui::{self, Color32, Response, Ui, Vec2};

pub const TROUBLE: Color32 = Color32::from_rgb(170, 70, 0);

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(egui::RichText::new(text).strong().size(14.0));
}

pub fn colour([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

/// egui's y points down, and the camera's up.
pub fn to_camera(offset: Vec2) -> DVec2 {
    DVec2::new(offset.x.into(), (-offset.y).into())
}

pub fn to_egui(offset: DVec2) -> Vec2 {
    Vec2::new(offset.x as f32, -offset.y as f32)
}

/// Logs where a widget is whenever it moves, so that a test can click it.
pub fn traced(name: &str, response: Response) -> Response {
    if tracing::enabled!(tracing::Level::DEBUG) {
        let id = egui::Id::new(("traced", name));
        let at = (response.rect.center() * response.ctx.pixels_per_point()).round();
        let before = response.ctx.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(id), at));
        if before != at {
            tracing::debug!("widget {name} at {} {}", at.x, at.y);
        }
    }
    response
}
