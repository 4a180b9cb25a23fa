//! From the changes that features make to their packets, dependencies and switch faces.

mod check;
#[path = "../decompose/dependencies.rs"]
mod depend;
#[path = "../feature/describe.rs"]
mod describe;
#[path = "../feature/change.rs"]
mod difference;
#[path = "../feature/extent.rs"]
mod extent;

pub use check::check;
pub use depend::dependencies;
pub use describe::capitalised;
pub use describe::{Description, describe, hole_diameters};
pub use difference::{Change, split_signs};

use crate::exact::{Arena, Lattice, Region};
use lod_core::codec::arrange;
use lod_core::geometry::{Face, Host};
use std::collections::BTreeSet;

pub struct Decomposition {
    pub faces: Vec<Vec<Face>>,
    /// For each feature, the earlier ones that it needs.
    pub depends_on: Vec<Vec<u32>>,
}

/// `links` holds the dependencies that the file itself states.
pub fn decompose(arena: &Arena, lattice: &Lattice, changes: &[Change], links: &[BTreeSet<usize>]) -> Decomposition {
    let found = dependencies(changes, links, lattice.grid.sag());
    let depends_on: Vec<Vec<u32>> =
        found.needs.iter().map(|needs| needs.iter().map(|&on| on as u32).collect()).collect();
    let packet = |region: &Region, host| {
        let mut face =
            Face { host, surface: lattice.surface(arena, region.side), loops: lattice.loops(arena, &region.chain) };
        face.normalise();
        (!face.loops.is_empty() || region.chain.whole != 0).then_some(face)
    };
    let mut faces: Vec<Vec<Face>> = Vec::new();
    for (feature, change) in changes.iter().enumerate() {
        // Hosts are named by their place in the final order, so they are filled in after it is known.
        let unknown = Some(Host { maker: 0, face: 0 });
        let switches: Vec<_> = change.switch.iter().map(|region| packet(region, unknown)).collect();
        let own = change.own.iter().filter_map(|region| packet(region, None));
        faces.push(arrange(own.chain(switches.iter().flatten().cloned()).collect()));
        for (switch, &(maker, region)) in switches.iter().zip(&found.hosts[feature]) {
            let Some(at) = switch.as_ref().and_then(|switch| faces[feature].iter().position(|face| face == switch))
            else {
                continue;
            };
            let host = changes[maker].own.get(region).and_then(|region| packet(region, None));
            let root = |wanted: Option<&Face>| {
                faces[maker].iter().position(|face| wanted.map_or(face.host.is_none(), |wanted| face == wanted))
            };
            let face = root(host.as_ref()).or_else(|| root(None)).unwrap_or(0) as u32;
            let maker = depends_on[feature]
                .iter()
                .position(|&on| on as usize == maker)
                .map_or(0, |position| position as u32 + 1);
            faces[feature][at].host = Some(Host { maker, face });
        }
    }
    Decomposition { faces, depends_on }
}
