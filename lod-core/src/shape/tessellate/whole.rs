//! The mesh of a closed surface that has no loops, as a grid of cells.
//!
//! Nodes that are one point in space, along the seam or at a pole, are computed from the same indices. So they have the
//! same bits, and the mesh is closed.

use super::chart::{Chart, Map, SurfacePoint};
use super::edge::turned;
use crate::shape::mesh::Mesh;
use glam::{DVec2, DVec3};
use std::f64::consts::PI;

/// Empty unless the surface is closed.
pub(super) fn mesh(chart: &Chart) -> Mesh {
    if let Map::Sphere { radius, rings } = chart.map {
        return sphere(chart.origin, radius, rings);
    }
    let [Some(u), Some(v)] = [0, 1].map(|axis| closed_span(chart, axis)) else { return Mesh::default() };
    let cells = [u, v].map(|[low, high]| ((high - low).ceil() as usize).max(2));
    grid(cells, |mut index| {
        for axis in 0..2 {
            let other = 1 - axis;
            let at_pole = chart.period[other].is_none() && index[other].is_multiple_of(cells[other]);
            if chart.period[axis].is_some() {
                index[axis] = if at_pole { 0 } else { index[axis] % cells[axis] };
            }
        }
        let along = |axis: usize, [low, high]: [f64; 2]| low + (high - low) * index[axis] as f64 / cells[axis] as f64;
        chart.evaluate(DVec2::new(along(0, u), along(1, v)))
    })
}

/// The range of a coordinate that goes all the way round, or from pole to pole.
fn closed_span(chart: &Chart, axis: usize) -> Option<[f64; 2]> {
    match (chart.period[axis], chart.poles[1 - axis]) {
        (Some(period), _) => Some([0.0, period]),
        (None, [Some(low), Some(high)]) => Some([low, high]),
        _ => None,
    }
}

/// By longitude and latitude, since a sphere's chart cannot reach all of it.
fn sphere(centre: DVec3, radius: f64, rings: usize) -> Mesh {
    grid([2 * rings, rings], |[column, row]| {
        let column = if row.is_multiple_of(rings) { 0 } else { column % (2 * rings) };
        let outward = turned(DVec3::X, DVec3::Y, PI * column as f64 / rings as f64);
        let normal = turned(-DVec3::Z, outward, PI * row as f64 / rings as f64);
        SurfacePoint { position: centre + normal * radius, normal }
    })
}

/// Two triangles for each cell, but none that has collapsed at a pole.
fn grid([columns, rows]: [usize; 2], node: impl Fn([usize; 2]) -> SurfacePoint) -> Mesh {
    let mut mesh = Mesh::default();
    for row in 0..=rows {
        for column in 0..=columns {
            let SurfacePoint { position, normal } = node([column, row]);
            mesh.positions.push(position);
            mesh.normals.push(normal);
        }
    }
    let width = columns as u32 + 1;
    for corner in (0..rows as u32).flat_map(|row| (0..width - 1).map(move |column| row * width + column)) {
        for triangle in [[corner, corner + 1, corner + width + 1], [corner, corner + width + 1, corner + width]] {
            let [a, b, c] = triangle.map(|i| mesh.positions[i as usize]);
            if a != b && b != c && c != a {
                mesh.triangles.push(triangle);
            }
        }
    }
    mesh
}

#[cfg(test)]
mod tests {
    use super::super::detail::Chords;
    use super::*;
    use crate::fixtures::{UP, assert_near};
    use crate::shape::Shape;

    #[test]
    fn a_torus_with_no_major_radius_closes_at_its_poles_as_a_ball() {
        let chart =
            Chart::new(&Shape::Torus { centre: [0; 3], axis: UP, major: 0, minor: 1000 }, &[], Chords::exact(8.0));
        assert_near(mesh(&chart).solid_volume().unwrap(), 4.0 / 3.0 * PI * 1e9, 0.03);
    }

    #[test]
    fn an_endless_surface_has_no_whole_mesh() {
        let chart = Chart::new(&Shape::Cylinder { foot: [0; 3], axis: UP, radius: 1000 }, &[], Chords::exact(8.0));
        assert_eq!(mesh(&chart), Mesh::default());
    }
}
