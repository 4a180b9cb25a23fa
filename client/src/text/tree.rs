//! The tree of assemblies, parts and features, as rows.

use crate::model::{Holding, Model, Selected, Switch};
use lod_core::view::{Feature, FeatureRef, Manifest, PART_NUMBER};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Row {
    pub item: Selected,
    /// How far it is indented.
    pub depth: usize,
    /// What is under it is listed.
    pub open: bool,
    /// It stands for all the features of the part that have the name and kind of `item`, which is the first of them.
    pub is_group: bool,
}

/// What a row shows. It is worked out only for the rows that are in sight.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RowContent {
    pub name: String,
    /// What follows the name: the part's own name where a placement's does not tell it, and its part number.
    pub aside: String,
    /// None for a subassembly.
    pub holding: Option<Holding>,
    /// Its checkbox: a feature or any of a group is wanted, or a node is not hidden.
    pub switch: Switch,
}

impl Row {
    pub fn can_open(&self) -> bool {
        self.is_group || self.item.feature.is_none()
    }

    /// Those that it stands for.
    pub(crate) fn features(&self, model: &Model) -> Vec<FeatureRef> {
        match self.item.feature {
            Some(first) if self.is_group => equals_of(model.manifest(), first),
            feature => feature.into_iter().collect(),
        }
    }

    pub fn content(&self, model: &Model) -> RowContent {
        let Selected { node, feature } = self.item;
        match feature {
            Some(feature) => {
                let features = self.features(model);
                let name = &model.manifest().feature(feature).name;
                let any_has = |holding| features.iter().any(|&at| model.holding(at) == holding);
                let is_any_on = features.iter().any(|&at| model.switch_of(at) == Switch::On);
                RowContent {
                    name: if self.is_group { format!("{} × {name}", features.len()) } else { name.clone() },
                    aside: String::new(),
                    holding: [Holding::Arriving, Holding::Held, Holding::NotAskedFor]
                        .into_iter()
                        .find(|&it| any_has(it)),
                    switch: if is_any_on { Switch::On } else { Switch::Off },
                }
            }
            None => RowContent {
                name: model.name(node).into(),
                aside: aside(model, node),
                holding: model.manifest().nodes[node].part.map(|part| model.holding_of_part(part)),
                switch: if model.hidden.contains(&node) { Switch::Off } else { Switch::On },
            },
        }
    }
}

/// The features of the same part, name and kind, in their order and with this one.
fn equals_of(manifest: &Manifest, at: FeatureRef) -> Vec<FeatureRef> {
    let numbered = (0..).zip(&manifest.parts[at.part as usize].features);
    let equals = numbered.filter(|(_, other)| likeness(other) == likeness(manifest.feature(at)));
    equals.map(|(index, _)| FeatureRef { index, ..at }).collect()
}

/// What equal features have in common. A recognised feature's name has its sizes.
fn likeness(feature: &Feature) -> (&str, &str) {
    (&feature.name, feature.kind.name())
}

fn aside(model: &Model, node: usize) -> String {
    let manifest = model.manifest();
    let Some(part) = manifest.nodes[node].part.map(|part| &manifest.parts[part as usize]) else { return String::new() };
    let words = [Some(&part.name), part.attributes.get(PART_NUMBER)].into_iter().flatten().map(String::as_str);
    Vec::from_iter(words.filter(|word| !model.name(node).contains(word))).join(", ")
}

#[derive(Default)]
pub struct Tree {
    /// As it was typed.
    pub search: String,
    /// The row that the front end should bring into sight.
    pub scroll_to: Option<Selected>,
    /// Whether each node is open, for those that were opened or closed by hand.
    opened: BTreeMap<usize, bool>,
    /// Each as its node and its first feature.
    open_groups: BTreeSet<(usize, FeatureRef)>,
}

impl Tree {
    /// Opens the row of a node or a group if it is closed, and closes it if it is open.
    pub fn toggle(&mut self, row: Row) {
        let Selected { node, feature } = row.item;
        match feature {
            None => _ = self.opened.insert(node, !row.open),
            Some(first) if row.open => _ = self.open_groups.remove(&(node, first)),
            Some(first) => _ = self.open_groups.insert((node, first)),
        }
    }

