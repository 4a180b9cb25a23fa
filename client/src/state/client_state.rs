//! The state's fields, what a front end exchanges with it in each frame, and what is selected and switched on.

use super::setup::Setup;
use crate::feed::{OwnerStatus, Request};
use crate::log;
use crate::meeting::Participant;
use crate::meshing::{Generation, MeshJob, MeshResult};
use crate::model::{Model, Plane, Refreshed, Selected, Switch};
use crate::overlays::{Overlays, Wanted};
use crate::text::{Row, StatusLine, Tree};
use crate::tools::{Camera, Entity, Gestures, Projection, Section, Unit};
use glam::{DVec3, UVec2};
use lod_core::Digest;
use lod_core::view::{FeatureRef, Scene, Want};
use lod_core::wire::compact::About;
use std::sync::Arc;

/// A front end may bind its widgets straight to the public fields. [`State::refresh`] notices what they change.
pub struct State {
    /// None until the manifest is in.
    pub model: Option<Model>,
    /// None until the feed has said.
    pub about: Option<About>,
    pub camera: Camera,
    /// How many of the screen's pixels there are across one of the camera's.
    pub pixel_ratio: f64,
    pub selected: Option<Selected>,
    pub section: Option<Section>,
    /// At 0 the parts are assembled, and at 1 each is twice as far from the centre.
    pub explode: f64,
    /// All but the selection is see-through.
    pub is_x_ray: bool,
    /// The user wants what the last revision changed to be coloured.
    pub shows_changes: bool,
    /// Some while clicks measure, with the up to two things that have been picked.
    pub measuring: Option<Vec<Entity>>,
    pub unit: Unit,
    pub tree: Tree,
    pub status: StatusLine,
    /// Some if the owner is looking at a local file.
    pub owner: Option<OwnerStatus>,
    pub meeting: Participant,
    /// The camera fits what arrives, until the user moves it.
    pub(super) keeps_fitted: bool,
    /// The name of the model's view.
    pub(super) view: Option<Digest>,
    /// The model is only a stand-in for the view.
    pub(super) is_glimpse: bool,
    /// What the feed was started with.
    pub(super) first_want: Want,
    /// Not yet taken by the front end, oldest first.
    pub(super) requests: Vec<Request>,
    /// The camera and the pixel ratio. None if the instances or the overlays have changed since.
    pub(super) details_chosen_for: Option<(Camera, f64)>,
    /// The last that the feed was told, and the seconds at which it was last looked at.
    pub(super) ranking: Vec<u32>,
    pub(super) ranked_at: Option<f64>,
    pub(super) gestures: Gestures,
    /// The point that the current drag turns about or holds.
    pub(super) grabbed: DVec3,
    /// The result of the last overlay job.
    pub(super) overlays: Arc<Overlays>,
    /// What the last overlay job was for. None if the instances have changed since.
    pub(super) overlays_asked_for: Option<Wanted>,
    pub(super) is_overlay_job_out: bool,
    /// Of the last model that was made.
    generation: Generation,
}

impl State {
    /// `first_want` is what the feed has already been asked for.
    pub fn new(setup: &Setup, first_want: Want) -> Self {
        let projection = if setup.orthographic { Projection::Orthographic } else { Projection::Perspective };
        Self {
            model: None,
            about: None,
            camera: Camera::new(setup.camera, projection, UVec2::from(setup.size).as_dvec2()),
            pixel_ratio: 1.0,
            selected: None,
            section: setup.section.map(|(axis, at_mm)| Section { axis, at_mm, flipped: false }),
            explode: setup.explode,
            is_x_ray: false,
            shows_changes: false,
            measuring: None,
            unit: Unit::default(),
            tree: Tree::default(),
            status: StatusLine::default(),
            owner: None,
            meeting: Participant { following: setup.follows, ..Participant::default() },
            keeps_fitted: true,
            view: None,
            is_glimpse: false,
            first_want,
            requests: Vec::new(),
            details_chosen_for: None,
            ranking: Vec::new(),
            ranked_at: None,
            gestures: Gestures::default(),
            grabbed: DVec3::ZERO,
            overlays: Arc::default(),
            overlays_asked_for: Some(Wanted::default()),
            is_overlay_job_out: false,
            generation: Generation::default(),
        }
    }

    /// A state without a feed, which shows what a scene shows.
    pub fn of_scene(setup: &Setup, scene: Scene) -> Self {
        let mut state = Self::new(setup, Want::default());
        state.model = Some(state.next_model(scene));
        state
    }

