//! Everything that the window knows, with no drawing in it.

pub mod body;
pub mod camera;
pub mod changes;
pub mod feed;
pub mod measure;
pub mod meeting;
pub mod mesher;
pub mod model;
pub mod pick;
pub mod rows;
pub mod section;
pub mod status;

#[cfg(test)]
mod tests;

use crate::Setup;
use camera::Camera;
use feed::{Ask, Owner, Update};
use glam::{DVec2, DVec3};
use lod_core::plan::{FeatureRef, Want};
use lod_core::scene::Scene;
use measure::{Entity, Unit};
use model::Model;
use section::Section;

/// A node of the assembly, or a feature of the part that it places.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Selected {
    pub node: usize,
    pub feature: Option<FeatureRef>,
}

impl Selected {
    /// The same in a new view, if that still has it.
    fn carried(self, old: &Model, new: &Model) -> Option<Self> {
        let (before, after) = (old.scene.manifest(), new.scene.manifest());
        let part = after.nodes.get(self.node).filter(|_| old.name(self.node) == new.name(self.node))?.part;
        let same = |at| {
            after.features().find(|&other| Some(other.part) == part && after.feature(other).id == before.feature(at).id)
        };
        Some(Self { feature: self.feature.map_or(Some(None), |at| same(at).map(Some))?, ..self })
    }
}

pub struct State {
    /// None until the manifest is in.
    pub model: Option<Model>,
    pub camera: Camera,
    /// The camera fits what arrives, until the user moves it.
    pub fits_itself: bool,
    pub selected: Option<Selected>,
    pub section: Option<Section>,
    pub explode: f64,
    /// What the last revision changed is coloured.
    pub shows_changes: bool,
    /// What has been picked so far, while measuring.
    pub measuring: Option<Vec<Entity>>,
    pub unit: Unit,
    pub tree: rows::Tree,
    pub status: status::Line,
    pub owner: Option<Owner>,
    pub meeting: meeting::Meeting,
    /// For the feed, in order.
    pub asks: Vec<Ask>,
    pub prepare: Option<mesher::Prepare>,
    first_want: Want,
    /// The model is only a stand-in for the view.
    pub glimpsing: bool,
}

impl State {
    pub fn new(setup: &Setup, first_want: Want) -> Self {
        let camera = Camera::new(setup.camera, setup.orthographic, glam::UVec2::from(setup.size).as_dvec2());
        let section = setup.section.map(|(axis, at_mm)| Section { axis, at_mm, flipped: false });
        let (model, selected, measuring, unit, tree, status, owner, asks) = Default::default();
        Self {
            model,
            camera,
            fits_itself: true,
            selected,
            section,
            explode: setup.explode,
            shows_changes: false,
            meeting: meeting::Meeting { following: setup.follows, ..Default::default() },
            measuring,
            unit,
            tree,
            status,
            owner,
            asks,
            prepare: None,
            first_want,
            glimpsing: false,
        }
    }

    /// `seconds` is any steady clock. An error ends the window.
    pub fn apply(&mut self, update: Update, seconds: f64) -> Result<(), String> {
        match update {
            Update::Glimpse(packed) => {
                let mut scene = Scene::from_packed(&packed).map_err(|error| error.to_string())?;
                scene.show(&packed.manifest.level(1));
                (self.model, self.glimpsing) = (Some(Model::new(scene, self.prepare.clone())), true);
            }
            Update::View(manifest) => {
                let mut model = Model::new(Scene::new((*manifest).clone()), self.prepare.clone());
                self.model.iter().for_each(|earlier| model.stand_in(earlier));
                match self.model.take().filter(|_| !std::mem::take(&mut self.glimpsing)) {
                    Some(earlier) => {
                        model.carry_over(&earlier);
                        self.selected = self.selected.and_then(|selected| selected.carried(&earlier, &model));
                    }
                    None => {
                        model.want(&self.first_want);
                        self.selected = None;
                    }
                }
                self.asks.extend((model.wish() != self.first_want).then(|| Ask::Features(model.wish(), Vec::new())));
                (self.model, self.meeting.view) = (Some(model), Some(lod_core::Digest::of(&manifest.to_bytes())));
                self.measuring.iter_mut().for_each(Vec::clear);
            }
            Update::Run(index, decoded) => {
                if let Some(model) = &mut self.model {
                    model.scene.hold(index, decoded);
                    model.stale = true;
                }
            }
            Update::Route(run, route) => self.model.iter_mut().for_each(|model| {
                model
                    .routes
                    .extend(model.scene.manifest().run_features(run).map(|feature| (feature, route.join(", then "))));
            }),
            Update::Status(status) => self.status.note(status, seconds),
            Update::Owner(owner) => self.owner = Some(owner),
            Update::Seat(seat) => (self.meeting.seat, self.meeting.shown, self.meeting.asked) = (seat, None, None),
            Update::Sight(sight) => self.meeting.led = Some((sight, false)),
            Update::Answer(question, answer) => self.take_answer(&question, answer),
            Update::Notice(notice) => self.status.notice = notice,
            Update::Fatal(error) => return Err(error),
        }
        Ok(())
    }

