//! Cavities that could be reached only through hidden features. Filling those seals them in, and they go too.

use brep::exact::{Arena, Boundary};
use brep::grid::{Region, Snapper};
use lod_core::DisjointSets;
use lod_core::shape::Mesh;
use lod_core::shape::space::{is_near, samples, winding};
use std::collections::HashMap;

/// How many points of a void are tried, to tell whether it was there before.
const SAMPLES: usize = 32;
/// A closed mesh winds once around a point inside it, and not at all around one outside.
pub(super) const LEAST_WINDING_INSIDE: f64 = 0.5;

/// Faces that hang together.
pub(super) struct Shell {
    pub faces: Vec<Region>,
    /// In millimetres, so that shells on different grids can be compared.
    mesh: Mesh,
}

impl Shell {
    fn is_void(&self) -> bool {
        self.mesh.volume() < 0.0
    }

    fn shares_surface_with(&self, other: &Self, reach_mm: f64) -> bool {
        samples(&self.mesh, SAMPLES).iter().any(|&(point, _)| is_near(&other.mesh, point, reach_mm))
    }

    fn encloses(&self, other: &Self) -> bool {
        other.mesh.positions.first().is_some_and(|&point| winding(&self.mesh, point).abs() > LEAST_WINDING_INSIDE)
    }
}

pub(super) fn shells(arena: &Arena, snapper: &Snapper, solid: &Boundary) -> Vec<Shell> {
    let mut faces = Vec::new();
    for (&side, chain) in &solid.0 {
        faces.extend(snapper.connected_faces(arena, snapper.region(arena, side, arena.current(chain))));
    }
    let mut sets = DisjointSets::new(faces.len());
    let mut first_at = HashMap::new();
    for (index, face) in faces.iter().enumerate() {
        for &edge in face.chain.edges.keys() {
            sets.join(index, *first_at.entry(edge).or_insert(index));
        }
    }
    let mut shells = Vec::new();
    for group in sets.groups() {
        let mut shell = Shell { faces: Vec::new(), mesh: Mesh::default() };
        for index in group {
            shell.mesh.append(&faces[index].mesh);
            shell.faces.push(faces[index].clone());
        }
        for position in &mut shell.mesh.positions {
            *position = snapper.grid.millimetres(*position);
        }
        shells.push(shell);
    }
    shells
}

/// The voids among `after` that were open `before`, and whatever lies loose in them. A void whose surface comes within
/// `reach_mm` of an old void's was sealed all along.
pub(super) fn newly_sealed(after: Vec<Shell>, before: impl FnOnce() -> Vec<Shell>, reach_mm: f64) -> Vec<Shell> {
    let (voids, solids): (Vec<_>, Vec<_>) = after.into_iter().partition(Shell::is_void);
    if voids.is_empty() {
        return voids;
    }
    let old_voids: Vec<_> = before().into_iter().filter(Shell::is_void).collect();
    let is_new = |void: &Shell| !old_voids.iter().any(|old| void.shares_surface_with(old, reach_mm));
    let (mut sealed, others): (Vec<_>, Vec<_>) = voids.into_iter().partition(is_new);
    let is_inside = |shell: &Shell| sealed.iter().any(|void| void.encloses(shell));
    let loose: Vec<_> = solids.into_iter().chain(others).filter(is_inside).collect();
    sealed.extend(loose);
    sealed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::block;
    use glam::DVec3;

    /// A cube that begins at `from` on each axis.
    fn cube(from: f64, side: f64) -> Shell {
        let positions: Vec<_> = block(DVec3::splat(side)).into_iter().flatten().map(|at| at + from).collect();
        let triangles = (0..12).map(|i| [i * 3, i * 3 + 1, i * 3 + 2]).collect();
        Shell { faces: Vec::new(), mesh: Mesh { normals: vec![DVec3::Z; positions.len()], positions, triangles } }
    }

    fn void(from: f64, side: f64) -> Shell {
        let mut shell = cube(from, side);
        shell.mesh.flip();
        shell
    }

    #[test]
    fn a_new_void_goes_with_what_lies_in_it_and_an_old_one_stays() {
        let after = vec![cube(0.0, 100.0), void(10.0, 20.0), cube(15.0, 2.0), void(60.0, 10.0)];
        let sealed = newly_sealed(after, || vec![cube(0.0, 100.0), void(60.0, 10.0)], 0.1);
        let volumes: Vec<_> = sealed.iter().map(|shell| shell.mesh.volume().round()).collect();
        assert_eq!(volumes, [-8000.0, 8.0]);
    }
}
