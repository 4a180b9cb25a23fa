//! A role's assembly tree, whose shape and order owe nothing to what is withheld.

use crate::build::Built;
use crate::compile::targets::Targets;
use crate::grant::Grant;
use crate::source::Source;
use lod_core::view::{Node, Placement};
use std::collections::HashMap;

/// A part that the role gets.
pub(crate) struct Chosen<'a> {
    /// Its position in the source.
    pub index: usize,
    pub built: &'a Built,
}

/// Such a part, once it has its place in the tree.
pub(super) struct Shown<'a> {
    /// Its position in the source.
    pub index: usize,
    pub built: &'a Built,
    /// The first of the source's nodes at which the role sees it.
    pub first_node: u32,
}

#[derive(Default)]
pub(super) struct Tree<'a> {
    /// Only the nodes that lead to a part. A group comes just before its first part.
    pub nodes: Vec<Node>,
    /// Each node's position in the source.
    pub origins: Vec<usize>,
    /// In the order of their first placement.
    pub parts: Vec<Shown<'a>>,
}

impl<'a> Tree<'a> {
    pub fn new(targets: &Targets, grant: &Grant, chosen: &[Chosen<'a>]) -> Self {
        let source = targets.source;
        let chosen: HashMap<usize, &Built> = chosen.iter().map(|part| (part.index, part.built)).collect();
        let mut placed = Vec::new();
        for (index, node) in source.nodes.iter().enumerate() {
            if let Some(part) = node.part.map(|part| part as usize)
                && chosen.contains_key(&part)
                && targets.sees_node(grant, index)
            {
                placed.push((index, part));
            }
        }
        let mut siblings: HashMap<Option<u32>, usize> = HashMap::new();
        for &(index, _) in &placed {
            *siblings.entry(source.nodes[index].parent).or_default() += 1;
        }

        let mut tree = Self::default();
        // From positions in the source to positions in the tree.
        let mut node_at = HashMap::new();
        let mut part_at = HashMap::new();
        for (index, part) in placed {
            let mut node = source.nodes[index].clone();
            if source.parts[part].product.is_some() && siblings[&node.parent] == 1 && !grant.sees_everything() {
                node = in_place_of_its_group(source, node);
            }
            node.parent = tree.add_groups(source, node.parent, &mut node_at);
            node.part = Some(*part_at.entry(part).or_insert_with(|| {
                tree.parts.push(Shown { index: part, built: chosen[&part], first_node: index as u32 });
                tree.parts.len() as u32 - 1
            }));
            node_at.insert(index as u32, tree.add(node, index));
        }
        tree
    }

    pub fn add(&mut self, node: Node, origin: usize) -> u32 {
        self.nodes.push(node);
        self.origins.push(origin);
        self.nodes.len() as u32 - 1
    }

    /// Adds a node of the source and those above it, unless `node_at` has them. Returns its position here.
    fn add_groups(&mut self, source: &Source, group: Option<u32>, node_at: &mut HashMap<u32, u32>) -> Option<u32> {
        let above = std::iter::successors(group, |&node| source.nodes[node as usize].parent);
        let lacking: Vec<_> = above.take_while(|node| !node_at.contains_key(node)).collect();
        for origin in lacking.into_iter().rev() {
            let node = &source.nodes[origin as usize];
            let parent = node.parent.map(|parent| node_at[&parent]);
            // A node that also places a withheld part is named after that part.
            let name = if node.part.is_some() { String::new() } else { node.name.clone() };
            node_at.insert(origin, self.add(Node { name, parent, part: None, ..*node }, origin as usize));
        }
        group.map(|group| node_at[&group])
    }
}

/// A product of one body has no group, so a group around one body would tell of the others.
fn in_place_of_its_group(source: &Source, body: Node) -> Node {
    let Some(group) = body.parent.map(|group| &source.nodes[group as usize]) else { return body };
    let placement = if body.placement == Placement::IDENTITY {
        group.placement
    } else {
        Placement::new(group.placement.affine() * body.placement.affine())
    };
    Node { parent: group.parent, placement, ..body }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assembly, built_cube, by_part};
    use glam::{DAffine3, DVec3};

    /// The nodes for a role that is kept from one part.
    fn nodes_without(source: &Source, hidden: &str) -> Vec<Node> {
        let built = built_cube();
        let chosen: Vec<_> = (0..source.parts.len()).map(|index| Chosen { index, built: &built }).collect();
        Tree::new(&Targets::new(source), &Grant { hide: vec![by_part(hidden)], ..Grant::default() }, &chosen).nodes
    }

    #[test]
    fn the_tree_is_that_of_a_twin_which_never_had_the_hidden_part() {
        let visible = [("", "Housing"), ("Drive", "Shaft")];
        let twin = assembly(&visible);
        for group in ["", "Drive", "Sensors"] {
            let source = assembly(&[(group, "Secret"), visible[0], visible[1]]);
            assert_eq!(nodes_without(&source, "Secret"), twin.nodes, "{group}");
        }
    }

    #[test]
    fn the_last_body_of_a_product_takes_the_place_of_its_group() {
        let mut source = assembly(&[("Pump", "Pump #1"), ("Pump", "Pump #2")]);
        let placement = Placement::new(DAffine3::from_translation(DVec3::X * 5.0));
        source.nodes[0].placement = placement;
        for part in &mut source.parts {
            part.product = Some("Pump".into());
        }
        let alone = Node { name: String::new(), parent: None, part: Some(0), placement };
        assert_eq!(nodes_without(&source, "Pump #1"), [alone]);
    }
}
