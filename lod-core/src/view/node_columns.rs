//! A manifest's nodes as bytes, for `#[serde(with)]`.
//!
//! The names come first. Then each node is a row of numbers, and the rows are written column by column: the first byte
//! of the first number for all nodes, then its second byte, and so on. Neighbouring nodes tend to be alike, so this
//! compresses far better than node by node.

use super::assembly::Node;
use super::placement::Placement;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

/// The bytes of parent, part, largest, the other components and the translation.
const WIDTHS: [usize; 9] = [4, 4, 1, 4, 4, 4, 8, 8, 8];

type Row = [i64; WIDTHS.len()];

pub(super) fn serialize<S: Serializer>(nodes: &[Node], serializer: S) -> Result<S::Ok, S::Error> {
    let names: Vec<_> = nodes.iter().map(|node| &node.name).collect();
    let rows: Vec<_> = nodes.iter().map(|node| to_row(node).map(|number| zigzag(number).to_le_bytes())).collect();
    let mut bytes: Vec<u8> = Vec::new();
    for (number, width) in WIDTHS.into_iter().enumerate() {
        for byte in 0..width {
            bytes.extend(rows.iter().map(|row| row[number][byte]));
        }
    }
    (names, bytes).serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Node>, D::Error> {
    let (names, bytes): (Vec<&str>, &[u8]) = Deserialize::deserialize(deserializer)?;
    if bytes.len() != names.len() * WIDTHS.iter().sum::<usize>() {
        return Err(D::Error::custom("the nodes are cut short"));
    }
    let mut nodes = Vec::with_capacity(names.len());
    for (index, name) in names.iter().enumerate() {
        let mut own = bytes[index..].iter().step_by(names.len());
        let row = WIDTHS.map(|width| {
            unzigzag((0..width).zip(&mut own).fold(0, |number, (place, &byte)| number | u64::from(byte) << (place * 8)))
        });
        nodes.push(from_row(name, row));
    }
    Ok(nodes)
}

/// An index counts from 1 here, and 0 is none.
fn to_row(node: &Node) -> Row {
    let Placement { largest, others: [a, b, c], translation: [x, y, z] } = node.placement;
    let [parent, part] = [node.parent, node.part].map(|index| index.map_or(0, |index| i64::from(index) + 1));
    [parent, part, largest.into(), a.into(), b.into(), c.into(), x, y, z]
}

fn from_row(name: &str, [parent, part, largest, a, b, c, x, y, z]: Row) -> Node {
    let [parent, part] = [parent, part].map(|index| (index as u32).checked_sub(1));
    let placement = Placement { largest: largest as u8, others: [a, b, c].map(|x| x as i32), translation: [x, y, z] };
    Node { name: name.into(), parent, part, placement }
}

/// Moves the sign to the lowest bit, so that the high bytes of any small number are zero.
fn zigzag(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

fn unzigzag(folded: u64) -> i64 {
    (folded >> 1) as i64 ^ -((folded & 1) as i64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::encoding::{from_bytes, to_bytes};
    use crate::fixtures::{config, node};
    use proptest::prelude::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Nodes(#[serde(with = "super")] Vec<Node>);

    #[test]
    fn the_same_byte_of_each_node_stands_together() {
        let bytes = to_bytes(&Nodes(vec![node("a", None, None), node("b", Some(0), None), node("c", Some(1), None)]));
        let (_names, columns): (Vec<String>, Vec<u8>) = from_bytes(&bytes).unwrap();
        assert_eq!(columns[..6], [0, 2, 4, 0, 0, 0]);
        assert!(from_bytes::<Nodes>(&to_bytes(&(vec!["a", "b", "c"], &columns[1..]))).is_err());
    }

    prop_compose! {
        fn any_node()(
            parent in prop::option::of(0..1_000_000_u32),
            part in prop::option::of(0..1_000_000_u32),
            largest in 0..4_u8,
            others: [i32; 3],
            translation: [i64; 3],
        ) -> Node {
            Node { name: "n".into(), parent, part, placement: Placement { largest, others, translation } }
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_nodes_come_back(nodes in prop::collection::vec(any_node(), 0..5)) {
            let nodes = Nodes(nodes);
            prop_assert_eq!(from_bytes(&to_bytes(&nodes)), Ok(nodes));
        }
    }
}
