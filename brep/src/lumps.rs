//! What lies between two solids that are nearly the same. The kernel's Boolean fails on just such pairs, so the lumps
//! are found as sums of edges: each is a closed shell of the faces gained, and of the faces lost turned over.

use crate::error::Result;
use crate::exact::{Arena, Chain, Side};
use crate::faces::{JoinedFace, PlacedSolid};
use crate::feature::Change;
use crate::grid::{Region, Snapper, merged_mesh};
use crate::grouping::connected_by_keys;
use crate::step::StepWriter;
use crate::text::Brep;

/// A package's numbers are rounded far more finely than this.
const SAME_MM: f64 = 1e-3;
/// A lump's volume is more than its area times the sag, divided by this. Two copies of one freeform face have next to
/// nothing between them.
const THINNEST_DIVISOR: f64 = 4.0;

/// Material that only one of two solids has.
pub struct Lump {
    /// The text of a STEP file that holds it as a solid.
    pub step: String,
    /// Whether it is the later solid that has it.
    pub adds: bool,
}

/// Takes BREP text. A lump that does not close is left out, so the caller must check the outcome.
pub fn lumps_between(before: &str, after: &str) -> Result<Vec<Lump>> {
    let breps = [Brep::parse(after)?, Brep::parse(before)?];
    let loose_mm = Arena::for_large_part().loose_mm.max(Arena::for_brep(&breps[0]).loose_mm);
    let mut arena = Arena::with_tolerances(SAME_MM, loose_mm);
    let loaded = breps.each_ref().map(|brep| arena.load(brep));
    arena.split_all();
    let [after, before] = loaded.map(|loaded| loaded.boundary(&arena));
    let mut snapper = Snapper::fit(&arena, &after, None);
    snapper.note_faces(after.iter().chain(before.iter()));
    let Change { own: mut regions, switch } = Change::between(&arena, &snapper, &before, &after);
    let mut solid = PlacedSolid { arena, snapper, faces: Vec::new() };
    regions.extend(switch.iter().map(|region| turned_over(&solid, region)));

    let mut lumps = Vec::new();
    for shell in connected_by_keys(regions.iter().map(|region| region.chain.edge_ids())) {
        let shell = || shell.iter().map(|&index| &regions[index]);
        let free_edges: Chain = shell().flat_map(|region| region.chain.iter()).collect();
        let mesh = merged_mesh(shell());
        let volume = mesh.volume();
        if free_edges.is_empty() && volume.abs() > mesh.area() * solid.snapper.grid.sag() / THINNEST_DIVISOR {
            let adds = volume > 0.0;
            let outward = |region: &Region| if adds { region.clone() } else { turned_over(&solid, region) };
            solid.faces = shell().map(|region| JoinedFace { numbers: Vec::new(), region: outward(region) }).collect();
            let mut writer = StepWriter::new();
            writer.solid("", &solid)?;
            lumps.push(Lump { step: writer.finish(), adds });
        }
    }
    Ok(lumps)
}

fn turned_over(solid: &PlacedSolid, region: &Region) -> Region {
    solid.snapper.region(&solid.arena, Side { inward: !region.side.inward, ..region.side }, region.chain.negated())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, BOSS, POCKET};

    /// For each lump, whether it adds, and how many faces it has.
    fn summary(before: &str, after: &str) -> Vec<(bool, usize)> {
        let lumps = lumps_between(before, after).unwrap();
        lumps.iter().map(|lump| (lump.adds, lump.step.matches("=ADVANCED_FACE").count())).collect()
    }

    #[test]
    fn a_pocket_is_a_box_taken_away_and_a_boss_a_cylinder_added() {
        assert_eq!(summary(BLOCK, POCKET), [(false, 6)]);
        assert_eq!(summary(BLOCK, BOSS), [(true, 3)]);
        assert_eq!(summary(BOSS, BOSS), []);
    }
}
