//! A manifest's nodes as bytes: their names, then each byte of each number for all nodes in turn.

use super::assembly::Node;
use super::placement::Placement;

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