    /// Opens all that is above a row, and asks for it to be scrolled to.
    pub(crate) fn reveal(&mut self, model: &Model, item: Selected) {
        for node in model.lineage(item.node) {
            if node != item.node || item.feature.is_some() {
                self.opened.insert(node, true);
            }
        }
        if let Some(feature) = item.feature {
            self.open_groups.insert((item.node, equals_of(model.manifest(), feature)[0]));
        }
        self.scroll_to = Some(item);
    }

    /// From top to bottom. A search lists what matches by name, part number or kind, with the way to it.
    pub fn rows(&self, model: &Model) -> Vec<Row> {
        let manifest = model.manifest();
        let search = self.search.trim().to_lowercase();
        let Matches { features, roots, children } = Matches::find(model, &search);
        let mut rows = Vec::with_capacity(manifest.nodes.len());
        let mut pending: Vec<_> = roots.into_iter().map(|node| (node, 0)).collect();
        while let Some((node, depth)) = pending.pop() {
            let by_hand = self.opened.get(&node).copied();
            let open = !search.is_empty() || by_hand.unwrap_or(starts_open(manifest, node, depth));
            rows.push(Row { item: Selected { node, feature: None }, depth, open, is_group: false });
            if !open {
                continue;
            }
            if let Some(part) = manifest.nodes[node].part {
                let listed = features[part as usize].iter().map(|&index| FeatureRef { part, index });
                for equals in grouped(manifest, listed) {
                    self.add_features(node, &equals, depth + 1, &mut rows);
                }
            }
            pending.extend(children[node].iter().map(|&child| (child, depth + 1)));
        }
        rows
    }

    /// One feature, or a group and, if that is open, each of its features.
    fn add_features(&self, node: usize, equals: &[FeatureRef], depth: usize, rows: &mut Vec<Row>) {
        let row = |feature, depth| Row {
            item: Selected { node, feature: Some(feature) },
            depth,
            open: false,
            is_group: false,
        };
        let is_group = equals.len() > 1;
        let open = is_group && self.open_groups.contains(&(node, equals[0]));
        rows.push(Row { open, is_group, ..row(equals[0], depth) });
        if open {
            rows.extend(equals.iter().map(|&feature| row(feature, depth + 1)));
        }
    }
}

/// Equal features go to where the first of them is.
fn grouped(manifest: &Manifest, features: impl Iterator<Item = FeatureRef>) -> Vec<Vec<FeatureRef>> {
    let mut groups: Vec<Vec<FeatureRef>> = Vec::new();
    let mut positions = BTreeMap::new();
    for at in features {
        let position = *positions.entry(likeness(manifest.feature(at))).or_insert(groups.len());
        if position == groups.len() {
            groups.push(Vec::new());
        }
        groups[position].push(at);
    }
    groups
}

/// An assembly shows its top level, and a model of one part shows its features.
fn starts_open(manifest: &Manifest, node: usize, depth: usize) -> bool {
    match manifest.nodes[node].part {
        Some(_) => manifest.parts.len() == 1 && manifest.nodes.len() <= 2,
        None => depth == 0,
    }
}

/// What a search leaves of the tree. Nodes are in reverse order, ready for a stack.
struct Matches {
    /// For each part, the indices of its features.
    features: Vec<Vec<u32>>,
    roots: Vec<usize>,
    /// For each node.
    children: Vec<Vec<usize>>,
}