    /// Takes in the meshes that are ready, or waits for all. Returns whether anything changed.
    pub fn refresh(&mut self, wait: bool) -> bool {
        let changed = self.model.as_mut().is_some_and(|model| model.refresh(self.explode, wait));
        if self.fits_itself && changed {
            self.fit();
        }
        changed
    }

    pub fn fit(&mut self) {
        let cut = self.cut();
        let kept = |at: DVec3| cut.map_or(at, |(normal, distance)| at - normal * (at.dot(normal) - distance).max(0.0));
        self.camera.fit(&self.model.iter().flat_map(Model::outline_points).map(kept).collect::<Vec<_>>());
    }

    pub fn set_level(&mut self, level: usize) {
        let Some(model) = &mut self.model else { return };
        model.want(&Want { level: Some(level.max(1).to_string()), features: Vec::new() });
        self.asks.push(Ask::Features(model.wish(), Vec::new()));
    }

    /// Off takes its dependants along. On brings what it depends on, and asks for that first.
    pub fn switch(&mut self, feature: FeatureRef, on: bool) {
        let Some(model) = &mut self.model else { return };
        model.switch(feature, on);
        self.asks.push(Ask::Features(model.wish(), Vec::from_iter(on.then_some(feature))));
    }

    pub fn select(&mut self, selected: Option<Selected>) {
        self.selected = selected;
        let Some((model, Selected { node, feature })) = self.model.as_ref().zip(selected) else { return };
        let manifest = model.scene.manifest();
        self.tree.reveal(manifest, node, feature);
        tracing::info!("selected {}", feature.map_or(model.name(node), |feature| &manifest.feature(feature).name));
        // Whoever picks a part that is still arriving wants it next.
        let of_part =
            model.wanted.iter().copied().filter(|at| {
                Some(at.part) == manifest.nodes[node].part && feature.is_none_or(|feature| feature == *at)
            });
        let awaited: Vec<_> = of_part.filter(|&at| model.scene.faces(at).is_none()).collect();
        self.asks.extend((!awaited.is_empty()).then(|| Ask::Features(model.wish(), awaited)));
    }

    /// The plane beyond which nothing is shown: its normal, and its distance from the origin.
    pub fn cut(&self) -> Option<(DVec3, f64)> {
        Some(self.section?.plane(self.model.as_ref()?.bounds))
    }

    pub fn hit(&self, pixel: DVec2) -> Option<pick::Hit> {
        let model = self.model.as_ref()?;
        pick::first_hit(model, self.camera.ray(pixel, model.bounds), self.cut())
    }

    pub fn click(&mut self, pixel: DVec2) {
        let hit = self.hit(pixel);
        if self.meeting.placing.is_some() && self.measuring.is_none() {
            return self.pick_to_place(hit);
        }
        let Some(model) = &self.model else { return };
        let entity = self.measuring.as_ref().and_then(|_| pick::entity(model, &self.camera, pixel, self.cut()));
        if let Some(picked) = &mut self.measuring {
            if picked.len() == 2 || entity.is_none() {
                picked.clear();
            }
            picked.extend(entity);
            measure::readings(picked, self.unit)
                .iter()
                .for_each(|(what, value)| tracing::info!("measured {what} {value}"));
            return;
        }
        self.select(hit.map(|hit| Selected { node: model.instances[hit.instance].node, feature: hit.feature(model) }));
    }

    pub fn export(&mut self, path: &std::path::Path) -> Result<(), String> {
        let (format, model) = (
            exchange::write::Format::of(path).map_err(|error| error.0)?,
            self.model.as_mut().ok_or("there is no model yet")?,
        );
        let visible = model.visible();
        exchange::file::write(path, &format.bytes(&mut model.scene, |node| visible[node]))
            .map_err(|error| error.to_string())
    }
}
