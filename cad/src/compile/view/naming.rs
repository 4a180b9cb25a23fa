//! A role's names for groups, parts and features: those that they would have if nothing else existed.

use super::placement_names::name_placements;
use super::tree::Tree;
use crate::build::{Built, Naming};
use crate::grant::Grant;
use crate::source::names::{self, Counter, Unique};
use crate::source::{Body, Source};
use brep::feature::capitalised;
use exchange::text::nfc;
use lod_core::text::slug;
use lod_core::view::Feature;
use std::collections::HashMap;

/// Renames the nodes, and returns a name for each part.
pub(super) fn name_tree(source: &Source, grant: &Grant, tree: &mut Tree) -> Vec<String> {
    if grant.sees_everything() {
        name_placements(source, tree);
        return tree.parts.iter().map(|shown| source.parts[shown.index].name.clone()).collect();
    }
    let mut counter = Counter::default();
    for node in &mut tree.nodes {
        node.name = if node.part.is_some() {
            // The names of placements are mostly counters.
            String::new()
        } else if grant.neutral_names {
            counter.neutral("assembly")
        } else {
            counter.without_gap(&nfc(&node.name), names::is_default(&node.name))
        };
    }
    if grant.neutral_names { tree.parts.iter().map(|_| counter.neutral("part")).collect() } else { parts(source, tree) }
}

/// A product with one body that the role gets has the product's name. Several are numbered afresh, and each goes by its
/// own name instead if that has no counter and nothing else is called so. A variant has the name that its original
/// has or would have, and its change.
fn parts(source: &Source, tree: &Tree) -> Vec<String> {
    let mut given = vec![String::new(); tree.parts.len()];
    let mut own_names = vec![None; tree.parts.len()];
    let mut counter = Counter::default();
    let originals = names::originals(source);
    let mut product_of_original = HashMap::new();
    for bodies in products(source, tree) {
        let first = &tree.parts[bodies[0]];
        let part = &source.parts[first.index];
        let lent = source.lent.get(&first.first_node).and_then(|lent| lent.name.as_ref());
        let name = part.product.as_ref().or(lent).map_or(names::label(part), String::as_str);
        let product = product_of_original
            .entry(originals[first.index])
            .or_insert_with(|| counter.without_gap(name, part.counted || names::is_default(name)));
        let variant = part.change();
        let product = variant.map_or(product.clone(), |change| names::qualified(product, change));
        if let [only] = bodies[..] {
            given[only] = product;
            continue;
        }
        let mut copies = Counter::default();
        for (number, body) in (1..).zip(bodies) {
            given[body] = format!("{product} #{number}");
            // Even the words of "Cut-Extrude4" may be those of a hidden feature.
            if let Some(name) = &source.parts[tree.parts[body].index].own_name
                && variant.is_none()
                && (names::is_copy(name) || !names::has_counter(name))
            {
                own_names[body] = Some(copies.without_gap(name, names::is_copy(name)));
            }
        }
    }
    let taken = given.iter().chain(tree.nodes.iter().map(|node| &node.name));
    let own_names = names::distinct(own_names, taken.map(String::as_str));
    own_names.into_iter().zip(given).map(|(own_name, given)| own_name.unwrap_or(given)).collect()
}

/// The positions in `tree.parts` of each product's bodies. Any other part is a product of one.
fn products(source: &Source, tree: &Tree) -> Vec<Vec<usize>> {
    let mut first_group = HashMap::new();
    for node in &source.nodes {
        if let Some(part) = node.part {
            first_group.entry(part as usize).or_insert(node.parent);
        }
    }
    let mut products: Vec<Vec<usize>> = Vec::new();
    let mut product_of_group = HashMap::new();
    for (position, shown) in tree.parts.iter().enumerate() {
        let mut product = products.len();
        if source.parts[shown.index].product.is_some() {
            product = *product_of_group.entry(first_group[&shown.index]).or_insert(product);
        }
        match products.get_mut(product) {
            Some(bodies) => bodies.push(position),
            None => products.push(vec![position]),
        }
    }
    products
}

