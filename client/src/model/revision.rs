//! What a model takes over from the one before it, when a new view comes.
//!
//! Numbers do not last from view to view. So a part is known again by its name, a feature by its id, and a node by its
//! number and its name together.

use super::selected::Selected;
use super::shown::Model;
use crate::meshing::PartFaces;
use lod_core::view::Want;
use std::collections::HashMap;
use std::sync::Arc;

impl Model {
    /// Until a wanted part is meshed, its body in an earlier model is shown, so that it does not blink. It also takes
    /// over the detail. The keys know a part again: one for each part of this model, and of that.
    pub(crate) fn borrow_bodies(&mut self, earlier: &Self, [keys, earlier_keys]: [Vec<String>; 2]) {
        let by_key: HashMap<_, _> =
            earlier_keys.into_iter().zip(0..).filter(|&(_, old)| earlier.bodies[old].is_some()).collect();
        for (part, key) in keys.iter().enumerate() {
            if let Some(&old) = by_key.get(key) {
                self.bodies[part] = earlier.bodies[old].clone();
                self.queue.set_detail(part, earlier.queue.detail(old));
            }
        }
    }

    /// Each part's name, with how many before it have the same.
    pub(crate) fn counted_names(&self) -> Vec<String> {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        let mut names = Vec::new();
        for part in &self.manifest().parts {
            let count = counts.entry(&part.name).or_default();
            names.push(format!("{count} {}", part.name));
            *count += 1;
        }
        names
    }

    /// Where the parts of a glimpse are in the whole view. None for a glimpse of version 1, which does not say.
    pub(crate) fn glimpsed_positions(&self) -> Option<Vec<String>> {
        let ids = self.manifest().parts.iter().map(|part| &part.features[0].id);
        ids.map(|id| id.parse::<usize>().is_ok().then(|| id.clone())).collect()
    }

    /// Keeps an earlier model's level, the features that were switched by hand, and the hidden nodes. Its faces are
    /// kept to compare with.
    pub(crate) fn carry_over(&mut self, earlier: &Self) {
        self.earlier = earlier.faces_by_name();

        let old = earlier.manifest();
        // The top level stays the top, however many levels there are now.
        let level = (earlier.level < old.levels.len()).then(|| earlier.level.to_string());
        self.want(&Want { level, features: Vec::new() });

        let new = self.manifest();
        let by_id: HashMap<_, _> = new.features().map(|at| (new.feature(at).id.clone(), at)).collect();
        for switched in &earlier.wanted ^ &old.level(earlier.level) {
            if let Some(&feature) = by_id.get(&old.feature(switched).id) {
                self.switch(feature, earlier.switch_of(switched));
            }
        }

        self.hidden = earlier.hidden.iter().copied().filter(|&node| self.has_same_node(earlier, node)).collect();
    }

    /// What was selected in an earlier model, if this one still has it.
    pub(crate) fn find_again(&self, earlier: &Self, selected: Selected) -> Option<Selected> {
        if !self.has_same_node(earlier, selected.node) {
            return None;
        }
        let Some(feature) = selected.feature else { return Some(selected) };
        let id = &earlier.manifest().feature(feature).id;
        let manifest = self.manifest();
        let part = manifest.nodes[selected.node].part;
        let same = manifest.features().find(|&at| Some(at.part) == part && manifest.feature(at).id == *id)?;
        Some(Selected { node: selected.node, feature: Some(same) })
    }

    /// Something was shown before this view came, so there can be changes.
    pub fn has_earlier(&self) -> bool {
        !self.earlier.is_empty()
    }

    /// What a part was before this view came. If each model has only one part, it is the same whatever its name.
    pub(crate) fn earlier_faces(&self, part: usize) -> Option<&Arc<PartFaces>> {
        let parts = &self.manifest().parts;
        if parts.len() == 1 && self.earlier.len() == 1 {
            self.earlier.values().next()
        } else {
            self.earlier.get(&parts[part].name)
        }
    }

    fn has_same_node(&self, earlier: &Self, node: usize) -> bool {
        node < self.manifest().nodes.len() && self.name(node) == earlier.name(node)
    }

    /// A view that has just been read from the cache may be replaced before any of it is meshed.
    fn faces_by_name(&self) -> HashMap<String, Arc<PartFaces>> {
        let mut by_name = HashMap::new();
        for (index, (part, body)) in self.manifest().parts.iter().zip(&self.bodies).enumerate() {
            let held = PartFaces::new(self.generation(), &self.scene, index);
            let meshed = body.as_ref().map(|meshed| meshed.faces.clone());
            let faces = match meshed {
                Some(meshed) if held.shown.is_empty() || held.shown == meshed.shown => meshed,
                None if held.shown.is_empty() => continue,
                _ => Arc::new(held),
            };
            by_name.insert(part.name.clone(), faces);
        }
        by_name
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{BLOCK, HOLE, LEFT, RIGHT, base_level, model_of, plates_view, whole_model};
    use crate::model::{Selected, Switch};

    #[test]
    fn the_level_and_what_was_switched_by_hand_are_kept() {
        let mut earlier = whole_model();
        let mut model = whole_model();
        earlier.switch(HOLE, Switch::Off);
        model.carry_over(&earlier);
        assert_eq!((model.level(), &model.wanted), (2, &[BLOCK].into()));

        earlier.want(&base_level());
        earlier.switch(HOLE, Switch::On);
        model.carry_over(&earlier);
        assert_eq!((model.level(), &model.wanted), (1, &[BLOCK, HOLE].into()));
    }

    #[test]
    fn a_renamed_node_is_neither_hidden_nor_selected_any_more() {
        let mut earlier = whole_model();
        earlier.hidden = [LEFT, RIGHT].into();
        let mut view = plates_view();
        view.nodes[RIGHT].name = "Other".into();
        let mut model = model_of(&view);
        model.carry_over(&earlier);
        assert_eq!(model.hidden, [LEFT].into());
        assert_eq!(model.find_again(&earlier, Selected { node: RIGHT, feature: None }), None);
    }

    #[test]
    fn a_selected_feature_is_found_again_by_its_id() {
        let earlier = whole_model();
        let selected = Selected { node: LEFT, feature: Some(HOLE) };
        let mut view = plates_view();
        view.parts[0].about.features[1].name = "renamed".into();
        assert_eq!(model_of(&view).find_again(&earlier, selected), Some(selected));
        view.parts[0].about.features[1].id = "other".into();
        assert_eq!(model_of(&view).find_again(&earlier, selected), None);
    }

    #[test]
    fn an_only_part_is_compared_with_the_only_earlier_one_whatever_its_name() {
        let mut view = plates_view();
        view.parts[0].about.name = "Renamed".into();
        let mut model = model_of(&view);
        assert!(model.earlier_faces(0).is_none());
        model.carry_over(&whole_model());
        assert!(model.earlier_faces(0).is_some());
    }
}
