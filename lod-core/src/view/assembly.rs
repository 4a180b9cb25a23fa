//! The assembly tree: a list of nodes in which each parent comes before its children.

use super::placement::Placement;
use glam::DAffine3;
use serde::{Deserialize, Serialize};

/// A subassembly, or one placement of a part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// Empty when it goes by its part's name.
    pub name: String,
    /// An earlier node.
    pub parent: Option<u32>,
    pub part: Option<u32>,
    pub placement: Placement,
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
    let mut counts = std::collections::HashMap::new();
    let label = |node: &'a Node| {
        let name = node.part.filter(|_| node.name.is_empty()).map_or(&node.name[..], |part| part_name(part as usize));
        match *counts.entry(name).and_modify(|count| *count += 1).or_insert(1) {
            1 if !name.contains('#') => name.to_owned(),
            count => format!("{name}#{count}"),
        }
    };
    nodes.iter().map(label).collect()
}
