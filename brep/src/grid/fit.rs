//! Chooses the grid for a solid.

use super::sizing::{default_tolerance, grid_for};
use super::snapper::Snapper;
use crate::exact::{Arena, Boundary, Chain, Form, Side};
use glam::dvec2;
use lod_core::shape::{Bounds, Mesh};

/// The trial mesh has this many times the default tolerance, since it is only measured.
const TRIAL_TOLERANCES: f64 = 4.0;
/// Its grid has at least this many steps in a default tolerance.
const TRIAL_STEPS_PER_TOLERANCE: f64 = 32.0;
/// A dome reaches beyond its edges. A diagonal less than this many times theirs is ignored, as it depends on the
/// chords.
const LEAST_BULGE: f64 = 1.05;
/// The mean thickness of a solid is at least this many steps, so that rounding changes its volume little.
const STEPS_PER_THICKNESS: f64 = 150.0;
/// But however thin it is, it does not ask for more than this many steps in a default tolerance.
const MOST_STEPS_PER_TOLERANCE: f64 = 500.0;

impl Snapper {
    /// The grid of a solid, from nothing but that solid. A trial mesh on a rough grid gives its size and thickness.
    pub fn fit(arena: &Arena, solid: &Boundary, tolerance_mm: Option<f64>) -> Self {
        let by_edges = solid.iter().map(|(side, chain)| reach(arena, side, chain)).fold(Bounds::EMPTY, Bounds::union);
        let usual = default_tolerance(&by_edges);
        let mut trial = Self::new(grid_for(&by_edges, usual * TRIAL_TOLERANCES, usual / TRIAL_STEPS_PER_TOLERANCE));
        trial.note_faces(solid.iter());
        let mut mesh = Mesh::default();
        for (side, chain) in solid.iter() {
            mesh.append(&trial.region(arena, side, chain.clone()).mesh);
        }
        let by_mesh: Bounds = mesh.positions.iter().map(|&at| trial.grid.millimetres(at)).collect();
        let bounds = if by_mesh.size().length() > by_edges.size().length() * LEAST_BULGE { by_mesh } else { by_edges };
        let largest_step_mm = if solid.free_edges().is_empty() {
            // A plate's volume is its thickness times half its area.
            let thickness_mm = 2.0 * mesh.volume().abs() / mesh.area().max(1.0) * trial.grid.step_mm;
            (thickness_mm / STEPS_PER_THICKNESS).max(default_tolerance(&bounds) / MOST_STEPS_PER_TOLERANCE)
        } else {
            f64::MAX
        };
        Self::new(grid_for(&bounds, tolerance_mm.unwrap_or(default_tolerance(&bounds)), largest_step_mm))
    }
}

/// The bounds of a chain's edges, or roughly those of its surface if that is there whole.
fn reach(arena: &Arena, side: Side, chain: &Chain) -> Bounds {
    match arena.forms[side.form] {
        Form::Sphere { centre, radius } if chain.whole != 0 => Bounds::from_iter([centre]).grown(radius),
        Form::Torus { centre, major, minor, .. } if chain.whole != 0 => {
            Bounds::from_iter([centre]).grown(major + minor)
        }
        Form::Free(ref free) if chain.whole != 0 => {
            // Four points each way.
            (0..16).map(|i| free.at_share(dvec2((i % 4).into(), (i / 4).into()) / 3.0)).collect()
        }
        _ => arena.bounds(chain),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, POCKET, Part};

    #[test]
    fn a_block_and_the_same_with_a_pocket_get_one_grid() {
        // The diagonal is 50.99.
        let grid = Part::load(BLOCK).snapper.grid;
        assert_eq!([grid.tolerance_mm, grid.step_mm], [0.025, 0.001]);
        assert_eq!(Part::load(POCKET).snapper.grid, grid);
    }

    #[test]
    fn a_coarse_tolerance_does_not_make_the_step_coarse_for_the_thickness() {
        // Twice the volume over the area is 6.3, and a 150th of that is 0.042.
        let Part { arena, boundary, .. } = Part::load(BLOCK);
        let grid = Snapper::fit(&arena, &boundary, Some(5.0)).grid;
        assert_eq!([grid.tolerance_mm, grid.step_mm], [5.0, 0.02]);
    }
}
