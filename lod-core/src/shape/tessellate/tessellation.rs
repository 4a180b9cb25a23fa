//! From a surface and its loops to a mesh.

use super::chart::Chart;
use super::detail::Chords;
use super::edge::ring;
use super::fill::close_gaps;
use super::{facets, region, whole};
use crate::shape::bounds::Bounds;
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
    tessellate_with(surface, loops, Chords::exact(sag))
}

/// The same at any detail.
pub fn tessellate_with(surface: &Surface, loops: &[Vec<Edge>], chords: Chords) -> Tessellation {
    let rings = rings(surface, loops, chords);
    let mut mesh = match &surface.shape {
        Shape::Facets(facets) => facets::mesh(facets),
        shape => {
            let chart = Chart::new(shape, &rings, chords);
            if rings.is_empty() { whole::mesh(&chart) } else { region::mesh(&chart, &rings) }
        }
    };
    let patched = if rings.is_empty() { 0.0 } else { close_gaps(&mut mesh, &rings) };
    if surface.inward {
        mesh.flip();
    }
    Tessellation { mesh, patched }
}

/// The box around the mesh that [`tessellate`] would give.
pub(crate) fn mesh_bounds(surface: &Surface, loops: &[Vec<Edge>], sag: f64) -> Bounds {
    if loops.is_empty() {
        return tessellate(surface, loops, sag).mesh.bounds();
    }
    let rings = rings(surface, loops, Chords::exact(sag));
    region::bounds(&Chart::new(&surface.shape, &rings, Chords::exact(sag)), &rings)
}

/// With the region on their left, seen from the side that the shape's normal points to.
fn rings(surface: &Surface, loops: &[Vec<Edge>], chords: Chords) -> Vec<Vec<DVec3>> {
    let mut rings: Vec<_> = loops.iter().map(|edges| ring(edges, chords)).collect();
    if surface.inward {
        for ring in &mut rings {
            ring.reverse();
        }
    }
    rings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{UP, assert_near, circle, config, polygon};
    use crate::shape::tessellate::Detail;
    use crate::shape::{Facets, Grid, Patch, SLOPE_ONE, snap_point};
    use proptest::prelude::*;
    use std::f64::consts::{PI, SQRT_2};

    const RADIUS: i32 = 1000;
    const DISC: f64 = PI * 1e6;
    const PLANE: Shape = Shape::Plane { normal: UP, offset: 0 };
    const SPHERE: Shape = Shape::Sphere { centre: [0; 3], radius: RADIUS };
    const CYLINDER: Shape = Shape::Cylinder { foot: [0; 3], axis: UP, radius: RADIUS };
    const TORUS: Shape = Shape::Torus { centre: [0; 3], axis: UP, major: 3 * RADIUS, minor: RADIUS };

    fn meshed(shape: Shape, loops: &[Vec<Edge>]) -> Mesh {
        let surface = Surface { shape, inward: false };
        let Tessellation { mesh, patched } = tessellate(&surface, loops, 8.0);
        assert_eq!(mesh_bounds(&surface, loops, 8.0), mesh.bounds());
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
    fn a_coarse_thread_follows_its_turns_with_far_fewer_triangles() {
        let at = |radius: f64, step: i32| {
            let angle = f64::from(step * 5).to_radians();
            snap_point((glam::DVec2::from_angle(angle) * radius).extend(angle * 10.0))
        };
        let rows = [3000.0, 2500.0, 2000.0].map(|radius| Vec::from_iter((0..=360).map(|step| at(radius, step))));
        let [outer, inner] =
            [&rows[0], &rows[2]].map(|row| Edge::Polyline { from: row[0], to: row[360], between: row[1..360].into() });
        let across = |from: usize, to: usize, step: usize| Edge::Line { from: rows[from][step], to: rows[to][step] };
        let loops = [vec![outer, across(0, 2, 360), inner.reversed(), across(2, 0, 0)]];
        let flank =
            Surface { shape: Shape::Patch(Patch { columns: 361, points: rows.concat() }.into()), inward: false };
        let grid = Grid { origin_mm: [0.0; 3], step_mm: 1.0, tolerance_mm: 9.0 };
        // The turns are 63 steps apart, and the coarse sag is 128.
        let [exact, coarse] = [0, 2].map(|detail| tessellate_with(&flank, &loops, Detail::ALL[detail].chords(grid)));
        assert_eq!(coarse.patched, 0.0);
        assert!(coarse.mesh.triangles.len() * 8 < exact.mesh.triangles.len());
        assert_near(coarse.mesh.area(), exact.mesh.area(), 0.06);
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

        #[test]
        fn two_faces_meet_along_any_polyline_at_any_detail(
            points in prop::collection::vec(prop::array::uniform3(-1500..1500), 12),
            detail in prop::sample::select(Detail::ALL.to_vec()),
        ) {
            let chords = detail.chords(Grid { origin_mm: [0.0; 3], step_mm: 1.0, tolerance_mm: 50.0 });
            let rim = Edge::Polyline { from: points[0], to: points[0], between: points[1..].into() };
            let patch = Surface { shape: Shape::Patch(Patch { columns: 4, points }.into()), inward: false };
            let mut both = tessellate_with(&Surface { shape: TORUS, inward: false }, &[vec![rim.reversed()]], chords).mesh;
            both.append(&tessellate_with(&patch, &[vec![rim]], chords).mesh);
            prop_assert_eq!(both.open_edges(), 0);
        }
    }
}
