//! Cavities that could be reached only through hidden features. Filling those seals them in, and they go too.

use brep::exact::{Arena, Boundary, Lattice, Region};
use lod_core::DisjointSets;
use lod_core::mesh::Mesh;
use lod_core::space::{is_near, samples, winding};
use std::collections::HashMap;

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
        samples(&self.mesh, 32).iter().any(|&(point, _)| is_near(&other.mesh, point, reach_mm))
    }

    fn encloses(&self, other: &Self) -> bool {
        other.mesh.positions.first().is_some_and(|&point| winding(&self.mesh, point).abs() > 0.5)
    }
}

pub(super) fn shells(arena: &Arena, lattice: &Lattice, solid: &Boundary) -> Vec<Shell> {
    let mut faces = Vec::new();
    for (&side, chain) in &solid.0 {
        faces.extend(lattice.faces(arena, lattice.region(arena, side, arena.current(chain))));
    }
    let (mut sets, mut first_at) = (DisjointSets::new(faces.len()), HashMap::new());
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
            *position = lattice.grid.millimetres(*position);
        }
        shells.push(shell);
    }
    shells
}

/// The voids among `after` that were open `before`, and whatever lies loose in them.
pub(super) fn newly_sealed(after: Vec<Shell>, before: impl FnOnce() -> Vec<Shell>, tolerance_mm: f64) -> Vec<Shell> {
    let (voids, solids): (Vec<_>, Vec<_>) = after.into_iter().partition(Shell::is_void);
    if voids.is_empty() {
        return voids;
    }
    let old_voids: Vec<_> = before().into_iter().filter(Shell::is_void).collect();
    let is_new = |void: &Shell| !old_voids.iter().any(|old| void.shares_surface_with(old, tolerance_mm * 2.0));
    let (mut sealed, others): (Vec<_>, Vec<_>) = voids.into_iter().partition(is_new);
    let is_inside = |shell: &Shell| sealed.iter().any(|void| void.encloses(shell));
    let loose: Vec<_> = solids.into_iter().chain(others).filter(is_inside).collect();
    sealed.extend(loose);
    sealed
}
