//! Puts a role's parts together: its assembly tree, levels, names and ids.

use super::Granted;
use super::scope::Scope;
use crate::build::{Built, Naming};
use crate::grant::{Grant, Level};
use crate::names::{Counter, Unique, capitalised};
use crate::source::Body;
use lod_core::levels;
use lod_core::manifest::{Feature, Node};
use lod_core::text::slug;
use lod_core::view::View;
use std::collections::HashMap;

/// `chosen` holds each part that the role gets, with its position in the source.
pub(super) fn compose(
    scope: &Scope,
    grant: &Grant,
    named: &[Level],
    chosen: &[(usize, &Built)],
    mut granted: Granted,
) -> Granted {
    let (nodes, order) = tree(scope, grant, chosen, &mut granted.node_origins);
    let (mut counter, mut prefixes) = (Counter::default(), Unique::default());
    let most = order.iter().map(|(_, built)| built.facts.len()).max().unwrap_or(0);
    let mut names: Vec<_> = named.iter().map(|level| level.name.clone()).collect();
    if named.is_empty() {
        names =
            if scope.source.levels.is_empty() { levels::automatic_names(most) } else { scope.source.levels.clone() };
    }
    for &(index, built) in &order {
        let (source, mut part) = (&scope.source.parts[index], built.part.clone());
        let features = &mut part.about.features;
        if !named.is_empty() {
            let selectors: Vec<_> = named.iter().map(|level| scope.bearing(grant, &level.features, index)).collect();
            for (feature, facts) in features.iter_mut().zip(&built.facts) {
                let first =
                    selectors.iter().position(|level| level.iter().any(|selector| selector.picks(&facts.subject)));
                feature.level =
                    first.map_or(named.len(), |first| first + 1).min(grant.max_level.unwrap_or(usize::MAX)) as u8;
            }
            levels::close(features);
        } else if !matches!(source.body, Body::Decomposed(_)) {
            levels::assign_by_change(
                features,
                &built.facts.iter().map(|facts| facts.change_mm3).collect::<Vec<_>>(),
                names.len(),
            );
        }
        part.about.name = match source.counted {
            _ if grant.neutral_names => counter.neutral("part"),
            true if !grant.sees_everything() => counter.renumbered(&source.name),
            _ => source.name.clone(),
        };
        let prefix = if order.len() > 1 { prefixes.take(slug(&part.about.name)) + "/" } else { String::new() };
        name_features(features, built, grant, &prefix);
        part.about.colour = source.colour;
        part.about.attributes = source.attributes.clone();
        part.about.attributes.retain(|name, _| grant.has_attribute(name) && !grant.envelope);
        granted.view.parts.push(part);
        granted.origins.push(scope.name(index));
        granted.facts.push(built.facts.clone());
        granted.volumes_mm3.push(built.volume_mm3);
    }
    granted.view.nodes = nodes;
    for node in granted
        .view
        .nodes
        .iter_mut()
        .filter(|node| grant.neutral_names || (node.part.is_some() && !grant.sees_everything()))
    {
        // The names of placements are mostly counters.
        node.name = if node.part.is_some() { String::new() } else { counter.neutral("assembly") };
    }
    let automatic = named.is_empty() && scope.source.levels.is_empty();
    keep_used_levels(&mut granted.view, names, automatic, grant.neutral_names);
    granted
}

/// The nodes that lead to a part that the role gets, and those parts in the order of their first placement.
fn tree<'a>(
    scope: &Scope,
    grant: &Grant,
    chosen: &[(usize, &'a Built)],
    origins: &mut Vec<usize>,
) -> (Vec<Node>, Vec<(usize, &'a Built)>) {
    let (all, chosen): (_, HashMap<_, _>) = (&scope.source.nodes, chosen.iter().copied().collect());
    let shown = |index: usize| {
        all[index]
            .part
            .map(|part| part as usize)
            .filter(|part| chosen.contains_key(part) && scope.sees_node(grant, index))
    };
    let mut kept = vec![false; all.len()];
    for index in (0..all.len()).rev() {
        kept[index] |= shown(index).is_some();
        all[index].parent.inspect(|&parent| kept[parent as usize] |= kept[index]);
    }
    let (mut nodes, mut order, mut node_at, mut part_at) = (Vec::new(), Vec::new(), HashMap::new(), HashMap::new());
    for (index, node) in all.iter().enumerate().filter(|(index, _)| kept[*index]) {
        let part = shown(index).map(|part| {
            *part_at.entry(part).or_insert_with(|| {
                order.push((part, chosen[&part]));
                order.len() as u32 - 1
            })
        });
        origins.push(index);
        node_at.insert(index as u32, nodes.len() as u32);
        nodes.push(Node { parent: node.parent.map(|parent| node_at[&parent]), part, ..node.clone() });
    }
    (nodes, order)
}

fn name_features(features: &mut [Feature], built: &Built, grant: &Grant, prefix: &str) {
    let (mut counter, mut ids) = (Counter::default(), Unique::default());
    for (feature, facts) in features.iter_mut().zip(&built.facts) {
        let renamed = match facts.naming {
            Naming::ByDesigner | Naming::Counted if grant.neutral_names => Some(counter.neutral(feature.kind.name())),
            Naming::Counted if !grant.sees_everything() => Some(counter.renumbered(&feature.name)),
            _ => None,
        };
        feature.id = format!("{prefix}{}", ids.take(renamed.as_deref().map_or(facts.subject.id.clone(), slug)));
        if let Some(name) = renamed {
            feature.name = name;
        } else if facts.naming == Naming::FromSizes && !grant.has_attribute("sizes") {
            feature.name = capitalised(feature.kind.name());
        }
        feature.attributes.retain(|name, _| grant.has_attribute(name));
    }
}

/// The name of a level in which the role has nothing would tell what it lacks.
fn keep_used_levels(view: &mut View, names: Vec<String>, automatic: bool, neutral: bool) {
    let mut used: Vec<_> =
        view.parts.iter().flat_map(|part| &part.about.features).map(|feature| feature.level).chain([1]).collect();
    used.sort_unstable();
    used.dedup();
    for feature in view.parts.iter_mut().flat_map(|part| &mut part.about.features) {
        feature.level = used.partition_point(|&level| level <= feature.level) as u8;
    }
    let name = |(index, &level): (usize, &u8)| match index {
        1.. if automatic && index + 1 == used.len() => "complete".into(),
        _ if automatic => names[index].clone(),
        _ if neutral => format!("level {}", index + 1),
        _ => names[usize::from(level) - 1].clone(),
    };
    view.levels = used.iter().enumerate().map(name).collect();
}
