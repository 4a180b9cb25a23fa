//! What clicking, dragging and the wheel do over the model. Pixels count from the middle of the viewport, with y up.
//!
//! Each needs to know what is under the cursor, so it takes effect when its [`PickJob`] has come back.

use super::client_state::State;
use crate::log;
use crate::tools::{Camera, Drag, Entity, PickJob, PickResult, Picked, Purpose, readings};
use glam::DVec2;

/// The logarithm of the zoom for each point of scrolling. A notch of the wheel is 10 points.
const ZOOM_PER_POINT: f64 = 0.018;
/// Bounds how far one frame's scrolling can zoom.
const MAX_SCROLLED_POINTS: f64 = 60.0;

impl State {
    /// Measures, places or selects, by the tool that is in use.
    pub fn click(&mut self, pixel: DVec2) {
        if self.measuring.is_some() {
            self.pick(pixel, Purpose::Measure);
        } else if self.meeting.placing.is_some() {
            self.pick(pixel, Purpose::Place);
        } else {
            self.pick(pixel, Purpose::Select);
        }
    }

    /// Begins a drag. It holds the point under the pixel, or else the one in the middle of the viewport.
    pub fn grab(&mut self, pixel: DVec2) {
        self.pick(pixel, Purpose::Grab);
    }

    /// One step of a drag.
    pub fn drag(&mut self, drag: Drag, pixels: DVec2) {
        self.gestures.drag(drag, pixels);
        self.apply_drags();
    }

    /// Zooms about what is under a pixel. Positive `points` come nearer.
    pub fn scroll(&mut self, pixel: DVec2, points: f64) {
        let points = points.clamp(-MAX_SCROLLED_POINTS, MAX_SCROLLED_POINTS);
        self.pick(pixel, Purpose::Zoom((-points * ZOOM_PER_POINT).exp()));
    }

    fn pick(&mut self, pixel: DVec2, purpose: Purpose) {
        let Some(model) = &self.model else { return };
        self.gestures.pick(PickJob {
            purpose,
            pixel,
            camera: self.camera.clone(),
            instances: model.instances.clone(),
            bounds: model.bounds,
            cut: self.cut(),
            generation: model.generation(),
        });
    }

    /// The pick that is due. Its result must come back, or the mouse does nothing more.
    pub fn take_pick_job(&mut self) -> Option<PickJob> {
        self.apply_drags();
        self.gestures.take_job()
    }

    pub fn accept_pick(&mut self, result: PickResult) {
        match self.gestures.finished(result) {
            Some(Picked::Select(selected)) => self.select(selected),
            Some(Picked::Measure(entity)) => self.click_to_measure(entity.filter(|_| !self.is_glimpse)),
            Some(Picked::Place(Some((instance, hit)))) => self.click_to_place(&instance, hit),
            Some(Picked::Grab(point)) => self.grabbed = point,
            Some(Picked::Zoom { about, factor }) => {
                let before = self.camera.clone();
                self.camera.zoom(about, factor);
                self.stop_fitting_if_moved(&before);
            }
            Some(Picked::Place(None)) | None => {}
        }
        self.apply_drags();
    }

    /// A third click begins again, and so does a click on nothing.
    fn click_to_measure(&mut self, entity: Option<Entity>) {
        let Some(picked) = &mut self.measuring else { return };
        if picked.len() == 2 || entity.is_none() {
            picked.clear();
        }
        picked.extend(entity);
        for reading in readings(picked, self.unit) {
            tracing::info!(target: log::WINDOW, "measured {reading}");
        }
    }

    /// Those that wait for no pick.
    fn apply_drags(&mut self) {
        while let Some((drag, pixels)) = self.gestures.take_drag() {
            let before = self.camera.clone();
            match drag {
                Drag::Orbit => self.camera.orbit(self.grabbed, pixels),
                Drag::Pan => self.camera.pan(self.grabbed, pixels),
            }
            self.stop_fitting_if_moved(&before);
        }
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
    use crate::fixtures::{BLOCK, HOLE, LEFT, RIGHT, click, model, plates_view, receive, settle, whole_state};
    use crate::model::{Selected, Switch};
    use crate::tools::Unit;
    use glam::{DVec3, dvec3};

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

        state.grab(DVec2::ZERO);
        state.drag(Drag::Pan, DVec2::X);
        settle(&mut state);
        let moved = state.camera.clone();
        state.switch_node(RIGHT, Switch::On);
        state.refresh();
        assert_eq!(state.camera, moved);
    }

    #[test]
    fn a_drag_waits_for_its_grab_and_then_for_nothing() {
        let mut state = whole_state();
        let point = dvec3(5.0, 5.0, 10.0);
        let pixel = state.camera.project(point).unwrap();
        let is_moved_by = |state: &State, by| state.camera.project(point).unwrap().abs_diff_eq(pixel + by, 1e-6);
        state.grab(pixel);
        state.drag(Drag::Pan, DVec2::X);
        let job = state.take_pick_job().unwrap();
        state.drag(Drag::Pan, DVec2::X);
        assert!(is_moved_by(&state, DVec2::ZERO));
        state.accept_pick(job.run());
        state.drag(Drag::Pan, DVec2::Y);
        assert!(is_moved_by(&state, DVec2::new(2.0, 1.0)));
    }

    #[test]
    fn turns_of_the_wheel_that_wait_become_one_job() {
        let mut state = whole_state();
        let (_, distance) = state.camera.focus();
        for _ in 0..5 {
            state.scroll(DVec2::ZERO, 10.0);
        }
        let job = state.take_pick_job().unwrap();
        state.accept_pick(job.run());
        assert!(state.take_pick_job().is_none());
        assert!((state.camera.focus().1 / distance - (-50.0 * ZOOM_PER_POINT).exp()).abs() < 1e-9);
    }

    #[test]
    fn a_click_that_is_overtaken_by_escape_or_by_a_new_view_does_nothing() {
        for overtake in [State::cancel, |state: &mut State| receive(state, &plates_view())] {
            let mut state = whole_state();
            let pixel = state.camera.project(dvec3(5.0, 5.0, 10.0)).unwrap();
            state.click(pixel);
            state.click(pixel);
            let job = state.take_pick_job().unwrap();
            overtake(&mut state);
            state.accept_pick(job.run());
            settle(&mut state);
            assert_eq!(state.selected, None);
        }
    }

    #[test]
    fn scrolling_up_magnifies_what_is_under_the_cursor() {
        let mut state = whole_state();
        let point = dvec3(5.0, 5.0, 10.0);
        let pixel = state.camera.project(point).unwrap();
        let pixel_mm = state.camera.pixel_mm(point);
        state.scroll(pixel, 10.0);
        settle(&mut state);
        assert!(state.camera.project(point).unwrap().abs_diff_eq(pixel, 1e-6));
        assert!(state.camera.pixel_mm(point) < pixel_mm);
    }
}