    pub(super) fn next_model(&mut self, scene: Scene) -> Model {
        self.generation = self.generation.next();
        // They would name nodes and features of the last model.
        self.gestures.forget_clicks();
        let mut model = Model::new(scene, self.generation);
        model.guess_details(self.camera.viewport.min_element() * self.pixel_ratio);
        model
    }

    /// The model only stands in for the view, and may be rough or lack parts.
    pub fn is_glimpse(&self) -> bool {
        self.is_glimpse
    }

    /// What to send to the feed, in order. Requests about a glimpse are dropped, since its features are not the view's.
    pub fn take_requests(&mut self) -> Vec<Request> {
        let requests = std::mem::take(&mut self.requests);
        if self.is_glimpse { Vec::new() } else { requests }
    }

    /// The meshing that is due. Each job's result must come back, or its part gets no further job.
    pub fn take_mesh_jobs(&mut self) -> Vec<MeshJob> {
        self.model.as_mut().map(Model::take_mesh_jobs).unwrap_or_default()
    }

    /// The new body is shown from the next [`State::refresh`] on.
    pub fn accept_mesh(&mut self, result: MeshResult) {
        if let Some(model) = &mut self.model {
            model.accept_mesh(result);
        }
    }

    /// Call this before drawing. Returns whether the model's instances have changed.
    pub fn refresh(&mut self) -> bool {
        let refreshed = self.model.as_mut().map_or(Refreshed::Nothing, |model| model.refresh(self.explode));
        // A new detail must not move the camera, which would ask for another.
        if refreshed == Refreshed::Shapes {
            self.overlays_asked_for.take_if(|asked| *asked != Wanted::default());
            self.details_chosen_for = None;
            self.keep_fitted();
        }
        self.choose_details();
        refreshed != Refreshed::Nothing
    }

    /// Fits the camera again, unless the user has moved it. Call this when the viewport has changed.
    pub fn keep_fitted(&mut self) {
        if self.keeps_fitted {
            self.fit();
        }
    }

    /// Fits the camera to what the section leaves of the model.
    pub(super) fn fit(&mut self) {
        let Some(model) = &self.model else { return };
        let mut points = model.points_to_fit();
        if let Some(plane) = self.cut() {
            for point in &mut points {
                *point = plane.clamp(*point);
            }
        }
        self.camera.fit(&points);
    }

    /// The plane of the section, beyond which nothing is shown.
    pub fn cut(&self) -> Option<Plane> {
        Some(self.section?.plane(self.model.as_ref()?.bounds))
    }

    /// Wants exactly the features of a level, or of the nearest that there is.
    pub fn set_level(&mut self, level: usize) {
        let Some(model) = &mut self.model else { return };
        model.want(&Want { level: Some(level.max(1).to_string()), features: Vec::new() });
        self.requests.push(Request::Features(model.to_ask_for(), Vec::new()));
    }

    /// Off takes a feature's dependants along. On brings what it depends on, and asks for that first.
    pub fn switch_feature(&mut self, feature: FeatureRef, to: Switch) {
        self.switch_features(vec![feature], to);
    }

    pub(super) fn switch_features(&mut self, features: Vec<FeatureRef>, to: Switch) {
        let Some(model) = &mut self.model else { return };
        for &feature in &features {
            model.switch(feature, to);
        }
        let first = if to == Switch::On { features } else { Vec::new() };
        self.requests.push(Request::Features(model.to_ask_for(), first));
    }

    /// What a click on a row's box does.
    pub fn switch_row(&mut self, row: Row) {
        let Some(model) = &self.model else { return };
        let to = row.content(model).switch.opposite();
        match row.item.feature {
            Some(_) => self.switch_features(row.features(model), to),
            None => self.switch_node(row.item.node, to),
        }
    }

    /// What a click on a row's name does: it opens or closes a group, and selects anything else.
    pub fn click_row(&mut self, row: Row) {
        if row.is_group {
            return self.tree.toggle(row);
        }
        self.select(Some(row.item));
        // The row is under the cursor, and should stay there.
        self.tree.scroll_to = None;
    }

    /// Shows or hides a node, with all that is under it.
    pub fn switch_node(&mut self, node: usize, to: Switch) {
        let Some(model) = &mut self.model else { return };
        match to {
            Switch::On => model.hidden.remove(&node),
            Switch::Off => model.hidden.insert(node),
        };
    }

