//! What clicking, dragging and the wheel do over the model. Pixels count from the middle of the viewport, with y up.

use super::client_state::State;
use crate::log;
use crate::model::Selected;
use crate::tools::{Camera, Hit, entity_at, first_hit, readings};
use glam::{DVec2, DVec3};

/// The logarithm of the zoom for each point of scrolling. A notch of the wheel is 10 points.
const ZOOM_PER_POINT: f64 = 0.018;
/// Bounds how far one frame's scrolling can zoom.
const MAX_SCROLLED_POINTS: f64 = 60.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Drag {
    Orbit,
    Pan,
}

impl State {
    /// What is under a pixel.
    pub fn hit(&self, pixel: DVec2) -> Option<Hit> {
        let model = self.model.as_ref()?;
        first_hit(model, self.camera.ray(pixel, model.bounds), self.cut())
    }

    /// Measures, places or selects, by the tool that is in use.
    pub fn click(&mut self, pixel: DVec2) {
        if self.measuring.is_some() {
            self.click_to_measure(pixel);
        } else if self.meeting.placing.is_some() {
            self.click_to_place(self.hit(pixel));
        } else {
            self.click_to_select(pixel);
        }
    }

    fn click_to_select(&mut self, pixel: DVec2) {
        let Some(model) = &self.model else { return };
        let selected = |hit: Hit| Selected { node: model.instances[hit.instance].node, feature: hit.feature(model) };
        self.select(self.hit(pixel).map(selected));
    }

    /// A third click begins again, and so does a click on nothing.
    fn click_to_measure(&mut self, pixel: DVec2) {
        let cut = self.cut();
        let (Some(model), Some(picked)) = (&self.model, &mut self.measuring) else { return };
        let entity = entity_at(model, &self.camera, pixel, cut);
        if picked.len() == 2 || entity.is_none() {
            picked.clear();
        }
        picked.extend(entity);
        for reading in readings(picked, self.unit) {
            tracing::info!(target: log::WINDOW, "measured {reading}");
        }
    }

    /// The point that a drag from this pixel holds: the one under it, or else the one in the middle of the viewport.
    pub fn grab(&self, pixel: DVec2) -> DVec3 {
        self.hit(pixel).map_or(self.camera.at_target_depth(DVec2::ZERO), |hit| hit.point)
    }

    /// One step of a drag. `grabbed` is what [`State::grab`] gave at its start.
    pub fn drag(&mut self, drag: Drag, grabbed: DVec3, pixels: DVec2) {
        let before = self.camera.clone();
        match drag {
            Drag::Orbit => self.camera.orbit(grabbed, pixels),
            Drag::Pan => self.camera.pan(grabbed, pixels),
        }
        self.stop_fitting_if_moved(&before);
    }

    /// Zooms about what is under a pixel. Positive `points` come nearer.
    pub fn scroll(&mut self, pixel: DVec2, points: f64) {
        let before = self.camera.clone();
        let about = self.hit(pixel).map_or(self.camera.at_target_depth(pixel), |hit| hit.point);
        let points = points.clamp(-MAX_SCROLLED_POINTS, MAX_SCROLLED_POINTS);
        self.camera.zoom(about, (-points * ZOOM_PER_POINT).exp());
        self.stop_fitting_if_moved(&before);
    }

    fn stop_fitting_if_moved(&mut self, before: &Camera) {
        if self.camera != *before {
            self.keeps_fitted = false;
            tracing::debug!(target: log::WINDOW, "camera moved");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, LEFT, RIGHT, click, model, whole_state};
    use crate::model::Switch;
    use crate::tools::Unit;
    use glam::dvec3;

    fn measured(state: &mut State, points: &[DVec3]) -> String {
        state.measuring = Some(Vec::new());
        for &at in points {
            click(state, at);
        }
        readings(state.measuring.as_ref().unwrap(), state.unit)[0].to_string()
    }

    #[test]
    fn a_click_selects_the_feature_and_placement_under_it() {
        let mut state = whole_state();
        click(&mut state, dvec3(120.0, 20.0, 8.0));
        assert_eq!(state.selected, Some(Selected { node: RIGHT, feature: Some(HOLE) }));
        assert!(state.tree.rows(model(&state)).iter().any(|row| Some(row.item) == state.selected));
        click(&mut state, dvec3(5.0, 5.0, 10.0));
        assert_eq!(state.selected, Some(Selected { node: LEFT, feature: Some(BLOCK) }));
        click(&mut state, dvec3(70.0, 15.0, 10.0));
        assert_eq!(state.selected, None);
    }

    #[test]
    fn measurements_come_from_the_exact_geometry_even_when_exploded() {
        let mut state = whole_state();
        let rim = dvec3(25.0, 15.0, 10.0);
        let top = dvec3(6.0, 8.0, 10.0);
        let front = dvec3(20.0, 0.0, 5.0);
        let right = dvec3(40.0, 15.0, 5.0);
        assert_eq!(measured(&mut state, &[rim]), "diameter 10.00 ± 0.02 mm");
        assert_eq!(measured(&mut state, &[dvec3(20.0, 0.0, 10.0)]), "length 40.00 ± 0.02 mm");
        assert_eq!(measured(&mut state, &[dvec3(0.0, 0.0, 10.0), dvec3(40.0, 30.0, 10.0)]), "distance 50.00 ± 0.02 mm");
        assert_eq!(measured(&mut state, &[rim, front]), "distance 15.00 ± 0.02 mm");
        assert_eq!(measured(&mut state, &[top, right]), "angle 90.00 ± 0.01°");
        state.unit = Unit::Inches;
        state.explode = 1.0;
        state.refresh();
        let right_sides = [right - DVec3::X * 50.0, right + DVec3::X * 150.0];
        assert_eq!(measured(&mut state, &right_sides), "distance 3.9370 ± 0.0008 in");
    }

    #[test]
    fn a_third_click_or_a_click_on_nothing_begins_a_new_measurement() {
        let mut state = whole_state();
        let top = dvec3(6.0, 8.0, 10.0);
        let rim = dvec3(25.0, 15.0, 10.0);
        assert_eq!(measured(&mut state, &[top, top, rim]), "diameter 10.00 ± 0.02 mm");
        assert_eq!(measured(&mut state, &[top, dvec3(70.0, 15.0, 10.0), rim]), "diameter 10.00 ± 0.02 mm");
    }

    #[test]
    fn the_camera_fits_what_is_shown_until_the_user_moves_it() {
        let mut state = whole_state();
        let fitted_to_both = state.camera.clone();
        state.switch_node(RIGHT, Switch::Off);
        state.refresh();
        assert_ne!(state.camera, fitted_to_both);

        state.drag(Drag::Pan, state.grab(DVec2::ZERO), DVec2::X);
        let moved = state.camera.clone();
        state.switch_node(RIGHT, Switch::On);
        state.refresh();
        assert_eq!(state.camera, moved);
    }

    #[test]
    fn scrolling_up_magnifies_what_is_under_the_cursor() {
        let mut state = whole_state();
        let point = dvec3(5.0, 5.0, 10.0);
        let pixel = state.camera.project(point).unwrap();
        let pixel_mm = state.camera.pixel_mm(point);
        state.scroll(pixel, 10.0);
        assert!(state.camera.project(point).unwrap().abs_diff_eq(pixel, 1e-6));
        assert!(state.camera.pixel_mm(point) < pixel_mm);
    }
}
