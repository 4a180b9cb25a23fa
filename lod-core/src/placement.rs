//! The assembly tree: nodes, and the rigid motions that place them.

use glam::{DAffine3, DQuat, DVec3, DVec4};
use serde::{Deserialize, Serialize};

const ONE: i32 = 1 << 23;
const UNITS_IN_A_MM: f64 = 1e5;

/// A rigid motion.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    /// Which component of the quaternion (x, y, z, w) is largest. It is scaled to `ONE`.
    largest: u8,
    /// The others, from the one after it.
    others: [i32; 3],
    translation: [i64; 3],
}

impl Placement {
    pub const IDENTITY: Self = Self { largest: 3, others: [0; 3], translation: [0; 3] };

    pub fn new(parent_from_node: DAffine3) -> Self {
        let (_, rotation, translation) = parent_from_node.to_scale_rotation_translation();
        let rotation = DVec4::from(rotation);
        // Quarter turns have equal components, and noise must not choose among them.
        let largest = (0..4).rfind(|&i| rotation[i].abs() >= rotation.abs().max_element() * 0.99).unwrap_or(3);
        Self {
            largest: largest as u8,
            others: [1, 2, 3]
                .map(|i| (rotation[(largest + i) % 4] / rotation[largest] * f64::from(ONE)).round() as i32),
            translation: translation.to_array().map(|x| (x * UNITS_IN_A_MM).round() as i64),
        }
    }

    pub fn rotation(&self) -> DQuat {
        let mut components = [ONE, self.others[0], self.others[1], self.others[2]];
        components.rotate_right(usize::from(self.largest % 4));
        DQuat::from_array(components.map(f64::from)).normalize()
    }

    pub fn translation_mm(&self) -> DVec3 {
        DVec3::from(self.translation.map(|x| x as f64 / UNITS_IN_A_MM))
    }

    pub fn affine(&self) -> DAffine3 {
        DAffine3::from_rotation_translation(self.rotation(), self.translation_mm())
    }
}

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

/// Nodes as their names, then each byte of each number for all nodes in turn, which compresses far better.
pub(crate) mod columns {
    use super::{Node, Placement};
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    /// The bytes of parent, part, largest, the other components and the translation.
    const WIDTHS: [usize; 9] = [4, 4, 1, 4, 4, 4, 8, 8, 8];

    pub fn serialize<S: Serializer>(nodes: &[Node], serializer: S) -> Result<S::Ok, S::Error> {
        let numbers = |node: &Node| {
            let Placement { largest, others: [a, b, c], translation: [x, y, z] } = node.placement;
            let [parent, part] = [node.parent, node.part].map(|index| index.map_or(0, |index| i64::from(index) + 1));
            [parent, part, largest.into(), a.into(), b.into(), c.into(), x, y, z]
                .map(|number| (number << 1 ^ number >> 63).to_le_bytes())
        };
        let rows: Vec<_> = nodes.iter().map(numbers).collect();
        let columns = (0..WIDTHS.len()).flat_map(|number| (0..WIDTHS[number]).map(move |byte| (number, byte)));
        let bytes: Vec<u8> = columns.flat_map(|(number, byte)| rows.iter().map(move |row| row[number][byte])).collect();
        (Vec::from_iter(nodes.iter().map(|node| &node.name)), bytes).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Node>, D::Error> {
        let (names, bytes): (Vec<&str>, &[u8]) = Deserialize::deserialize(deserializer)?;
        if bytes.len() != names.len() * WIDTHS.iter().sum::<usize>() {
            return Err(D::Error::custom("the nodes are cut short"));
        }
        let node = |(index, name): (usize, &&str)| {
            let mut own = bytes[index..].iter().step_by(names.len());
            let [parent, part, largest, a, b, c, x, y, z] = WIDTHS.map(|width| {
                let folded =
                    (0..width).zip(&mut own).fold(0, |folded, (place, &byte)| folded | u64::from(byte) << (place * 8));
                (folded >> 1) as i64 ^ -((folded & 1) as i64)
            });
            let [parent, part] = [parent, part].map(|index| (index as u32).checked_sub(1));
            let placement =
                Placement { largest: largest as u8, others: [a, b, c].map(|x| x as i32), translation: [x, y, z] };
            Node { name: (*name).into(), parent, part, placement }
        };
        Ok(names.iter().enumerate().map(node).collect())
    }
}
