//! The assembly tree: a list of nodes in which each parent comes before its children.

use super::placement::Placement;
use glam::DAffine3;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// A subassembly, or one placement of a part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// Empty when it goes by its part's name.
    pub name: String,
    /// An earlier node.
    pub parent: Option<u32>,
    /// A position among the parts. A subassembly has none.
    pub part: Option<u32>,
    /// Where it is in its parent.
    pub placement: Placement,
}

/// Whether each node's parent is an earlier node, and its part is one of so many.
pub(crate) fn is_tree(nodes: &[Node], parts: usize) -> bool {
    nodes.iter().enumerate().all(|(index, node)| {
        node.parent.is_none_or(|parent| (parent as usize) < index)
            && node.part.is_none_or(|part| (part as usize) < parts)
    })
}

/// Each node's `world_from_node`.
pub fn worlds(nodes: &[Node]) -> Vec<DAffine3> {
    let mut world: Vec<DAffine3> = Vec::with_capacity(nodes.len());
    for node in nodes {
        world.push(node.parent.map_or(DAffine3::IDENTITY, |parent| world[parent as usize]) * node.placement.affine());
    }
    world
}

/// Each placed part with its `world_from_part`.
pub fn instances(nodes: &[Node]) -> Vec<(usize, DAffine3)> {
    nodes.iter().zip(worlds(nodes)).filter_map(|(node, world)| Some((node.part? as usize, world))).collect()
}

/// A name for each node that no other has: its own or its part's, and from the second on with `#2` and so forth.
pub fn labels<'a>(nodes: &'a [Node], part_name: impl Fn(usize) -> &'a str) -> Vec<String> {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let mut labels = Vec::with_capacity(nodes.len());
    for node in nodes {
        let name = match node.part {
            Some(part) if node.name.is_empty() => part_name(part as usize),
            _ => &node.name,
        };
        let count = counts.entry(name).or_default();
        *count += 1;
        // A name that has a `#` of its own could otherwise be mistaken for another's label.
        labels.push(if *count == 1 && !name.contains('#') { name.to_owned() } else { format!("{name}#{count}") });
    }
    labels
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::node;
    use glam::DVec3;

    #[test]
    fn a_part_moves_with_its_subassembly() {
        let shifted = |by, node| Node { placement: Placement::new(DAffine3::from_translation(by)), ..node };
        let nodes = [shifted(DVec3::X, node("Arm", None, None)), shifted(DVec3::Y, node("", Some(0), Some(7)))];
        assert_eq!(instances(&nodes), [(7, DAffine3::from_translation(DVec3::new(1.0, 1.0, 0.0)))]);
        assert!(is_tree(&nodes, 8) && !is_tree(&nodes, 7) && !is_tree(&nodes[1..], 8));
    }

    #[test]
    fn no_two_nodes_get_the_same_label() {
        let nodes = ["", "", "Bolt#2", "Spare"].map(|name| node(name, None, Some(0)));
        assert_eq!(labels(&nodes, |_| "Bolt"), ["Bolt", "Bolt#2", "Bolt#2#1", "Spare"]);
    }
}
