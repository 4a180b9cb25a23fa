//! Puts a role's parts together: its assembly tree, levels, names and ids.

mod colour;
mod naming;
mod tree;

use super::Granted;
use super::scope::Scope;
use crate::build::Built;
use crate::grant::{Grant, Level};
use crate::names::Unique;
use crate::source::Body;
use lod_core::levels;
use lod_core::text::slug;
use lod_core::view::View;
use tree::{Shown, Tree};

/// `chosen` holds each part that the role gets, with its position in the source.
pub(super) fn compose(
    scope: &Scope,
    grant: &Grant,
    named: &[Level],
    chosen: &[(usize, &Built)],
    mut granted: Granted,
) -> Granted {
    let mut tree = Tree::new(scope, grant, chosen);
    let part_names = naming::name_tree(scope.source, grant, &mut tree);
    let mut prefixes = Unique::default();
    let most = tree.parts.iter().map(|shown| shown.built.facts.len()).max().unwrap_or(0);
    let mut names: Vec<_> = named.iter().map(|level| level.name.clone()).collect();
    if named.is_empty() {
        names =
            if scope.source.levels.is_empty() { levels::automatic_names(most) } else { scope.source.levels.clone() };
    }
    for (&Shown { index, built, first_node }, name) in tree.parts.iter().zip(part_names) {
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
        part.about.name = name;
        let prefix = if tree.parts.len() > 1 { prefixes.take(slug(&part.about.name)) + "/" } else { String::new() };
        naming::name_features(scope.source, index, features, built, grant, &prefix);
        let own_colour = if grant.sees_everything() { source.colour } else { colour::of_permitted(source, built) };
        part.about.colour = own_colour.or_else(|| scope.source.lent.get(&first_node)?.colour);
        part.about.attributes = source.attributes.clone();
        part.about.attributes.retain(|name, _| grant.has_attribute(name) && !grant.envelope);
        granted.view.parts.push(part);
        granted.origins.push(scope.name(index));
        granted.facts.push(built.facts.clone());
        granted.volumes_mm3.push(built.volume_mm3);
    }
    granted.view.nodes = tree.nodes;
    granted.node_origins = tree.origins;
    let automatic = named.is_empty() && scope.source.levels.is_empty();
    keep_used_levels(&mut granted.view, names, automatic, grant.neutral_names);
    granted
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
