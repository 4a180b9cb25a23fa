//! Which features of a model the user wants, and what to ask the server for.

use super::selected::Selected;
use super::shown::Model;
use lod_core::view::{FeatureRef, Want};

/// Beyond this many single features, the whole model is asked for in place of a list.
const MAX_LISTED_FEATURES: usize = 2000;

/// Whether a feature or a node is to be shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Switch {
    On,
    Off,
}

impl Switch {
    pub fn opposite(self) -> Self {
        match self {
            Self::On => Self::Off,
            Self::Off => Self::On,
        }
    }
}

/// Whether a client has a feature or a part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Holding {
    Held,
    Arriving,
    NotAskedFor,
}

impl Holding {
    pub fn words(self) -> &'static str {
        match self {
            Self::Held => "held",
            Self::Arriving => "arriving",
            Self::NotAskedFor => "not yet asked for",
        }
    }
}

impl Model {
    /// From 1.
    pub fn level(&self) -> usize {
        self.level
    }

    /// Replaces what is wanted. If it names a level or a feature that the view lacks, nothing is wanted.
    pub(crate) fn want(&mut self, want: &Want) {
        let manifest = self.scene.manifest();
        let named = want.level.as_ref().and_then(|level| manifest.level_number(level).ok());
        let implied = if want.features.is_empty() { manifest.levels.len() } else { 1 };
        self.level = named.unwrap_or(implied);
        self.wanted = manifest.select(want).unwrap_or_default();
        self.switched_off.clear();
        self.taken_along.clear();
        self.stale = true;
    }

    /// Off takes the feature's dependants along. On brings what it depends on, and what has gone only with those.
    pub(crate) fn switch(&mut self, feature: FeatureRef, to: Switch) {
        let manifest = self.scene.manifest();
        let mut unless_off = &self.wanted | &self.taken_along;
        match to {
            Switch::On => {
                let needed = manifest.closure([feature]);
                self.switched_off = &self.switched_off - &needed;
                unless_off.extend(needed);
            }
            Switch::Off => _ = self.switched_off.insert(feature),
        }
        unless_off = &unless_off - &self.switched_off;
        // That also drops each feature of which a dependency is gone.
        let lowest_off = self.switched_off.first();
        self.wanted = lowest_off.map_or_else(|| unless_off.clone(), |&off| manifest.without(&unless_off, off));
        self.taken_along = &unless_off - &self.wanted;
        self.stale = true;
    }

    pub(crate) fn switch_of(&self, feature: FeatureRef) -> Switch {
        if self.wanted.contains(&feature) { Switch::On } else { Switch::Off }
    }

    /// What to ask the server for: the level, and the wanted features above it that are not held. The top level is
    /// asked for as everything, so that it also covers what a new revision adds.
    pub(crate) fn to_ask_for(&self) -> Want {
        let mut features = Vec::new();
        for &wanted in &self.wanted {
            let feature = self.manifest().feature(wanted);
            if usize::from(feature.level) > self.level && self.scene.faces(wanted).is_none() {
                features.push(feature.id.clone());
            }
        }
        if self.level == self.manifest().levels.len() || features.len() > MAX_LISTED_FEATURES {
            return Want::default();
        }
        Want { level: Some(self.level.to_string()), features }
    }

    /// The features of a selected part, or the one selected feature, as far as they are still arriving.
    pub(crate) fn arriving_of(&self, selected: Selected) -> Vec<FeatureRef> {
        let part = self.manifest().nodes[selected.node].part;
        let is_selected = |at: FeatureRef| Some(at.part) == part && selected.feature.is_none_or(|only| only == at);
        self.wanted.iter().copied().filter(|&at| is_selected(at) && self.scene.faces(at).is_none()).collect()
    }

    pub fn holding(&self, feature: FeatureRef) -> Holding {
        match self.scene.faces(feature) {
            Some(_) => Holding::Held,
            None if self.wanted.contains(&feature) => Holding::Arriving,
            None => Holding::NotAskedFor,
        }
    }

    /// A part is arriving while any of its features is. Otherwise it goes by its base.
    pub fn holding_of_part(&self, part: u32) -> Holding {
        let count = self.manifest().parts[part as usize].features.len() as u32;
        let mut holdings = (0..count).map(|index| self.holding(FeatureRef { part, index }));
        let base = holdings.next().unwrap_or(Holding::Held);
        if holdings.any(|holding| holding == Holding::Arriving) { Holding::Arriving } else { base }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, base_level, state_with, whole_model};

    #[test]
    fn off_takes_dependants_and_on_brings_dependencies() {
        let mut model = whole_model();
        model.switch(BLOCK, Switch::Off);
        assert!(model.wanted.is_empty());
        model.switch(HOLE, Switch::On);
        assert_eq!(model.wanted, [BLOCK, HOLE].into());
    }

    #[test]
    fn what_has_gone_with_a_feature_comes_back_with_it_unless_it_was_switched_off_itself() {
        let mut model = crate::fixtures::whole_model();
        for (switched_off, back) in [(&[BLOCK][..], 2), (&[HOLE, BLOCK], 1)] {
            for &feature in switched_off {
                model.switch(feature, Switch::Off);
            }
            model.switch(BLOCK, Switch::On);
            assert_eq!((model.wanted.len(), model.hides_some()), (back, back == 1));
        }
    }

    #[test]
    fn the_top_level_is_asked_for_as_everything_and_a_held_feature_not_at_all() {
        let mut model = whole_model();
        assert_eq!(model.to_ask_for(), Want::default());
        model.want(&base_level());
        model.switch(HOLE, Switch::On);
        assert_eq!(model.to_ask_for(), Want { level: Some("1".into()), features: Vec::new() });
    }

    #[test]
    fn features_without_a_level_imply_the_first_and_an_unknown_one_gives_nothing() {
        let mut model = whole_model();
        model.want(&Want { level: None, features: vec!["bore".into()] });
        assert_eq!((model.level(), model.wanted.len()), (1, 2));
        model.want(&Want { level: None, features: vec!["slot".into()] });
        assert!(model.wanted.is_empty());
    }

    #[test]
    fn a_part_is_arriving_while_any_wanted_feature_is() {
        let mut model = state_with(1, base_level()).model.unwrap();
        assert_eq!(model.holding_of_part(0), Holding::Held);
        model.switch(HOLE, Switch::On);
        assert_eq!(model.holding_of_part(0), Holding::Arriving);
    }
}
