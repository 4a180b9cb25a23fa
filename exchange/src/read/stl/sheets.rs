//! Finds the open sheets that close a solid together, as the walls, inlets and outlets of a flow simulation do.

use crate::limits::WIDEST_CRACKS_SHARE;
use crate::seams::{Seam, seams};
use crate::weld::Welded;
use lod_core::DisjointSets;
use lod_core::shape::Mesh;
use lod_core::shape::tessellate::close_gaps;
use std::collections::BTreeMap;

/// Sheets are written one by one, so their common vertices are compared to a tenth of a micrometre.
const STEPS_PER_MM: f64 = 1e4;

/// The positions in `meshes` of the sheets of each solid. A mesh that is closed by itself is never a sheet.
pub(super) fn closing_sets(meshes: &[Mesh]) -> Vec<Vec<usize>> {
    let mut open: BTreeMap<usize, Mesh> =
        meshes.iter().map(rounded).enumerate().filter(|(_, mesh)| mesh.open_edges() > 0).collect();
    // Edges of two triangles come first, so that a baffle which stands on a solid's edge does not keep it open.
    let mut found = take_solids(&mut open, |seam| !seam.is_crowded, |mesh| mesh.open_edges() == 0);
    found.extend(take_solids(&mut open, |_| true, has_only_cracks));
    found.sort();
    found
}

fn rounded(mesh: &Mesh) -> Mesh {
    Mesh { positions: mesh.positions.iter().map(|&at| (at * STEPS_PER_MM).round()).collect(), ..mesh.clone() }
}

fn has_only_cracks(mesh: &Mesh) -> bool {
    close_gaps(&mut mesh.clone(), &[]) <= mesh.area() * WIDEST_CRACKS_SHARE
}

/// Takes out of `open` each set of sheets that is held together by seams that `join`, and that `is_closed`.
fn take_solids(
    open: &mut BTreeMap<usize, Mesh>,
    join: impl Fn(&Seam) -> bool,
    is_closed: impl Fn(&Mesh) -> bool,
) -> Vec<Vec<usize>> {
    let Some(&last) = open.keys().next_back() else { return Vec::new() };
    let sheet_of_triangle: Vec<_> = open.iter().flat_map(|(&sheet, mesh)| vec![sheet; mesh.triangles.len()]).collect();
    let mut sets = DisjointSets::new(last + 1);
    for seam in seams(&Welded::positions(&joined(open.values()))).into_iter().filter(join) {
        let [one, other] = seam.sides.map(|side| sheet_of_triangle[side / 3]);
        sets.join(one, other);
    }
    let is_solid = |set: &Vec<usize>| set.len() > 1 && is_closed(&joined(set.iter().map(|sheet| &open[sheet])));
    let solids: Vec<_> = sets.groups().into_iter().filter(is_solid).collect();
    for sheet in solids.iter().flatten() {
        open.remove(sheet);
    }
    solids
}

pub(super) fn joined<'a>(meshes: impl Iterator<Item = &'a Mesh>) -> Mesh {
    let mut whole = Mesh::default();
    for mesh in meshes {
        whole.append(mesh);
    }
    whole
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::cubes;
    use glam::DVec3;

    /// One sheet for each face of each cube.
    fn faces(places: &[[i32; 3]]) -> Vec<Mesh> {
        let whole = cubes(places);
        whole.triangles.chunks(2).map(|face| Mesh { triangles: face.into(), ..whole.clone() }).collect()
    }

    #[test]
    fn cubes_in_sheets_stay_apart_however_they_touch() {
        for neighbour in [[3, 0, 0], [1, 1, 1], [1, 1, 0], [1, 0, 0], [0, 0, -1]] {
            let expected = [Vec::from_iter(0..6), Vec::from_iter(6..12)];
            assert_eq!(closing_sets(&faces(&[[0; 3], neighbour])), expected, "{neighbour:?}");
        }
    }

    #[test]
    fn closed_solids_and_sheets_that_close_nothing_are_left_alone() {
        assert!(closing_sets(&[cubes(&[[0; 3]]), cubes(&[[1, 0, 0]])]).is_empty());
        assert!(closing_sets(&faces(&[[0; 3]])[..5]).is_empty());
    }

    #[test]
    fn a_baffle_on_an_edge_is_no_part_of_the_solid() {
        for baffle in [[0, 1, 2], [1, 0, 2]] {
            let mut sheets = faces(&[[0; 3]]);
            let positions = vec![DVec3::ZERO, DVec3::X * 10.0, DVec3::splat(5.0)];
            sheets.insert(0, Mesh { positions, normals: Vec::new(), triangles: vec![baffle] });
            assert_eq!(closing_sets(&sheets), [Vec::from_iter(1..7)]);
        }
    }

    #[test]
    fn rounding_and_a_crack_do_not_keep_sheets_apart() {
        let mut sheets = faces(&[[0; 3]]);
        for at in &mut sheets[0].positions {
            *at += 1e-6;
        }
        sheets[1].positions[7].z += 0.01;
        assert_eq!(closing_sets(&sheets), [Vec::from_iter(0..6)]);
    }
}
