//! Tells, of a difference on one surface, what was gained and what was lost.

use crate::exact::{Arena, Chain, Side};
use crate::grid::{Region, Snapper};

/// In choosing which way a chain runs, improper area counts this many times as much as area.
const IMPROPER_AREA_COST: f64 = 100.0;

#[derive(Default)]
pub struct SignedRegions {
    /// What a chain outlines forwards.
    pub gained: Vec<Region>,
    /// What it outlines backwards. These regions have its edges turned round.
    pub lost: Vec<Region>,
}

enum Signed {
    Gained(Region),
    Lost(Region),
}

impl SignedRegions {
    fn push(&mut self, signed: Signed) {
        match signed {
            Signed::Gained(region) => self.gained.push(region),
            Signed::Lost(region) => self.lost.push(region),
        }
    }
}

/// The chain is tried as a whole, then loop by loop, and last the loops that failed are tried together. None if some
/// of it outlines a region neither way.
pub fn split_signs(arena: &Arena, snapper: &Snapper, side: Side, chain: &Chain) -> Option<SignedRegions> {
    let mut regions = SignedRegions::default();
    if let Some(whole) = signed_region(arena, snapper, side, chain) {
        regions.push(whole);
        return Some(regions);
    }
    let mut rest = Chain::default();
    for component in arena.components(chain) {
        match signed_region(arena, snapper, side, &component) {
            Some(region) => regions.push(region),
            None => rest.add(&component, 1),
        }
    }
    if !rest.is_empty() {
        regions.push(signed_region(arena, snapper, side, &rest)?);
    }
    Some(regions)
}

/// On a ball a loop outlines a region either way, and the smaller is meant. Of equal ones, the forward.
fn signed_region(arena: &Arena, snapper: &Snapper, side: Side, chain: &Chain) -> Option<Signed> {
    let forwards = snapper.region(arena, side, chain.clone());
    if forwards.improper_area == 0.0 && !arena.forms[side.form].is_closed() {
        return Some(Signed::Gained(forwards));
    }
    let backwards = snapper.region(arena, side, chain.negated());
    let cost = |region: &Region| region.area + region.improper_area * IMPROPER_AREA_COST;
    if forwards.is_proper() && (!backwards.is_proper() || cost(&forwards).total_cmp(&cost(&backwards)).is_le()) {
        Some(Signed::Gained(forwards))
    } else {
        backwards.is_proper().then_some(Signed::Lost(backwards))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{GRID, plane, polygon};

    /// The areas in mm² that some polygons gain and lose together.
    fn areas(polygons: &[&[[f64; 2]]]) -> Option<[Vec<f64>; 2]> {
        let mut arena = Arena::for_large_part();
        arena.forms.push(plane(glam::DVec3::Z, 0.0));
        let mut chain = Chain::default();
        for corners in polygons {
            chain.add(&polygon(&mut arena, corners), 1);
        }
        let signed = split_signs(&arena, &Snapper::new(GRID), Side { form: 0, inward: false }, &chain)?;
        Some([signed.gained, signed.lost].map(|regions| regions.iter().map(|region| region.area / 1e4).collect()))
    }

    #[test]
    fn an_anticlockwise_loop_is_gained_and_a_clockwise_one_beside_it_is_lost() {
        let both = areas(&[&[[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]], &[[10.0, 0.0], [10.0, 3.0], [14.0, 0.0]]]);
        assert_eq!(both, Some([vec![8.0], vec![6.0]]));
    }

    #[test]
    fn a_figure_of_eight_is_neither() {
        assert_eq!(areas(&[&[[0.0, 0.0], [4.0, 4.0], [4.0, 0.0], [0.0, 4.0]]]), None);
    }
}
