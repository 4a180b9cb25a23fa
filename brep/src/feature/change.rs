//! The faces that a feature makes, and the switch faces that it takes away.

use super::signs::{SignedRegions, split_signs};
use crate::exact::{Arena, Boundary, Chain};
use crate::grid::{Region, Snapper, merged_mesh};
use lod_core::shape::{Bounds, Mesh};

/// What one feature does to a solid. Each region is connected.
#[derive(Clone, Default)]
pub struct Change {
    /// The faces that the solid gains.
    pub own: Vec<Region>,
    /// The faces that it loses, looking the way that they did before.
    pub switch: Vec<Region>,
}

impl Change {
    /// Both solids must be in the same edges: see [`Arena::split_all`].
    pub fn between(arena: &Arena, snapper: &Snapper, before: &Boundary, after: &Boundary) -> Self {
        let mut difference = after.clone();
        difference.add(before, -1);
        let mut change = Self::default();
        for (side, chain) in difference.iter() {
            let old = before.0.get(&side);
            let new = after.0.get(&side);
            let is_partial = old.is_some() && new.is_some() && chain.whole == 0;
            let signed = if is_partial { split_signs(arena, snapper, side, chain) } else { None };
            // Replacing all that is on a surface is coarse, but always right.
            let all_of =
                |chain: Option<&Chain>| Vec::from_iter(chain.map(|all| snapper.region(arena, side, all.clone())));
            let signed = signed.unwrap_or_else(|| SignedRegions { gained: all_of(new), lost: all_of(old) });
            change.own.extend(signed.gained.into_iter().flat_map(|region| snapper.connected_faces(arena, region)));
            change.switch.extend(signed.lost.into_iter().flat_map(|region| snapper.connected_faces(arena, region)));
        }
        change
    }

    /// The own faces, and then the switch faces.
    pub fn regions(&self) -> impl Iterator<Item = &Region> + Clone {
        self.own.iter().chain(&self.switch)
    }

    /// The closed surface of the material that the feature adds, or inside out, of what it removes. In grid steps.
    pub fn mesh(&self) -> Mesh {
        let mut mesh = merged_mesh(&self.switch);
        mesh.flip();
        for region in &self.own {
            mesh.append(&region.mesh);
        }
        mesh
    }

    /// In grid steps.
    pub fn bounds(&self) -> Bounds {
        self.regions().fold(Bounds::EMPTY, |bounds, region| bounds.union(region.bounds))
    }

    /// What must be added to the solid before the feature to give the solid after it.
    pub fn boundary(&self) -> Boundary {
        let mut boundary = Boundary::default();
        for region in &self.own {
            boundary.add_on(region.side, &region.chain, 1);
        }
        for region in &self.switch {
            boundary.add_on(region.side, &region.chain, -1);
        }
        boundary
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{BLOCK, BOSS, History, POCKET, SLOT, assert_about};
    use std::f64::consts::PI;

    #[test]
    fn a_pocket_makes_five_faces_in_place_of_its_lid_and_a_slot_three_in_place_of_three() {
        for (text, counts) in [(POCKET, [5, 1]), (SLOT, [3, 3])] {
            let change = &History::load(&[BLOCK, text]).changes[1];
            assert_eq!([change.own.len(), change.switch.len()], counts);
            assert_eq!(change.mesh().open_edges(), 0);
        }
    }

    #[test]
    fn a_cut_has_a_negative_volume_and_a_boss_a_positive_one() {
        for (text, expected) in [(POCKET, -800.0), (BOSS, PI * 36.0 * 5.0)] {
            let history = History::load(&[BLOCK, text]);
            assert_about(history.changes[1].mesh().volume() * history.snapper.grid.step_mm.powi(3), expected);
        }
    }

    #[test]
    fn the_solid_before_and_the_change_add_up_to_the_solid_after() {
        let History { mut solids, changes, .. } = History::load(&[BLOCK, SLOT]);
        solids[0].add(&changes[1].boundary(), 1);
        assert_eq!(solids[0], solids[1]);
    }
}
