//! Which triangle continues which across each edge, also where solids touch and more than two meet there.
//!
//! Corner `3 * t + i` is corner `i` of triangle `t`, and a side goes by the corner that it leaves.

use crate::weld::Welded;
use glam::DVec3;

/// Triangles around an edge lie on each other if they are in the same one of this many steps of a quarter turn.
const STEPS_IN_QUARTER_TURN: i64 = 100_000;

/// Two sides that run opposite ways along one edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seam {
    pub sides: [usize; 2],
    /// Other sides lie on that edge too.
    pub is_crowded: bool,
}

/// The corner that a side leads to.
pub(crate) fn next_corner(corner: usize) -> usize {
    corner - corner % 3 + (corner + 1) % 3
}

/// Each side is in one seam at most. On a crowded edge, a seam joins two triangles that have material between them.
pub(crate) fn seams(mesh: &Welded) -> Vec<Seam> {
    let vertices = mesh.triangles.as_flattened();
    let edge_of = |side: usize| {
        let [from, to] = [vertices[side], vertices[next_corner(side)]];
        [from.min(to), from.max(to)]
    };
    let mut sides: Vec<_> = (0..vertices.len()).map(|side| (edge_of(side), side)).collect();
    sides.retain(|([low, high], _)| low != high);
    sides.sort_unstable();
    let mut seams = Vec::new();
    for same_edge in sides.chunk_by(|one, other| one.0 == other.0) {
        let edge = same_edge[0].0;
        let mut around: Vec<_> = same_edge.iter().map(|&(_, side)| side).collect();
        let is_crowded = around.len() > 2;
        if is_crowded {
            sort_around(mesh, edge, &mut around);
        }
        // Like brackets in a ring: material begins at a side that runs down the edge, and ends at one that runs up.
        let mut begun = Vec::new();
        let mut ended_early = Vec::new();
        for side in around {
            if vertices[side] == edge[1] {
                begun.push(side);
            } else if let Some(beginning) = begun.pop() {
                seams.push(Seam { sides: [beginning, side], is_crowded });
            } else {
                ended_early.push(side);
            }
        }
        seams.extend(begun.into_iter().rev().zip(ended_early).map(|sides| Seam { sides: sides.into(), is_crowded }));
    }
    seams
}

/// Anticlockwise about the edge. Of two triangles that lie on each other, the one at which material ends is first.
fn sort_around(mesh: &Welded, [low, high]: [usize; 2], sides: &mut [usize]) {
    let vertices = mesh.triangles.as_flattened();
    let axis = (mesh.vectors[high] - mesh.vectors[low]).normalize_or(DVec3::Z);
    let (x_axis, y_axis) = axis.any_orthonormal_pair();
    sides.sort_by_cached_key(|&side| {
        let apex = mesh.vectors[vertices[next_corner(next_corner(side))]] - mesh.vectors[low];
        (turn_steps(apex.dot(x_axis), apex.dot(y_axis)), vertices[side] == high)
    });
}

/// Grows with the angle of a direction. It needs no trigonometry, whose last bits differ between platforms.
fn turn_steps(x: f64, y: f64) -> i64 {
    let rise = y / (x.abs() + y.abs());
    let quarters = if x < 0.0 { 2.0 - rise } else { rise };
    ((quarters * STEPS_IN_QUARTER_TURN as f64).round() as i64).rem_euclid(4 * STEPS_IN_QUARTER_TURN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::cubes;

    #[test]
    fn cubes_that_touch_along_an_edge_or_a_face_have_no_seam_between_them() {
        for neighbour in [[1, 1, 0], [0, 1, -1], [-1, 0, -1], [1, 0, 0], [0, -1, 0], [0, 0, 1]] {
            let seams = seams(&Welded::positions(&cubes(&[[0; 3], neighbour])));
            assert_eq!(seams.len(), 36);
            assert!(seams.iter().any(|seam| seam.is_crowded));
            assert!(seams.iter().all(|seam| seam.sides[0] / 36 == seam.sides[1] / 36), "{neighbour:?}");
        }
    }

    #[test]
    fn the_rim_of_a_hole_is_in_no_seam() {
        let mut cube = cubes(&[[0; 3]]);
        cube.triangles.pop();
        assert_eq!(seams(&Welded::positions(&cube)).len(), 15);
    }
}
