//! A solid's faces, with the pieces that one exporter splits and another does not joined again.

use crate::error::Result;
use crate::exact::{Arena, Chain, Form, Lattice, Loaded, Region, Side};
use crate::text::Brep;
use glam::DAffine3;
use lod_core::DisjointSets;
use lod_core::geometry::Face;
use lod_core::mesh::{Bounds, Mesh};
use std::collections::HashMap;

pub struct Patch {
    /// The file's faces, from 1.
    pub numbers: Vec<u32>,
    pub region: Region,
}

/// Faces on one surface that share an edge are one patch.
pub fn patches(arena: &Arena, lattice: &Lattice, loaded: &Loaded) -> Vec<Patch> {
    let chains: Vec<_> = loaded.faces.iter().map(|(_, chain)| arena.current(chain)).collect();
    let (mut sets, mut first_at) = (DisjointSets::new(chains.len()), HashMap::new());
    for (index, (side, _)) in loaded.faces.iter().enumerate() {
        chains[index].edges.keys().for_each(|&edge| sets.join(index, *first_at.entry((*side, edge)).or_insert(index)));
    }
    let patch = |group: Vec<usize>| {
        let (side, mut chain): (Side, Chain) =
            (loaded.faces[group[0]].0, group.iter().flat_map(|&face| chains[face].iter()).collect());
        chain.whole = (chain.edges.is_empty() && arena.forms[side.form].is_closed()).into();
        Patch {
            numbers: group.iter().map(|&face| face as u32 + 1).collect(),
            region: lattice.region(arena, side, chain),
        }
    };
    sets.groups().into_iter().map(patch).collect()
}

/// One solid, where it is in the world.
pub struct Placed {
    pub arena: Arena,
    pub lattice: Lattice,
    pub patches: Vec<Patch>,
}

impl Placed {
    pub fn new(brep_text: &str, world_from_part: DAffine3) -> Result<Self> {
        let brep = Brep::parse(brep_text)?;
        let mut arena = Arena::for_brep(&brep);
        let loaded = arena.load(&brep);
        arena.transform(world_from_part);
        let lattice = Lattice::fit(&arena, &loaded.boundary(&arena), None);
        Ok(Self { patches: patches(&arena, &lattice, &loaded), arena, lattice })
    }

    pub fn form(&self, patch: &Patch) -> &Form {
        &self.arena.forms[patch.region.side.form]
    }

    /// In millimetres.
    pub fn mesh(&self, patch: &Patch) -> Mesh {
        let mesh = &patch.region.mesh;
        Mesh { positions: mesh.positions.iter().map(|&at| self.lattice.grid.millimetres(at)).collect(), ..mesh.clone() }
    }

    pub fn bounds(&self, patch: &Patch) -> Bounds {
        Bounds {
            min: self.lattice.grid.millimetres(patch.region.bounds.min),
            max: self.lattice.grid.millimetres(patch.region.bounds.max),
        }
    }
}

/// A patch as it would be sent, for pictures.
pub fn packet(arena: &Arena, lattice: &Lattice, patch: &Patch) -> Face {
    let mut face = Face {
        host: None,
        surface: lattice.surface(arena, patch.region.side),
        loops: lattice.loops(arena, &patch.region.chain),
    };
    face.normalise();
    face
}