    /// Selects something, and reveals it in the tree.
    pub fn select(&mut self, selected: Option<Selected>) {
        self.selected = selected;
        let (Some(model), Some(selected)) = (&self.model, selected) else { return };
        self.tree.reveal(model, selected);
        let name = match selected.feature {
            Some(feature) => model.manifest().feature(feature).name.as_str(),
            None => model.name(selected.node),
        };
        tracing::info!(target: log::WINDOW, "selected {name}");

        // Whoever picks a part that is still arriving wants it next.
        let arriving = model.arriving_of(selected);
        if !arriving.is_empty() {
            self.requests.push(Request::Features(model.to_ask_for(), arriving));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feed::Update;
    use crate::fixtures::{BLOCK, HOLE, LEFT, base_level, model, plates, settle, state_with, whole_state};
    use crate::meshing::Mesher;
    use crate::model::Holding;

    fn volume(state: &State) -> Option<f64> {
        Some(model(state).instances.first()?.body.mesh.solid_volume().unwrap().round())
    }

    #[test]
    fn switching_on_asks_for_what_is_missing_first_and_off_takes_dependants() {
        let mut state = state_with(1, base_level());
        assert_eq!(model(&state).holding(HOLE), Holding::NotAskedFor);
        state.switch_feature(HOLE, Switch::On);
        let want = Want { level: Some("1".into()), features: vec!["bore".into()] };
        assert_eq!(state.take_requests().pop(), Some(Request::Features(want, vec![HOLE])));
        assert_eq!(model(&state).holding(HOLE), Holding::Arriving);
        state.switch_feature(BLOCK, Switch::Off);
        settle(&mut state);
        assert!(model(&state).wanted.is_empty() && model(&state).instances.is_empty());
    }

    #[test]
    fn a_part_keeps_its_last_mesh_until_the_next_is_whole() {
        let mut state = whole_state();
        let packed = plates();
        let drilled = volume(&state);
        assert!(drilled.is_some_and(|mm3| (mm3 - 11_215.0).abs() < 10.0));
        state.switch_feature(HOLE, Switch::Off);
        let job = state.take_mesh_jobs().pop().unwrap();
        state.refresh();
        assert_eq!(volume(&state), drilled);
        state.switch_feature(HOLE, Switch::On);
        state.accept_mesh(Mesher::default().run(job));
        settle(&mut state);
        assert_eq!(volume(&state), drilled);

        state.apply(Update::View(packed.manifest.clone().into()), 0.0).unwrap();
        settle(&mut state);
        assert_eq!(volume(&state), drilled);
        state.apply(Update::run(&packed.manifest, 0, &packed.runs[0]), 0.0).unwrap();
        settle(&mut state);
        assert_eq!(volume(&state), Some(12_000.0));

        state.apply(Update::View(packed.manifest.clone().into()), 0.0).unwrap();
        state.switch_feature(BLOCK, Switch::Off);
        settle(&mut state);
        assert_eq!(volume(&state), None);
        assert!(state.apply(Update::run(&packed.manifest, 0, &packed.runs[1]), 0.0).is_err());
    }

    #[test]
    fn a_mesh_that_was_made_for_an_earlier_view_is_dropped() {
        let mut state = whole_state();
        let drilled = volume(&state);
        state.switch_feature(HOLE, Switch::Off);
        let job = state.take_mesh_jobs().pop().unwrap();
        state.apply(Update::View(plates().manifest.into()), 0.0).unwrap();
        state.accept_mesh(Mesher::default().run(job));
        state.refresh();
        assert_eq!(volume(&state), drilled);
    }

    #[test]
    fn selecting_a_part_that_is_arriving_asks_for_it_first() {
        let mut state = state_with(1, Want::default());
        state.select(Some(Selected { node: LEFT, feature: Some(BLOCK) }));
        assert_eq!(state.take_requests(), []);
        state.select(Some(Selected { node: LEFT, feature: None }));
        assert_eq!(state.take_requests(), [Request::Features(Want::default(), vec![HOLE])]);
    }

    #[test]
    fn a_scene_is_shown_as_it_stands() {
        let packed = plates();
        let mut scene = Scene::from_packed(&packed).unwrap();
        scene.show(&packed.manifest.level(1));
        let mut state = State::of_scene(&Setup::default(), scene);
        assert!(!model(&state).is_meshed());
        settle(&mut state);
        assert!(model(&state).is_meshed());
        assert_eq!(volume(&state), Some(12_000.0));
    }
}
