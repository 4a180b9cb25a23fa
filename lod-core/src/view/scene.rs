//! A view as far as it has arrived, and which of its features are shown.

use super::appearance::Appearance;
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
    appearance: Appearance,
    held: BTreeMap<FeatureRef, Arc<[Face]>>,
    shown: Selection,
    skins: Vec<Skin>,
}

impl Scene {
    /// A scene that holds no run yet.
    pub fn new(manifest: Manifest) -> Self {
        let appearance = Appearance::of(&manifest);
        let parts = manifest.parts.iter().enumerate();
        let skins = parts.map(|(index, part)| Skin::coloured(part.grid, appearance.part(index).clone())).collect();
        Self { manifest, appearance, held: BTreeMap::new(), shown: Selection::new(), skins }
    }

    /// The manifest of its view.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The colours of its view.
    pub fn appearance(&self) -> &Appearance {
        &self.appearance
    }

    /// The features that it shows now.
    pub fn shown(&self) -> &Selection {
        &self.shown
    }

    /// A feature's faces. None until its run is in.
    pub fn faces(&self, feature: FeatureRef) -> Option<&[Face]> {
        self.held.get(&feature).map(|faces| &**faces)
    }

    /// The faces of one part's shown features, for a [`Skin`] that is kept elsewhere.
    pub fn shown_of(&self, part: usize) -> Shown {
        let [first, last] = [0, u32::MAX].map(|index| FeatureRef { part: part as u32, index });
        self.shown.range(first..=last).map(|at| (at.index, self.held[at].clone())).collect()
    }

    /// A part's surface, brought up to date with what is shown.
    pub fn skin(&mut self, part: usize) -> &mut Skin {
        let shown = self.shown_of(part);
        self.skins[part].show(shown);
        &mut self.skins[part]
    }

    /// Keeps a run that has been decoded already. It is not shown until [`Self::show`] is called.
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
        for part in 0..self.manifest.parts.len() {
            let shown = self.shown_part(part);
            renumbered.push(shown.is_some().then_some(view.parts.len() as u32));
            view.parts.extend(shown);
        }
        view.nodes = self.manifest.nodes.clone();
        for node in &mut view.nodes {
            node.part = node.part.and_then(|part| renumbered[part as usize]);
        }
        view
    }

    /// A part with only its shown features, numbered anew. None if it shows nothing.
    fn shown_part(&self, part: usize) -> Option<ViewPart> {
        let kept: Vec<_> = self.shown.iter().copied().filter(|at| at.part as usize == part).collect();
        if kept.is_empty() {
            return None;
        }
        let mut about = self.manifest.parts[part].clone();
        about.features = kept.iter().map(|&at| self.manifest.feature(at).clone()).collect();
        for on in about.features.iter_mut().flat_map(|feature| &mut feature.depends_on) {
            *on = kept.partition_point(|at| at.index < *on) as u32;
        }
        Some(ViewPart { about, faces: kept.iter().map(|at| self.held[at].to_vec()).collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BASE, BORE, BOSS, POCKET, assert_near, plate, plate_scene};

    #[test]
    fn every_dependency_closed_set_of_features_is_a_solid() {
        let bore = std::f64::consts::PI * 25.0 * 10.0;
        let mut scene = plate_scene();
        for (features, volume) in [
            (vec![BASE], 8000.0),
            (vec![BASE, BOSS, POCKET], 8468.0),
            (vec![BASE, BORE], 8000.0 - bore),
            (vec![BASE, BOSS], 8500.0),
            (vec![BASE, BOSS, BORE], 8500.0 - bore),
            (vec![BASE, BOSS, POCKET, BORE], 8468.0 - bore),
        ] {
            scene.show(&features.into_iter().collect());
            assert_near(scene.skin(0).mesh().solid_volume().unwrap(), volume, 1e-3);
        }
    }

    #[test]
    fn a_feature_waits_for_the_runs_that_it_depends_on() {
        let packed = plate().pack().unwrap();
        let wanted = packed.manifest.level(3);
        let mut scene = Scene::new(packed.manifest);
        for run in [0, 3] {
            scene.receive(run, &packed.runs[run]).unwrap();
        }
        assert_eq!(scene.show(&wanted), [0].into());
        assert_eq!(*scene.shown(), [BASE].into());
        assert!(scene.show(&wanted).is_empty());
        scene.receive(1, &packed.runs[1]).unwrap();
        scene.show(&wanted);
        assert_eq!(*scene.shown(), [BASE, BOSS, POCKET].into());
    }

    #[test]
    fn what_is_shown_becomes_a_view_with_nothing_else_in_it() {
        let mut scene = plate_scene();
        assert_eq!(scene.to_view(), plate());
        scene.show(&[BASE, BORE].into());
        let ids: Vec<_> = scene.to_view().parts[0].about.features.iter().map(|feature| feature.id.clone()).collect();
        assert_eq!(ids, ["base", "bore"]);
        scene.show(&Selection::new());
        assert!(scene.to_view().parts.is_empty() && scene.to_view().nodes[0].part.is_none());
    }

    #[test]
    fn a_feature_keeps_its_colours_when_earlier_ones_are_left_out() {
        use crate::view::{Colour, PartColours};
        let wall = vec![Some(Colour::opaque([255, 0, 0]))];
        let mut view = plate();
        let colours = PartColours::new(None, &[vec![], vec![], vec![], wall.clone()]);
        Appearance::new(vec![colours], Vec::new()).write_into(&mut view);
        let mut scene = Scene::from_packed(&view.pack().unwrap()).unwrap();
        scene.show(&[BASE, BORE].into());
        assert_eq!(*Appearance::of_view(&scene.to_view()).part(0), PartColours::new(None, &[vec![], wall]));
    }
}
