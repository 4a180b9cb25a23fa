//! From the parts that a role gets to its view.

use super::levels::Levels;
use super::tree::{Chosen, Shown, Tree};
use super::{colours, naming};
use crate::compile::granted::Granted;
use crate::compile::targets::Targets;
use crate::grant::{Grant, Level};
use crate::source::Body;
use crate::source::names::Unique;
use lod_core::text::slug;
use lod_core::view::PART_NUMBER;
use lod_core::wire::compact::round_part;

/// Fills in the view of `granted`, and all that goes by the view's parts and nodes.
pub(crate) fn compose(
    targets: &Targets,
    grant: &Grant,
    named_levels: &[Level],
    chosen: &[Chosen],
    mut granted: Granted,
) -> Granted {
    let source = targets.source;
    let mut tree = Tree::new(targets, grant, chosen);
    let part_names = naming::name_tree(source, grant, &mut tree);
    let most_features = tree.parts.iter().map(|shown| shown.built.facts.len()).max().unwrap_or(0);
    let levels = Levels::new(targets, grant, named_levels, most_features);
    let mut prefixes = Unique::default();
    for (&Shown { index, built, .. }, name) in tree.parts.iter().zip(part_names) {
        let original = &source.parts[index];
        let mut part = built.part.clone();
        // What comes from XC3D has been rounded once already.
        if !matches!(original.body, Body::Decomposed(_)) {
            round_part(&mut part);
        }
        levels.assign(index, built, &mut part.about.features);
        let stem = if grant.sees_everything() { targets.prefix(index).into() } else { slug(&name) };
        let prefix = if tree.parts.len() > 1 { prefixes.take(stem) + "/" } else { String::new() };
        naming::name_features(source, index, &mut part.about.features, built, grant, &prefix);
        part.about.name = name;
        part.about.attributes = original.attributes.clone();
        part.about.attributes.retain(|name, _| grant.has_attribute(name) && !grant.envelope);
        if grant.neutral_names {
            part.about.attributes.remove(PART_NUMBER);
        }
        granted.view.parts.push(part);
        granted.origins.push(targets.name(index));
        granted.facts.push(built.facts.clone());
        granted.volumes_mm3.push(built.volume_mm3);
    }
    granted.view.nodes = std::mem::take(&mut tree.nodes);
    colours::apply(source, &tree, &mut granted.view);
    granted.node_origins = tree.origins;
    levels.keep_used(&mut granted.view);
    granted
}
