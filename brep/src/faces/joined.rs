//! A solid's faces, with the pieces that one exporter splits and another does not joined again.

use crate::exact::{Arena, Chain, Loaded};
use crate::grid::{Region, Snapper};
use crate::grouping::connected_by_keys;

/// Faces of one surface that share edges.
pub struct JoinedFace {
    /// The file's faces, from 1. Empty if it comes from no file.
    pub numbers: Vec<u32>,
    pub region: Region,
}

/// In the order of their first faces in the file.
pub fn joined_faces(arena: &Arena, snapper: &Snapper, loaded: &Loaded) -> Vec<JoinedFace> {
    let faces: Vec<_> = loaded.faces.iter().map(|(side, chain)| (*side, arena.current(chain))).collect();
    let groups = connected_by_keys(faces.iter().map(|(side, chain)| chain.edge_ids().map(move |edge| (side, edge))));
    let mut joined = Vec::new();
    for group in groups {
        let (side, _) = faces[group[0]];
        let mut chain: Chain = group.iter().map(|&face| &faces[face]).flat_map(|(_, chain)| chain.iter()).collect();
        if chain.edges.is_empty() && arena.forms[side.form].is_closed() {
            chain.whole = 1;
        }
        let numbers = group.iter().map(|&face| face as u32 + 1).collect();
        joined.push(JoinedFace { numbers, region: snapper.region(arena, side, chain) });
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::Side;
    use crate::fixtures::{GRID, plane, polygon};

    #[test]
    fn faces_of_one_plane_are_joined_only_across_an_edge() {
        let mut arena = Arena::for_large_part();
        arena.forms.push(plane(glam::DVec3::Z, 0.0));
        let square = |x: f64| [[x, 0.0], [x + 1.0, 0.0], [x + 1.0, 1.0], [x, 1.0]];
        let faces = [0.0, 5.0, 1.0].map(|x| (Side { form: 0, inward: false }, polygon(&mut arena, &square(x))));
        let joined = joined_faces(&arena, &Snapper::new(GRID), &Loaded { faces: faces.into() });
        assert_eq!(Vec::from_iter(joined.iter().map(|face| &face.numbers[..])), [&[1, 3][..], &[2]]);
        assert_eq!(joined[0].region.chain.edges.len(), 6);
    }
}