impl Matches {
    /// `search` is in lower case.
    fn find(model: &Model, search: &str) -> Self {
        let manifest = model.manifest();
        let matches = |name: &str| search.is_empty() || name.to_lowercase().contains(search);
        let mut features: Vec<Vec<u32>> = Vec::with_capacity(manifest.parts.len());
        for part in &manifest.parts {
            let numbered = (0..).zip(&part.features);
            let found = numbered.filter(|(_, feature)| matches(&feature.name) || feature.kind.name() == search);
            features.push(found.map(|(index, _)| index).collect());
        }

        let mut roots = Vec::new();
        let mut children = vec![Vec::new(); manifest.nodes.len()];
        // A parent comes before its children, so going backwards settles them first.
        for (index, node) in manifest.nodes.iter().enumerate().rev() {
            let is_listed = !children[index].is_empty()
                || matches(model.name(index))
                || matches(&aside(model, index))
                || node.part.is_some_and(|part| !features[part as usize].is_empty());
            if is_listed {
                match node.parent {
                    Some(parent) => children[parent as usize].push(index),
                    None => roots.push(index),
                }
            }
        }
        Self { features, roots, children }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{HOLE, LEFT, RIGHT, base_level, model_of, plates_view, state_with, whole_model};

    fn listed(tree: &Tree, model: &Model) -> Vec<String> {
        tree.rows(model).iter().map(|row| "-".repeat(row.depth) + &row.content(model).name).collect()
    }

    #[test]
    fn a_search_lists_what_matches_by_name_or_kind_with_the_way_to_it() {
        let model = whole_model();
        let found = |search: &str| listed(&Tree { search: search.into(), ..Tree::default() }, &model);
        assert_eq!(found(""), ["Pair", "-Left", "-Right"]);
        assert_eq!(found("HOLE"), ["Pair", "-Left", "--bore", "-Right", "--bore"]);
        assert_eq!(found("righ"), ["Pair", "-Right"]);
        assert!(found("nothing").is_empty());
    }

    #[test]
    fn a_placement_is_shown_and_found_with_its_parts_name_and_number() {
        let mut view = plates_view();
        view.parts[0].about.attributes.insert(PART_NUMBER.into(), "PN-7".into());
        view.nodes[RIGHT].name = "Plate:2".into();
        let model = model_of(&view);
        let rows = Tree { search: "pn-7".into(), ..Tree::default() }.rows(&model);
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.content(&model).aside)), ["", "Plate, PN-7", "PN-7"]);
    }

    #[test]
    fn revealing_a_row_opens_only_what_is_above_it() {
        let model = whole_model();
        let mut tree = Tree::default();
        tree.toggle(tree.rows(&model)[0]);
        assert_eq!(listed(&tree, &model), ["Pair"]);
        tree.reveal(&model, Selected { node: LEFT, feature: None });
        tree.reveal(&model, Selected { node: RIGHT, feature: Some(HOLE) });
        assert_eq!(listed(&tree, &model), ["Pair", "-Left", "-Right", "--block", "--bore"]);
    }

    #[test]
    fn a_model_of_one_part_shows_its_features_at_once() {
        let mut view = plates_view();
        view.nodes.pop();
        assert_eq!(listed(&Tree::default(), &model_of(&view)), ["Pair", "-Left", "--block", "--bore"]);
    }

    #[test]
    fn equal_features_are_one_row_with_one_box_until_it_is_opened() {
        let mut view = plates_view();
        view.nodes.pop();
        let part = &mut view.parts[0];
        part.about.features.push(Feature { id: "other".into(), ..part.about.features[1].clone() });
        part.faces.push(Vec::new());
        let mut state = crate::fixtures::whole_state();
        crate::fixtures::receive(&mut state, &view);
        let model = crate::fixtures::model;
        assert_eq!(listed(&state.tree, model(&state)), ["Pair", "-Left", "--block", "--2 × bore"]);

        let group = state.tree.rows(model(&state))[3];
        state.switch_row(group);
        assert_eq!(model(&state).wanted.len(), 1);
        state.select(Some(Selected { node: LEFT, feature: Some(FeatureRef { part: 0, index: 2 }) }));
        assert_eq!(listed(&state.tree, model(&state))[3..], ["--2 × bore", "---bore", "---bore"]);
        state.click_row(Row { open: true, ..group });
        assert_eq!(state.tree.rows(model(&state)).len(), 4);
    }

    #[test]
    fn a_row_says_whether_its_item_is_held_and_switched_on() {
        let model = state_with(1, base_level()).model.unwrap();
        let content = |feature| {
            Row { item: Selected { node: LEFT, feature }, depth: 0, open: false, is_group: false }.content(&model)
        };
        let left =
            RowContent { name: "Left".into(), aside: "Plate".into(), holding: Some(Holding::Held), switch: Switch::On };
        assert_eq!(content(None), left);
        let hole = RowContent {
            name: "bore".into(),
            aside: String::new(),
            holding: Some(Holding::NotAskedFor),
            switch: Switch::Off,
        };
        assert_eq!(content(Some(HOLE)), hole);
    }
}
