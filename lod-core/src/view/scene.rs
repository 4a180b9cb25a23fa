//! A view as far as it has arrived, and which of its features are shown.

use super::compiled::{View, ViewPart};
use super::manifest::Manifest;
use super::selection::{FeatureRef, Selection, switches};
use super::skin::{Shown, Skin};
use crate::shape::Face;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The faces of each feature of a run.
pub type Decoded = Vec<Arc<[Face]>>;
/// A view as far as it has arrived.
pub struct Scene {
    manifest: Manifest,
    held: BTreeMap<FeatureRef, Arc<[Face]>>,
    shown: Selection,
    skins: Vec<Skin>,
}

impl Scene {
    pub fn new(manifest: Manifest) -> Self {
        let skins = manifest.parts.iter().map(|part| Skin::new(part.grid)).collect();
        Self { manifest, held: BTreeMap::new(), shown: Selection::new(), skins }
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    pub fn shown(&self) -> &Selection {
        &self.shown
    }

    /// None until its run is in.
    pub fn faces(&self, feature: FeatureRef) -> Option<&[Face]> {
        self.held.get(&feature).map(|faces| &**faces)
    }

    pub fn shown_of(&self, part: usize) -> Shown {
        let [first, last] = [0, u32::MAX].map(|index| FeatureRef { part: part as u32, index });
        self.shown.range(first..=last).map(|at| (at.index, self.held[at].clone())).collect()
    }

    pub fn skin(&mut self, part: usize) -> &mut Skin {
        let shown = self.shown_of(part);
        self.skins[part].show(shown);
        &mut self.skins[part]
    }

    pub fn hold(&mut self, run: usize, decoded: Decoded) {
        self.held.extend(self.manifest.run_features(run).zip(decoded));
    }

    /// Shows as much of `wanted` as is held together with its dependencies. Returns the parts that changed.
    pub fn show(&mut self, wanted: &Selection) -> BTreeSet<usize> {
        let mut ready = Selection::new();
        for &feature in wanted {
            if self.held.contains_key(&feature) && self.manifest.dependencies(feature).all(|on| ready.contains(&on)) {
                ready.insert(feature);
            }
        }
        let steps = switches(&self.shown, &ready);
        self.shown = ready;
        steps.hide.iter().chain(&steps.show).map(|feature| feature.part as usize).collect()
    }

    /// The shown features as a view of their own.
    pub fn to_view(&self) -> View {
        let mut view = View { levels: self.manifest.levels.clone(), ..View::default() };
        let mut renumbered = Vec::new();
        for (part, about) in (0..).zip(&self.manifest.parts) {
            let kept: Vec<_> = self.shown.iter().filter(|at| at.part == part).collect();
            renumbered.push((!kept.is_empty()).then_some(view.parts.len() as u32));
            let mut about = about.clone();
            about.features = kept.iter().map(|&&at| self.manifest.feature(at).clone()).collect();
            for on in about.features.iter_mut().flat_map(|feature| &mut feature.depends_on) {
                *on = kept.partition_point(|at| at.index < *on) as u32;
            }
            if !kept.is_empty() {
                view.parts.push(ViewPart { about, faces: kept.iter().map(|at| self.held[at].to_vec()).collect() });
            }
        }
        view.nodes = self.manifest.nodes.clone();
        view.nodes.iter_mut().for_each(|node| node.part = node.part.and_then(|part| renumbered[part as usize]));
        view
    }
}
