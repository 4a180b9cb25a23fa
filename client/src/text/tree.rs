//! The tree of assemblies, parts and features, as rows.

use super::Selected;
use super::model::Model;
use lod_core::manifest::Manifest;
use lod_core::plan::FeatureRef;
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Holding {
    Held,
    Arriving,
    NotAskedFor,
}

impl Holding {
    pub fn of(model: &Model, feature: FeatureRef) -> Self {
        match model.scene.faces(feature) {
            Some(_) => Self::Held,
            None if model.wanted.contains(&feature) => Self::Arriving,
            None => Self::NotAskedFor,
        }
    }

    /// A part is arriving while any of its features is.
    pub fn of_part(model: &Model, part: u32) -> Self {
        let all = (0..model.scene.manifest().parts[part as usize].features.len() as u32)
            .map(|index| Self::of(model, FeatureRef { part, index }));
        all.reduce(|first, other| if other == Self::Arriving { other } else { first }).unwrap_or(Self::Held)
    }

    pub fn words(self) -> &'static str {
        ["held", "arriving", "not yet asked for"][self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Row {
    pub item: Selected,
    pub depth: usize,
    pub open: bool,
}

#[derive(Default)]
pub struct Tree {
    pub search: String,
    /// The nodes that were opened or closed by hand.
    pub opened: BTreeMap<usize, bool>,
    /// The row to bring into sight.
    pub scroll_to: Option<Selected>,
}

impl Tree {
    pub fn reveal(&mut self, manifest: &Manifest, node: usize, feature: Option<FeatureRef>) {
        let lineage =
            std::iter::successors(Some(node), |&node| manifest.nodes[node].parent.map(|parent| parent as usize));
        self.opened.extend(lineage.skip(usize::from(feature.is_none())).map(|node| (node, true)));
        self.scroll_to = Some(Selected { node, feature });
    }

    /// A search shows what matches by name or kind, with the way to it.
    pub fn rows(&self, model: &Model) -> Vec<Row> {
        let (manifest, search) = (model.scene.manifest(), self.search.trim().to_lowercase());
        let fits = |name: &str| search.is_empty() || name.to_lowercase().contains(&search);
        let features = |part: &lod_core::manifest::Part| -> Vec<u32> {
            (0..)
                .zip(&part.features)
                .filter(|(_, feature)| fits(&feature.name) || feature.kind.name() == search)
                .map(|(index, _)| index)
                .collect()
        };
        let found: Vec<_> = manifest.parts.iter().map(features).collect();
        let (mut listed, mut roots) = (vec![false; manifest.nodes.len()], Vec::new());
        let mut children = vec![Vec::new(); manifest.nodes.len()];
        for (index, node) in manifest.nodes.iter().enumerate().rev() {
            if listed[index]
                || fits(model.name(index))
                || node.part.is_some_and(|part| !found[part as usize].is_empty())
            {
                node.parent.map_or(&mut roots, |parent| &mut children[parent as usize]).push(index);
                node.parent.inspect(|&parent| listed[parent as usize] = true);
            }
        }
        let (mut rows, mut pending) =
            (Vec::with_capacity(listed.len()), Vec::from_iter(roots.into_iter().map(|node| (node, 0))));
        while let Some((node, depth)) = pending.pop() {
            let part = manifest.nodes[node].part;
            let usually =
                if part.is_some() { manifest.parts.len() == 1 && manifest.nodes.len() <= 2 } else { depth == 0 };
            let open = !search.is_empty() || self.opened.get(&node).copied().unwrap_or(usually);
            rows.push(Row { item: Selected { node, feature: None }, depth, open });
            if open {
                let features = part
                    .into_iter()
                    .flat_map(|part| found[part as usize].iter().map(move |&index| FeatureRef { part, index }));
                rows.extend(features.map(|feature| Row {
                    item: Selected { node, feature: Some(feature) },
                    depth: depth + 1,
                    open: false,
                }));
                pending.extend(children[node].iter().map(|&child| (child, depth + 1)));
            }
        }
        rows
    }
}
