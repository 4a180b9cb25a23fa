//! Numbers a mesh's vertices as 3MF demands: a triangle has three different ones, and an edge has two triangles.
//!
//! Equal positions are one vertex, except where a solid touches itself. No point of the surface moves.

use crate::seams::{Seam, next_corner, seams};
use crate::weld::Welded;
use glam::DVec3;
use lod_core::DisjointSets;
use lod_core::shape::Mesh;
use std::collections::{HashMap, HashSet};

pub(super) struct Manifold {
    pub mesh: Welded,
    /// For each of its triangles, the position of the given one that it is, or is a piece of.
    pub origins: Vec<usize>,
    pub is_closed: bool,
}

impl Manifold {
    pub fn new(mesh: &Mesh) -> Self {
        let mut mesh = Welded::positions(mesh);
        // Such a triangle has no area, and its two real sides cancel.
        let has_area = |[a, b, c]: &[usize; 3]| a != b && b != c && c != a;
        let mut origins = Vec::from_iter((0..mesh.triangles.len()).filter(|&index| has_area(&mesh.triangles[index])));
        mesh.triangles.retain(has_area);
        let seams = seams(&mesh);
        let is_closed = seams.len() * 2 == mesh.triangles.len() * 3;
        if seams.iter().any(|seam| seam.is_crowded) {
            mesh = with_a_vertex_for_each_fan(&mesh, &seams);
            origins = halve_repeated_edges(&mut mesh, &seams, &origins);
        }
        Self { mesh, origins, is_closed }
    }
}

/// Corners share a vertex only if seams lead from one to the other.
fn with_a_vertex_for_each_fan(mesh: &Welded, seams: &[Seam]) -> Welded {
    let old_vertices = mesh.triangles.as_flattened();
    let mut fans = DisjointSets::new(old_vertices.len());
    for &Seam { sides: [one, other], .. } in seams {
        fans.join(one, next_corner(other));
        fans.join(other, next_corner(one));
    }
    let mut vectors = Vec::new();
    let mut vertices = Vec::with_capacity(old_vertices.len());
    for (corner, &old_vertex) in old_vertices.iter().enumerate() {
        let first = fans.find(corner);
        if first == corner {
            vertices.push(vectors.len());
            vectors.push(mesh.vectors[old_vertex]);
        } else {
            vertices.push(vertices[first]);
        }
    }
    Welded { vectors, triangles: vertices.as_chunks().0.to_vec() }
}

/// Two seams may still have the same ends. The later one then gets a vertex in its middle, and each of its triangles
/// becomes a fan about its own centre. Returns the new `origins`.
fn halve_repeated_edges(mesh: &mut Welded, seams: &[Seam], origins: &[usize]) -> Vec<usize> {
    let mut edges = HashSet::new();
    let mut middle_of_side = HashMap::new();
    for seam in seams.iter().filter(|seam| seam.is_crowded) {
        let [from, to] = seam.sides.map(|side| mesh.triangles.as_flattened()[side]);
        if !edges.insert([from.min(to), from.max(to)]) {
            middle_of_side.extend(seam.sides.map(|side| (side, mesh.vectors.len())));
            mesh.vectors.push(mesh.vectors[from].midpoint(mesh.vectors[to]));
        }
    }
    let mut new_origins = Vec::new();
    for (index, corners) in std::mem::take(&mut mesh.triangles).into_iter().enumerate() {
        let middles = [0, 1, 2].map(|side| middle_of_side.get(&(index * 3 + side)).copied());
        if middles == [None; 3] {
            mesh.triangles.push(corners);
            new_origins.push(origins[index]);
            continue;
        }
        let centre = mesh.vectors.len();
        mesh.vectors.push(corners.iter().map(|&vertex| mesh.vectors[vertex]).sum::<DVec3>() / 3.0);
        let rim: Vec<_> = (0..3).flat_map(|side| [Some(corners[side]), middles[side]]).flatten().collect();
        mesh.triangles.extend((0..rim.len()).map(|at| [centre, rim[at], rim[(at + 1) % rim.len()]]));
        new_origins.resize(mesh.triangles.len(), origins[index]);
    }
    new_origins
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{config, cubes};
    use proptest::prelude::*;

    /// 3MF's rule: each side occurs once, and so does its reverse.
    fn obeys_3mf(mesh: &Welded) -> bool {
        let sides: HashSet<_> = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
        sides.len() == mesh.triangles.len() * 3 && sides.iter().all(|&(a, b)| a != b && sides.contains(&(b, a)))
    }

    /// Returns how many triangles it has then.
    #[track_caller]
    fn assert_mended(given: &Mesh) -> usize {
        let Manifold { mesh, origins, is_closed } = Manifold::new(given);
        assert!(origins.len() == mesh.triangles.len() && origins.is_sorted());
        assert!(is_closed && obeys_3mf(&mesh));
        let triangles = mesh.triangles.iter().map(|corners| corners.map(|vertex| vertex as u32)).collect();
        let mended = Mesh { positions: mesh.vectors, normals: Vec::new(), triangles };
        assert!((mended.volume() - given.volume()).abs() < 1e-6 && (mended.area() - given.area()).abs() < 1e-6);
        mended.triangles.len()
    }

    /// The cubes as one solid, without the faces between them.
    fn fused(places: &[[i32; 3]]) -> Mesh {
        let mut mesh = cubes(places);
        let centres: Vec<_> = mesh.corners().map(|[a, b, c]| a.min(b).min(c) + a.max(b).max(c)).collect();
        let mut is_outer = centres.iter().map(|centre| centres.iter().filter(|other| *other == centre).count() == 2);
        mesh.triangles.retain(|_| is_outer.next().unwrap());
        mesh
    }

    #[test]
    fn a_triangle_with_two_corners_in_one_place_is_left_out() {
        let mut cube = cubes(&[[0; 3]]);
        cube.triangles.push([0, 0, 1]);
        assert!(!obeys_3mf(&Welded::positions(&cube)));
        assert_eq!(assert_mended(&cube), 12);
    }

    #[test]
    fn solids_that_touch_along_an_edge_each_get_its_ends() {
        let pair = cubes(&[[0; 3], [1, 1, 0]]);
        assert!(!obeys_3mf(&Welded::positions(&pair)));
        assert_eq!(assert_mended(&pair), 24);
    }

    #[test]
    fn an_edge_between_pillars_that_share_a_floor_and_a_ceiling_is_halved() {
        let slabs = [0, 2].map(|z| [[0, 0, z], [1, 0, z], [0, 1, z], [1, 1, z]]);
        let solid = fused(&[slabs.as_flattened(), &[[0, 0, 1], [1, 1, 1]]].concat());
        assert_eq!(assert_mended(&solid), solid.triangles.len() + 6);
    }

    #[test]
    fn a_fin_of_two_triangles_back_to_back_is_set_apart() {
        let mut cube = cubes(&[[0; 3]]);
        let tip = cube.positions.len() as u32;
        cube.positions.push(DVec3::splat(-5.0));
        cube.triangles.extend([[0, 1, tip], [1, 0, tip]]);
        assert_mended(&cube);
    }

    #[test]
    fn a_sheet_is_not_closed() {
        let mut cube = cubes(&[[0; 3]]);
        cube.triangles.pop();
        assert!(!Manifold::new(&cube).is_closed);
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn any_heap_of_cubes_is_mended(places in prop::collection::btree_set([0..3, 0..3, 0..3], 1..20)) {
            let places = Vec::from_iter(places);
            assert_mended(&cubes(&places));
            assert_mended(&fused(&places));
        }
    }
}
