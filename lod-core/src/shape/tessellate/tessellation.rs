//! From a surface and its loops to a mesh.

use super::chart::Chart;
use super::edge::ring;
use super::fill::close_gaps;
use super::{facets, region, whole};
use crate::shape::edge::Edge;
use crate::shape::mesh::Mesh;
use crate::shape::surface::{Shape, Surface};
use glam::DVec3;

/// The result of [`tessellate`].
pub struct Tessellation {
    /// In grid steps.
    pub mesh: Mesh,
    /// The area that had to be filled in because the loops bound no proper region there.
    pub patched: f64,
}

/// Meshes what lies on the left of `loops`, with chords at most `sag` steps from the surface.
pub fn tessellate(surface: &Surface, loops: &[Vec<Edge>], sag: f64) -> Tessellation {
    let mut rings: Vec<Vec<DVec3>> = Vec::new();
    for edges in loops {
        let mut ring = ring(edges, sag);
        if surface.inward {
            ring.reverse();
        }
        rings.push(ring);
    }
    let mut mesh = match &surface.shape {
        Shape::Facets(facets) => facets::mesh(facets),
        shape => {
            let chart = Chart::new(shape, &rings, sag);
            if rings.is_empty() { whole::mesh(&chart) } else { region::mesh(&chart, &rings) }
        }
    };
    let patched = if rings.is_empty() { 0.0 } else { close_gaps(&mut mesh, &rings) };
    if surface.inward {
        mesh.flip();
    }
    Tessellation { mesh, patched }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{UP, assert_near, circle, config, polygon};
    use crate::shape::{Facets, Patch, SLOPE_ONE};
    use proptest::prelude::*;
    use std::f64::consts::{PI, SQRT_2};

    const RADIUS: i32 = 1000;
    const DISC: f64 = PI * 1e6;
    const PLANE: Shape = Shape::Plane { normal: UP, offset: 0 };
    const SPHERE: Shape = Shape::Sphere { centre: [0; 3], radius: RADIUS };
    const CYLINDER: Shape = Shape::Cylinder { foot: [0; 3], axis: UP, radius: RADIUS };
    const TORUS: Shape = Shape::Torus { centre: [0; 3], axis: UP, major: 3 * RADIUS, minor: RADIUS };

    fn meshed(shape: Shape, loops: &[Vec<Edge>]) -> Mesh {
        let Tessellation { mesh, patched } = tessellate(&Surface { shape, inward: false }, loops, 8.0);
        assert_eq!(patched, 0.0);
        mesh
    }

    #[test]
    fn a_plate_with_a_hole_has_the_area_of_both() {
        let outer = polygon(&[[-2000, -2000, 0], [2000, -2000, 0], [2000, 2000, 0], [-2000, 2000, 0]]);
        assert_near(meshed(PLANE, &[outer, circle([0; 3], UP.reversed(), RADIUS)]).area(), 16e6 - DISC, 0.002);
    }

    #[test]
    fn a_window_in_a_tube_is_left_open() {
        let [right, left] = [[RADIUS, 0], [0, RADIUS]];
        let at = |[x, y]: [i32; 2], z| [x, y, z];
        let window = vec![
            Edge::Line { from: at(right, 250), to: at(right, 750) },
            Edge::Arc { from: at(right, 750), to: at(left, 750), centre: [0, 0, 750], axis: UP },
            Edge::Line { from: at(left, 750), to: at(left, 250) },
            Edge::Arc { from: at(left, 250), to: at(right, 250), centre: [0, 0, 250], axis: UP.reversed() },
        ];
        let loops = [circle([0; 3], UP, RADIUS), circle([0, 0, 1000], UP.reversed(), RADIUS), window];
        assert_near(meshed(CYLINDER, &loops[..2]).area(), 2.0 * DISC, 0.002);
        assert_near(meshed(CYLINDER, &loops).area(), 2.0 * DISC * 7.0 / 8.0, 0.002);
    }

    #[test]
    fn a_cone_with_one_rim_runs_to_its_apex() {
        let cone = Shape::Cone { foot: [0; 3], axis: UP, radius: RADIUS, slope: SLOPE_ONE as i32 };
        assert_near(meshed(cone, &[circle([0; 3], UP.reversed(), RADIUS)]).area(), SQRT_2 * DISC, 0.005);
    }

    #[test]
    fn a_dome_and_its_floor_meet_in_a_solid() {
        let mut dome = meshed(SPHERE, &[circle([0; 3], UP, RADIUS)]);
        let floor = Shape::Plane { normal: UP.reversed(), offset: 0 };
        dome.append(&meshed(floor, &[circle([0; 3], UP.reversed(), RADIUS)]));
        assert_near(dome.solid_volume().unwrap(), 2.0 / 3.0 * PI * 1e9, 0.02);
    }

    #[test]
    fn the_upper_half_of_a_torus_needs_no_seam() {
        let rims = [circle([0; 3], UP, 4 * RADIUS), circle([0; 3], UP.reversed(), 2 * RADIUS)];
        assert_near(meshed(TORUS, &rims).area(), 6.0 * PI * DISC, 0.01);
    }

    #[test]
    fn closed_surfaces_without_loops_are_solids() {
        assert_near(meshed(SPHERE, &[]).solid_volume().unwrap(), 4.0 / 3.0 * PI * 1e9, 0.02);
        assert_near(meshed(TORUS, &[]).solid_volume().unwrap(), 6.0 * PI * PI * 1e9, 0.02);
    }

    #[test]
    fn a_cavity_faces_inward() {
        let cavity = tessellate(&Surface { shape: SPHERE, inward: true }, &[], 8.0).mesh;
        assert_near(cavity.volume(), -4.0 / 3.0 * PI * 1e9, 0.02);
    }

    #[test]
    fn a_patch_gets_vertices_at_its_own_points() {
        let points = (0..9).map(|i| [i % 3 * 100, i / 3 * 100, if i == 4 { 50 } else { 0 }]).collect();
        let rim = polygon(&[[0, 0, 0], [200, 0, 0], [200, 200, 0], [0, 200, 0]]);
        let pyramid = meshed(Shape::Patch(Patch { columns: 3, points }.into()), &[rim]);
        assert_eq!(pyramid.bounds().max, DVec3::new(200.0, 200.0, 50.0));
        assert_eq!(pyramid.triangles.len(), 4);
    }

    #[test]
    fn facets_stay_as_they_are() {
        let facets = Shape::Facets(Facets(vec![[[0, 0, 0], [4, 0, 0], [0, 3, 0]]]).into());
        assert_eq!(meshed(facets, &[]).area(), 6.0);
    }

    proptest! {
        #![proptest_config(config())]

        /// The loop is on no surface and may cross itself. Two faces that share it must still meet.
        #[test]
        fn any_loop_is_exactly_the_boundary_of_its_mesh(
            mut corners in prop::collection::vec(prop::array::uniform3(-1500..1500), 3..8),
            shape in prop::sample::select(vec![PLANE, CYLINDER, TORUS]),
        ) {
            let mut both = tessellate(&Surface { shape, inward: false }, &[polygon(&corners)], 50.0).mesh;
            prop_assert_eq!(both.open_edges(), corners.len());
            corners.reverse();
            both.append(&tessellate(&Surface { shape: PLANE, inward: false }, &[polygon(&corners)], 50.0).mesh);
            prop_assert_eq!(both.open_edges(), 0);
        }
    }
}