/// Gives `features` the names, ids and attributes that the role may see. `part` is their part's position in the source.
pub(super) fn name_features(
    source: &Source,
    part: usize,
    features: &mut [Feature],
    built: &Built,
    grant: &Grant,
    prefix: &str,
) {
    // FreeCAD's ids are made from its labels, with a counter where an earlier step has the same one.
    let has_ids_from_labels = source.script.is_none()
        && matches!(&source.parts[part].body, Body::History(steps) if steps.iter().all(|step| step.recipe.is_none()));
    let mut counter = Counter::default();
    let mut ids = Unique::default();
    for (feature, facts) in features.iter_mut().zip(&built.facts) {
        let mut id = facts.subject.id.clone();
        match facts.naming {
            Naming::FromSizes if !grant.has_attribute("sizes") => feature.name = capitalised(feature.kind.name()),
            Naming::FromSizes => {}
            _ if grant.sees_everything() => {}
            _ if grant.neutral_names => {
                feature.name = counter.neutral(feature.kind.name());
                id = slug(&feature.name);
            }
            naming => {
                feature.name = counter.without_gap(&feature.name, naming == Naming::Counted);
                if naming == Naming::Counted || has_ids_from_labels {
                    id = slug(&feature.name);
                }
            }
        }
        feature.id = format!("{prefix}{}", ids.take(id));
        feature.attributes.retain(|name, _| grant.has_attribute(name));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::targets::Targets;
    use crate::compile::view::Chosen;
    use crate::fixtures::{assembly, built_cube, by_part};

    fn restricted() -> Grant {
        Grant { hide: vec![by_part("nothing")], ..Grant::default() }
    }

    /// The names of the groups and then of the parts, for a role that gets the parts at `positions`.
    fn names(source: &Source, grant: &Grant, positions: &[usize]) -> Vec<String> {
        let built = built_cube();
        let chosen: Vec<_> = positions.iter().map(|&index| Chosen { index, built: &built }).collect();
        let mut tree = Tree::new(&Targets::new(source), grant, &chosen);
        let parts = name_tree(source, grant, &mut tree);
        tree.nodes.into_iter().filter(|node| node.part.is_none()).map(|node| node.name).chain(parts).collect()
    }

    #[test]
    fn counters_leave_no_gap_where_a_part_is_withheld() {
        let source = assembly(&[("Group 1", "Body"), ("Group 2", "Body001"), ("Group 2", "Body002")]);
        assert_eq!(names(&source, &restricted(), &[2]), ["Group 1", "Body"]);
        assert_eq!(names(&source, &Grant::default(), &[2]), ["Group 2", "Body002"]);
        let neutral = Grant { neutral_names: true, ..Grant::default() };
        assert_eq!(names(&source, &neutral, &[1, 2]), ["Assembly 1", "Part 1", "Part 2"]);
    }

    #[test]
    fn the_bodies_of_a_product_are_numbered_afresh() {
        let mut source = assembly(&[("Pump", "Pump #1"), ("Pump", "Cut-Extrude4"), ("Pump", "Impeller")]);
        for part in &mut source.parts {
            part.product = Some("Pump".into());
            part.own_name = Some(part.name.clone());
        }
        assert_eq!(names(&source, &restricted(), &[1, 2]), ["Pump", "Pump #1", "Impeller"]);
        assert_eq!(names(&source, &restricted(), &[2]), ["Pump"]);
    }

    #[test]
    fn a_role_is_told_a_variants_change_and_nothing_of_a_namesake() {
        let mut source = assembly(&[("", "Lid"), ("", "Lid"), ("", "Lid")]);
        names::qualify(&mut source.parts[0], "old");
        names::qualify(&mut source.parts[1], "new");
        names::make_variant(&mut source, 2, 1, "mirrored");
        assert_eq!(names(&source, &restricted(), &[1, 2]), ["Lid", "Lid (mirrored)"]);
        assert_eq!(names(&source, &Grant::default(), &[1, 2]), ["Lid (new)", "Lid (new) (mirrored)"]);
    }

    #[test]
    fn a_counted_feature_gets_a_fresh_name_and_id_and_only_the_attributes_that_are_granted() {
        let mut built = built_cube();
        built.facts[0].naming = Naming::Counted;
        let mut features = built.part.about.features.clone();
        features[0].name = "Pad007".into();
        features[0].attributes = [("notes".into(), "secret".into()), ("depth_mm".into(), "4".into())].into();
        name_features(&assembly(&[("", "Lid")]), 0, &mut features, &built, &restricted(), "lid/");
        assert_eq!((features[0].name.as_str(), features[0].id.as_str()), ("Pad", "lid/pad"));
        assert_eq!(Vec::from_iter(features[0].attributes.keys()), ["depth_mm"]);
    }
}
