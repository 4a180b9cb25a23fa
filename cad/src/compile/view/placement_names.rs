//! Gives the nodes of the owner's view the names of their placements.
//!
//! `place` goes on knowing a node by its product, as "Bolt#3". So no name that a node gets here is any product's, a
//! group goes on showing its product's name, and where some of a product's placements are renamed, all are.

use super::tree::Tree;
use crate::source::Source;
use lod_core::view::{Node, Placement};
use std::collections::{HashMap, HashSet};

pub(super) fn name_placements(source: &Source, tree: &mut Tree) {
    if source.node_names.is_empty() {
        return;
    }
    let product = |origin: usize| match &source.nodes[origin] {
        Node { name, part: Some(part), .. } if name.is_empty() => source.parts[*part as usize].name.as_str(),
        node => node.name.as_str(),
    };
    let products: HashSet<_> = tree.origins.iter().map(|&origin| product(origin).to_lowercase()).collect();
    let own_name = |origin: usize| {
        let name = source.node_names.get(&(origin as u32))?.placement.as_deref();
        let is_idle = |name: &str| source.nodes[origin].part.is_none() && only_shortens(name, product(origin));
        name.filter(|name| !products.contains(&name.to_lowercase()) && !is_idle(name))
    };
    // A group whose placement is called something else than "Drive:2" gets a group of that name around it.
    let is_around =
        |origin: usize, name: &str| source.nodes[origin].part.is_none() && !is_counted(name, product(origin));
    let is_renamed = |origin: &usize| own_name(*origin).is_some_and(|name| !is_around(*origin, name));
    let mut counts: HashMap<_, usize> =
        tree.origins.iter().copied().filter(is_renamed).map(|it| (product(it), 0)).collect();

    let nodes = std::mem::take(&mut tree.nodes);
    let origins = std::mem::take(&mut tree.origins);
    let mut positions = Vec::new();
    for (mut node, origin) in nodes.into_iter().zip(origins) {
        node.parent = node.parent.map(|parent| positions[parent as usize]);
        if let Some(name) = own_name(origin).filter(|name| is_around(origin, name)) {
            node.parent = Some(tree.add(Node { name: name.into(), ..node.clone() }, origin));
            node.placement = Placement::IDENTITY;
        }
        if let Some(count) = counts.get_mut(product(origin)) {
            *count += 1;
            let name = own_name(origin).filter(|_| is_renamed(&origin));
            node.name = name.map_or_else(|| format!("{}:{count}", product(origin)), String::from);
        }
        positions.push(tree.add(node, origin));
    }
}

/// Whether a name is only the product's with a counter.
fn is_counted(name: &str, product: &str) -> bool {
    let is_counter = |rest: &str| !rest.starts_with(char::is_numeric) && !rest.contains(char::is_alphabetic);
    name.strip_prefix(product).is_some_and(is_counter)
}

/// Whether a name has only the first letters of the product's, as "DRIVE_1" has of "DRIVE_ASM".
fn only_shortens(name: &str, product: &str) -> bool {
    let letters = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphabetic(), "");
    letters(product).starts_with(&letters(name)) && !is_counted(name, product)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::targets::Targets;
    use crate::compile::view::tree::Chosen;
    use crate::fixtures::{assembly, built_cube};
    use crate::grant::Grant;
    use crate::source::NodeNames;

    /// The name and parent of each node of a drive with two bolts and a nut, whose placements have these names.
    fn nodes(names: [&str; 4]) -> Vec<(String, Option<u32>)> {
        let mut source = assembly(&[("Drive", "Bolt"), ("Drive", "Bolt"), ("Drive", "Nut")]);
        for (node, name) in (0..).zip(names).filter(|(_, name)| !name.is_empty()) {
            source.name_node(node, NodeNames { placement: Some(name.into()), others: Vec::new() });
        }
        let built = built_cube();
        let chosen = [0, 1, 2].map(|index| Chosen { index, built: &built });
        let mut tree = Tree::new(&Targets::new(&source), &Grant::default(), &chosen);
        name_placements(&source, &mut tree);
        tree.nodes.into_iter().map(|node| (node.name, node.parent)).collect()
    }

    fn owned<const N: usize>(nodes: [(&str, Option<u32>); N]) -> [(String, Option<u32>); N] {
        nodes.map(|(name, parent)| (name.into(), parent))
    }

    #[test]
    fn all_placements_of_a_product_are_renamed_or_none_and_never_after_another_product() {
        let expected = [("Drive:1", None), ("Bolt:1", Some(0)), ("Long one", Some(0)), ("", Some(0))];
        assert_eq!(nodes(["Drive:1", "", "Long one", "bolt"]), owned(expected));
    }

    #[test]
    fn a_group_keeps_its_products_name_below_its_placements() {
        let expected = [("Left", None), ("Drive", Some(0)), ("", Some(1)), ("", Some(1)), ("", Some(1))];
        assert_eq!(nodes(["Left", "", "", ""]), owned(expected));
        assert_eq!(nodes(["DRI_1", "", "", ""]), nodes([""; 4]));
    }
}
