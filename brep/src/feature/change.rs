//! The faces that a feature makes, and the switch faces that it takes away.

use crate::exact::{Arena, Boundary, Chain, Lattice, Region, Side};
use lod_core::mesh::{Bounds, Mesh};

#[derive(Clone, Default)]
pub struct Change {
    pub own: Vec<Region>,
    pub switch: Vec<Region>,
}

impl Change {
    pub fn between(arena: &Arena, lattice: &Lattice, before: &Boundary, after: &Boundary) -> Self {
        let mut difference = after.clone();
        difference.add(before, -1);
        let mut change = Self::default();
        for (side, chain) in difference.0 {
            let (old, new) = (before.0.get(&side), after.0.get(&side));
            let signed = if old.is_some() && new.is_some() && chain.whole == 0 {
                split_signs(arena, lattice, side, &chain)
            } else {
                None
            };
            // Replacing all that is on a surface is coarse, but always right.
            let whole = |chain: Option<&Chain>| {
                chain.map(|chain| lattice.region(arena, side, chain.clone())).into_iter().collect()
            };
            let (gained, lost) = signed.unwrap_or_else(|| (whole(new), whole(old)));
            change.own.extend(gained.into_iter().flat_map(|region| lattice.faces(arena, region)));
            change.switch.extend(lost.into_iter().flat_map(|region| lattice.faces(arena, region)));
        }
        change
    }

    pub fn regions(&self) -> impl Iterator<Item = &Region> + Clone {
        self.own.iter().chain(&self.switch)
    }

    /// The closed surface of the material that the feature adds, or inside out, of what it removes.
    pub fn mesh(&self) -> Mesh {
        let mut mesh = Mesh::default();
        self.switch.iter().for_each(|region| mesh.append(&region.mesh));
        mesh.flip();
        self.own.iter().for_each(|region| mesh.append(&region.mesh));
        mesh
    }

    pub fn bounds(&self) -> Bounds {
        self.regions().fold(Bounds::EMPTY, |bounds, region| bounds.union(region.bounds))
    }

    pub fn boundary(&self) -> Boundary {
        let mut boundary = Boundary::default();
        self.own.iter().for_each(|region| boundary.add_on(region.side, &region.chain, 1));
        self.switch.iter().for_each(|region| boundary.add_on(region.side, &region.chain, -1));
        boundary
    }
}

/// The regions that `chain` outlines forwards, and those that it outlines backwards. None if it outlines neither.
pub fn split_signs(arena: &Arena, lattice: &Lattice, side: Side, chain: &Chain) -> Option<(Vec<Region>, Vec<Region>)> {
    // On a ball a loop outlines a region either way, and the smaller is meant.
    let signed = |chain: &Chain| {
        let forwards = lattice.region(arena, side, chain.clone());
        if forwards.patched == 0.0 && !arena.forms[side.form].is_closed() {
            return Some((true, forwards));
        }
        let both = [(true, forwards), (false, lattice.region(arena, side, chain.negated()))];
        let cost = |region: &Region| region.area + region.patched * 100.0;
        both.into_iter().filter(|(_, region)| region.is_proper()).min_by(|a, b| cost(&a.1).total_cmp(&cost(&b.1)))
    };
    let mut found = Vec::from_iter(signed(chain));
    if found.is_empty() {
        let mut rest = Chain::default();
        for ring in arena.components(chain) {
            match signed(&ring) {
                Some(region) => found.push(region),
                None => rest.add(&ring, 1),
            }
        }
        if !rest.is_empty() {
            found.push(signed(&rest)?);
        }
    }
    let (forwards, backwards): (Vec<_>, Vec<_>) = found.into_iter().partition(|(forwards, _)| *forwards);
    let regions = |signed: Vec<(bool, Region)>| signed.into_iter().map(|(_, region)| region).collect();
    Some((regions(forwards), regions(backwards)))
}
