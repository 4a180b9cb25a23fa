//! Takes a region apart into its connected faces.

use super::region::Region;
use super::snapper::Snapper;
use crate::exact::{Arena, Chain};
use lod_core::DisjointSets;
use lod_core::shape::position_key;
use lod_core::shape::tessellate::edge_points;
use std::collections::HashMap;

/// This many points of a loop are looked for in the mesh.
const POINTS_TRIED: usize = 8;

impl Snapper {
    /// The connected faces of a region. Its edges do not say which loops are the holes in which, but its mesh does.
    pub fn connected_faces(&self, arena: &Arena, region: Region) -> Vec<Region> {
        let loops = arena.components(&region.chain);
        if loops.len() <= 1 {
            return vec![region];
        }
        let outlines = self.join_by_mesh(arena, &region, &loops);
        if outlines.len() == 1 {
            return vec![region];
        }
        outlines.into_iter().map(|chain| self.region(arena, region.side, chain)).collect()
    }

    /// Sums the loops that triangles connect. A loop that is not found in the mesh goes with the first.
    fn join_by_mesh(&self, arena: &Arena, region: &Region, loops: &[Chain]) -> Vec<Chain> {
        // The nodes are the loops, and then the mesh's vertices.
        let node_of = |vertex: usize| loops.len() + vertex;
        let mut sets = DisjointSets::new(node_of(region.mesh.positions.len()));
        let mut node_at = HashMap::new();
        for (vertex, &position) in region.mesh.positions.iter().enumerate() {
            sets.join(node_of(vertex), *node_at.entry(position_key(position)).or_insert(node_of(vertex)));
        }
        for triangle in &region.mesh.triangles {
            let [a, b, c] = triangle.map(|vertex| node_of(vertex as usize));
            sets.join(a, b);
            sets.join(a, c);
        }
        for (index, chain) in loops.iter().enumerate() {
            let edges = chain.edge_ids().filter_map(|id| self.edge(arena, id));
            let points = edges.flat_map(|edge| edge_points(&edge, self.grid.sag()));
            let node = points.take(POINTS_TRIED).find_map(|point| node_at.get(&position_key(point)).copied());
            sets.join(index, node.unwrap_or(0));
        }
        let mut outlines = Vec::new();
        for group in sets.groups().iter().filter(|group| group[0] < loops.len()) {
            outlines.push(group.iter().map_while(|&node| loops.get(node)).flat_map(Chain::iter).collect());
        }
        outlines
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, plane, polygon};

    #[test]
    fn a_frame_with_an_island_in_it_is_two_faces() {
        let mut arena = Arena::for_large_part();
        arena.forms.push(plane(glam::DVec3::Z, 0.0));
        let mut chain = Chain::default();
        for (half, times) in [(3.0, 1), (2.0, -1), (1.0, 1)] {
            chain.add(&polygon(&mut arena, &[[-half, -half], [half, -half], [half, half], [-half, half]]), times);
        }
        let snapper = Snapper::new(GRID);
        let region = snapper.region(&arena, crate::exact::Side { form: 0, inward: false }, chain);
        let areas_mm2: Vec<_> = snapper.connected_faces(&arena, region).iter().map(|face| face.area / 1e4).collect();
        assert_eq!(areas_mm2, [20.0, 4.0]);
    }
}
