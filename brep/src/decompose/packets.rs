//! Writes each feature's faces as packets, in the order in which they are sent.

use super::dependencies::{OwnFace, dependencies};
use crate::exact::Arena;
use crate::feature::Change;
use crate::grid::{Region, Snapper};
use lod_core::shape::{Face, Host};
use lod_core::wire::codec::arrange;
use std::collections::BTreeSet;

/// Marks a switch face until its host is filled in. Hosts are named by their place in the final order.
const UNKNOWN_HOST: Host = Host { maker: 0, face: 0 };

pub struct Decomposition {
    /// For each feature, its packets.
    pub faces: Vec<Vec<Face>>,
    /// For each feature, the earlier ones that it needs.
    pub depends_on: Vec<Vec<u32>>,
}

/// `changes` are in the order of making. `links` holds the dependencies that the file itself states.
pub fn decompose(arena: &Arena, snapper: &Snapper, changes: &[Change], links: &[BTreeSet<usize>]) -> Decomposition {
    let found = dependencies(changes, links, snapper.grid.sag());
    let own_packet = |region: &Region| packet(arena, snapper, region);
    let switch_packet = |region: &Region| Some(Face { host: Some(UNKNOWN_HOST), ..own_packet(region)? });
    let mut faces: Vec<Vec<Face>> = Vec::new();
    for (feature, change) in changes.iter().enumerate() {
        let switches: Vec<_> = change.switch.iter().map(switch_packet).collect();
        let own = change.own.iter().filter_map(own_packet);
        faces.push(arrange(own.chain(switches.iter().flatten().cloned()).collect()));
        for (switch, &OwnFace { feature: maker, face }) in switches.iter().zip(&found.hosts[feature]) {
            let Some(switch) = switch else { continue };
            let Some(position) = faces[feature].iter().position(|face| face == switch) else { continue };
            let host = changes[maker].own.get(face).and_then(own_packet);
            // A maker is named by its place among the feature's dependencies, counted from 1.
            let place = found.needs[feature].iter().position(|&on| on == maker).map_or(0, |place| place + 1);
            let face = position_of_host(&faces[maker], host.as_ref());
            faces[feature][position].host = Some(Host { maker: place as u32, face: face as u32 });
        }
    }
    let depends_on = found.needs.iter().map(|needs| needs.iter().map(|&on| on as u32).collect()).collect();
    Decomposition { faces, depends_on }
}

/// None if nothing of the region is left on the grid.
fn packet(arena: &Arena, snapper: &Snapper, region: &Region) -> Option<Face> {
    let face = snapper.packet(arena, region);
    (!face.loops.is_empty() || region.chain.whole != 0).then_some(face)
}

/// Where a host is among its maker's packets. If it has vanished on the grid, the first own face stands in.
fn position_of_host(packets: &[Face], host: Option<&Face>) -> usize {
    let exact = host.and_then(|host| packets.iter().position(|face| face == host));
    exact.or_else(|| packets.iter().position(|face| face.host.is_none())).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, History, POCKET, POCKET_WITH_HOLE};

    #[test]
    fn each_switch_face_names_a_host_on_its_own_surface() {
        let History { arena, snapper, changes, .. } = History::load(&[BLOCK, POCKET, POCKET_WITH_HOLE]);
        let Decomposition { faces, depends_on } = decompose(&arena, &snapper, &changes, &[]);
        assert_eq!(Vec::from_iter(faces.iter().map(Vec::len)), [6, 6, 3]);
        let switches: Vec<_> = faces[2].iter().filter_map(|face| Some((face, face.host?))).collect();
        assert_eq!(switches.len(), 2);
        for (switch, host) in switches {
            let maker = depends_on[2][host.maker as usize - 1];
            assert_eq!(faces[maker as usize][host.face as usize].surface, switch.surface);
        }
    }
}
