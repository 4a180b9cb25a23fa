//! Asks for each part to be meshed as finely as the camera needs it.

use super::client_state::State;
use crate::meshing::next_detail;
use crate::model::Instance;
use lod_core::shape::tessellate::Detail;

impl State {
    /// A part goes by its nearest placement that is in sight. If there is none, it stays as it is.
    pub(super) fn choose_details(&mut self) {
        let Some(model) = &mut self.model else { return };
        let sight = Some((self.camera.clone(), self.pixel_ratio));
        if self.details_chosen_for == sight {
            return;
        }
        self.details_chosen_for = sight;
        let view_from_world = self.camera.view_from_world();
        for instances in model.instances.chunk_by(|a, b| a.part == b.part) {
            let Instance { part, ref body, .. } = instances[0];
            let radius = body.bounds.size().length() / 2.0;
            let finest_pixel_mm = |instance: &Instance| {
                let centre = instance.world_from_part.transform_point3(body.bounds.centre());
                self.camera.finest_pixel_mm(view_from_world.transform_point3(centre), radius)
            };
            if self.overlays.lies_on(part) {
                model.queue.set_detail(part, Detail::EXACT);
            } else if let Some(pixel_mm) = instances.iter().filter_map(finest_pixel_mm).reduce(f64::min) {
                let detail = next_detail(model.queue.detail(part), body.grid, pixel_mm / self.pixel_ratio);
                model.queue.set_detail(part, detail);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{HOLE, LEFT, RIGHT, click, drilled_body, model, plates_view, receive, settle};
    use crate::meshing::Body;
    use crate::model::Selected;
    use crate::state::Setup;
    use crate::tools::{Section, StandardView};
    use glam::{DAffine3, DVec2, DVec3, dvec3};
    use lod_core::view::{Placement, View, Want};

    /// The plates so far apart that each is some 20 pixels wide.
    fn far_apart() -> View {
        let mut view = plates_view();
        view.nodes[RIGHT].placement = Placement::new(DAffine3::from_translation(DVec3::X * 2000.0));
        view
    }

    fn from_afar() -> State {
        let setup = Setup { camera: StandardView::Top, orthographic: true, ..Setup::default() };
        let mut state = State::new(&setup, Want::default());
        receive(&mut state, &far_apart());
        state
    }

    fn drawn(state: &State) -> &Body {
        &model(state).instances[0].body
    }

    fn is_exact(state: &State) -> bool {
        drawn(state).mesh == drilled_body().mesh
    }

    #[test]
    fn a_small_part_is_coarse_and_closed_until_the_camera_comes_near() {
        let mut state = from_afar();
        assert!(drawn(&state).mesh.triangles.len() * 2 < drilled_body().mesh.triangles.len());
        assert!(drawn(&state).mesh.solid_volume().is_ok());
        assert_eq!(drawn(&state).bounds, drilled_body().bounds);
        for (factor, exact) in [(0.02, true), (50.0, false)] {
            state.camera.zoom(dvec3(20.0, 15.0, 10.0), factor);
            let camera = state.camera.clone();
            settle(&mut state);
            assert_eq!((is_exact(&state), &state.camera), (exact, &camera));
        }
    }

    #[test]
    fn the_parts_that_need_more_detail_in_perspective_change_together() {
        let mut view = far_apart();
        view.parts.push(view.parts[0].clone());
        for feature in &mut view.parts[1].about.features {
            feature.id.push('2');
        }
        view.nodes.push(lod_core::view::Node { part: Some(1), ..view.nodes[LEFT].clone() });
        let mut state = State::new(&Setup::default(), Want::default());
        receive(&mut state, &view);
        state.camera.zoom(dvec3(20.0, 15.0, 10.0), 0.02);
        state.refresh();
        let mut changed = Vec::new();
        for job in state.take_mesh_jobs() {
            state.accept_mesh(crate::meshing::Mesher::default().run(job));
            changed.push(state.refresh());
        }
        assert_eq!(changed, [false, true]);
        assert!(is_exact(&state));
    }

    #[test]
    fn a_part_that_is_out_of_sight_is_not_refined() {
        let mut state = from_afar();
        state.camera.zoom(dvec3(1000.0, 15.0, 10.0), 0.02);
        state.refresh();
        assert!(state.take_mesh_jobs().is_empty());
    }

    #[test]
    fn a_coarse_part_is_cut_and_picked_exactly() {
        let mut state = from_afar();
        state.section = Some(Section { axis: 2, ..Section::default() });
        settle(&mut state);
        let area = state.overlays_to_draw()[0].body.mesh.area();
        assert!((area - (1200.0 - 25.0 * std::f64::consts::PI)).abs() < 0.5 && !is_exact(&state));

        // Inside the hole, but on a chord of its coarse rim.
        state.section = None;
        state.select(Some(Selected { node: RIGHT, feature: None }));
        click(&mut state, (DVec2::new(20.0, 15.0) + DVec2::from_angle(22.5_f64.to_radians()) * 4.95).extend(10.0));
        assert_eq!(state.selected, None);
    }

    #[test]
    fn a_part_with_a_highlight_is_drawn_exactly() {
        let mut state = from_afar();
        state.select(Some(Selected { node: LEFT, feature: Some(HOLE) }));
        settle(&mut state);
        assert!(is_exact(&state));
    }

    #[test]
    fn a_new_view_is_meshed_at_the_detail_of_the_last() {
        let mut state = from_afar();
        state.scroll(state.camera.project(dvec3(5.0, 5.0, 10.0)).unwrap(), 1.0);
        state.camera.zoom(dvec3(5.0, 5.0, 10.0), 0.02);
        settle(&mut state);
        for update in crate::feed::Update::whole_view(&far_apart().pack().unwrap()) {
            state.apply(update, 0.0).unwrap();
        }
        assert_eq!(state.take_mesh_jobs()[0].detail, Detail::EXACT);
    }
}
