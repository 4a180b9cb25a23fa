//! The view cube, in the upper right corner of the model's area.

use super::widgets::{to_camera, to_egui, traced};
use client::state::State;
use client::tools::{CubeCell, CubeFace};
use glam::DVec2;
use kiss3d::egui::epaint::TextShape;
use kiss3d::egui::{Color32, FontId, Painter, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2};

const HALF_SIDE_POINTS: f32 = 27.0;
/// The square that holds the cube however it is turned.
const SQUARE_POINTS: f32 = HALF_SIDE_POINTS * 3.5;
/// A face that is turned away further than this cosine has no room for its name.
const NAMED_FROM_COSINE: f64 = 0.35;
const HOVERED: Color32 = Color32::from_rgb(120, 190, 255);

pub fn show(ui: &mut Ui, area: Rect, state: &mut State) {
    let centre = area.right_top() + Vec2::new(-0.6, 0.6) * SQUARE_POINTS;
    let square = Rect::from_center_size(centre, Vec2::splat(SQUARE_POINTS));
    let response = traced("view cube", ui.interact(square, ui.id().with("view cube"), Sense::click()));
    let on_screen = |point: DVec2| centre + to_egui(point) * HALF_SIDE_POINTS;
    let pointer = response.hover_pos().map(|at| to_camera((at - centre) / HALF_SIDE_POINTS));

    let painter = ui.painter_at(area);
    let faces = CubeFace::visible(&state.camera);
    for face in &faces {
        let outline = face.outline(-DVec2::ONE, DVec2::ONE).map(on_screen);
        let shade = Color32::from_gray(205 + (face.facing * 50.0) as u8);
        painter.add(Shape::convex_polygon(outline.into(), shade, Stroke::NONE));
        for (from, to) in outline.into_iter().zip(outline.into_iter().cycle().skip(1)) {
            painter.line_segment([from, to], Stroke::new(1.0, Color32::GRAY));
        }
    }
    if let Some(cell) = pointer.and_then(|point| CubeCell::at(&state.camera, point)) {
        painter.add(Shape::convex_polygon(cell.outline().map(on_screen).into(), HOVERED, Stroke::NONE));
    }
    for face in faces.iter().filter(|face| face.facing > NAMED_FROM_COSINE) {
        name(&painter, face, on_screen(face.centre));
    }
    if let Some(point) = pointer.filter(|_| response.clicked()) {
        state.click_cube(point);
    }
}

/// egui can turn text, but not slant it.
fn name(painter: &Painter, face: &CubeFace, centre: Pos2) {
    let along = to_egui(face.right);
    let font = FontId::proportional(6.0 + 6.0 * along.length());
    let text = painter.layout_no_wrap(face.view.name().to_uppercase(), font, Color32::DARK_GRAY);
    let unit = along.normalized();
    let corner = centre - (unit * text.size().x - unit.rot90() * text.size().y) / 2.0;
    painter.add(TextShape::new(corner, text, Color32::DARK_GRAY).with_angle(along.angle()));
}
