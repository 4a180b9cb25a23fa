//! What lies between two solids that are nearly the same. The kernel's Boolean fails on just such pairs,
//! so the lumps are found as sums of edges.

use crate::decompose::Change;
use crate::error::Result;
use crate::exact::{Arena, Chain, Lattice, Region, Side};
use crate::patches::{Patch, Placed};
use crate::step_out::Writer;
use crate::text::Brep;
use lod_core::DisjointSets;
use std::collections::HashMap;

/// A package's numbers are rounded far more finely than this.
const SAME_MM: f64 = 1e-3;

/// Each as STEP, with whether `after` has it. One that does not close is left out, so the caller must check the outcome.
pub fn lumps(before: &str, after: &str) -> Result<Vec<(String, bool)>> {
    let (breps, mut arena) = ([Brep::parse(after)?, Brep::parse(before)?], Arena::new(10.0));
    (arena.tight, arena.loose) = (SAME_MM, arena.loose.max(Arena::for_brep(&breps[0]).loose));
    let loaded = breps.each_ref().map(|brep| arena.load(brep));
    arena.split_all();
    let [after, before] = loaded.map(|loaded| loaded.boundary(&arena));
    let mut lattice = Lattice::fit(&arena, &after, None);
    lattice.learn(after.0.iter().chain(&before.0).map(|(side, chain)| (*side, chain)));
    let Change { mut own, switch } = Change::between(&arena, &lattice, &before, &after);
    let mut solid = Placed { arena, lattice, patches: Vec::new() };
    let turned = |solid: &Placed, region: &Region| {
        solid.lattice.region(&solid.arena, Side { inward: !region.side.inward, ..region.side }, region.chain.negated())
    };
    own.extend(switch.iter().map(|region| turned(&solid, region)));
    let (mut sets, mut first_at) = (DisjointSets::new(own.len()), HashMap::new());
    for (index, region) in own.iter().enumerate() {
        region.chain.edges.keys().for_each(|&edge| sets.join(index, *first_at.entry(edge).or_insert(index)));
    }
    let mut found = Vec::new();
    for group in sets.groups() {
        let (mut rim, mut mesh) = (Chain::default(), lod_core::mesh::Mesh::default());
        for region in group.iter().map(|&index| &own[index]) {
            rim.add(&region.chain, 1);
            mesh.append(&region.mesh);
        }
        // Two copies of one freeform face have next to nothing between them.
        if rim.edges.is_empty() && mesh.volume().abs() > mesh.area() * solid.lattice.grid.sag() / 4.0 {
            let (adds, mut writer) = (mesh.volume() > 0.0, Writer::new());
            let patch = |&index: &usize| Patch {
                numbers: Vec::new(),
                region: if adds { own[index].clone() } else { turned(&solid, &own[index]) },
            };
            solid.patches = group.iter().map(patch).collect();
            writer.solid("", &solid)?;
            found.push((writer.finish(), adds));
        }
    }
    Ok(found)
}
