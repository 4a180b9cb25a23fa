//! The tree of assemblies, parts and features, as rows.

use crate::model::{Holding, Model, Selected, Switch};
use lod_core::view::{FeatureRef, Manifest, PART_NUMBER};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Row {
    pub item: Selected,
    /// How far it is indented.
    pub depth: usize,
    /// What is under it is listed.
    pub open: bool,
}

/// What a row shows. It is worked out only for the rows that are in sight.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RowContent {
    pub name: String,
    /// What follows the name: the part's own name where a placement's does not tell it, and its part number.
    pub aside: String,
    /// None for a subassembly.
    pub holding: Option<Holding>,
    /// Its checkbox: a feature is wanted, or a node is not hidden.
    pub switch: Switch,
}

impl Row {
    pub fn content(&self, model: &Model) -> RowContent {
        let Selected { node, feature } = self.item;
        match feature {
            Some(feature) => RowContent {
                name: model.manifest().feature(feature).name.clone(),
                aside: String::new(),
                holding: Some(model.holding(feature)),
                switch: model.switch_of(feature),
            },
            None => RowContent {
                name: model.name(node).into(),
                aside: aside(model, node),
                holding: model.manifest().nodes[node].part.map(|part| model.holding_of_part(part)),
                switch: if model.hidden.contains(&node) { Switch::Off } else { Switch::On },
            },
        }
    }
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
}

impl Tree {
    /// Opens a node's row if it is closed, and closes it if it is open.
    pub fn toggle(&mut self, row: Row) {
        self.opened.insert(row.item.node, !row.open);
    }

    /// Opens all that is above a row, and asks for it to be scrolled to.
    pub(crate) fn reveal(&mut self, model: &Model, item: Selected) {
        for node in model.lineage(item.node) {
            if node != item.node || item.feature.is_some() {
                self.opened.insert(node, true);
            }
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
            rows.push(Row { item: Selected { node, feature: None }, depth, open });
            if !open {
                continue;
            }
            if let Some(part) = manifest.nodes[node].part {
                for &index in &features[part as usize] {
                    let item = Selected { node, feature: Some(FeatureRef { part, index }) };
                    rows.push(Row { item, depth: depth + 1, open: false });
                }
            }
            pending.extend(children[node].iter().map(|&child| (child, depth + 1)));
        }
        rows
    }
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
    fn a_row_says_whether_its_item_is_held_and_switched_on() {
        let model = state_with(1, base_level()).model.unwrap();
        let content = |feature| Row { item: Selected { node: LEFT, feature }, depth: 0, open: false }.content(&model);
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
