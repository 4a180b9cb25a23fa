//! The mesh of a region on a chart: a zipped band, or else a constrained Delaunay triangulation.

use super::chart::Chart;
use super::domain::{CELL, Domain};
use super::layout::Layout;
use super::{delaunay, strip};
use crate::shape::bounds::Bounds;
use crate::shape::mesh::Mesh;
use glam::DVec3;

/// The triangles are sorted, each starting at its lowest vertex, so the order in which they were found leaves no mark.
pub(super) fn mesh(chart: &Chart, rings: &[Vec<DVec3>]) -> Mesh {
    let mut domain = Domain::new(chart, rings);
    let zipped = if chart.is_ruled() { strip::triangles(&domain) } else { None };
    let triangles = zipped.unwrap_or_else(|| delaunay::triangles(chart, &mut domain));
    let vertices = domain.vertices;
    let mut mesh = Mesh { triangles: Vec::with_capacity(triangles.len()), ..Mesh::default() };
    for triangle in triangles {
        // One with two corners on a pole has no area in space.
        let [a, b, c] = triangle.map(|vertex| vertices[vertex].position);
        if a != b && b != c && c != a {
            let first = (0..3).min_by_key(|&i| triangle[i]).unwrap_or(0);
            mesh.triangles.push([0, 1, 2].map(|i| triangle[(first + i) % 3] as u32));
        }
    }
    mesh.triangles = sorted(&mesh.triangles, vertices.len());
    mesh.positions = vertices.iter().map(|vertex| vertex.position).collect();
    mesh.normals = vertices.iter().map(|vertex| chart.evaluate(vertex.at.as_dvec2() / CELL).normal).collect();
    mesh
}

/// The box around the positions of [`mesh`], without the work of joining them.
pub(super) fn bounds(chart: &Chart, rings: &[Vec<DVec3>]) -> Bounds {
    let mut domain = Domain::new(chart, rings);
    Layout::new(chart, &mut domain);
    domain.vertices.iter().map(|vertex| vertex.position).collect()
}

/// Counts the triangles into a place for each first vertex, which leaves only a few to compare.
fn sorted(triangles: &[[u32; 3]], vertices: usize) -> Vec<[u32; 3]> {
    let mut places = vec![0; vertices];
    for &[first, ..] in triangles {
        places[first as usize] += 1;
    }
    let mut before = 0;
    for place in &mut places {
        before += std::mem::replace(place, before);
    }
    let mut sorted = vec![[0; 3]; triangles.len()];
    for &triangle in triangles {
        let place = &mut places[triangle[0] as usize];
        sorted[*place] = triangle;
        *place += 1;
    }
    for same_first in sorted.chunk_by_mut(|a, b| a[0] == b[0]) {
        same_first.sort_unstable_by_key(|&[_, b, c]| (b, c));
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::super::detail::Chords;
    use super::*;
    use crate::fixtures::UP;
    use crate::shape::Shape;

    #[test]
    fn triangles_come_in_a_canonical_order() {
        // A dart, whose only inner diagonal runs from its notch to its tip.
        let rings = [[(0.0, 0.0), (50.0, 20.0), (100.0, 0.0), (50.0, 90.0)].map(|(x, y)| DVec3::new(x, y, 0.0)).into()];
        let dart = mesh(&Chart::new(&Shape::Plane { normal: UP, offset: 0 }, &rings, Chords::exact(4.0)), &rings);
        assert_eq!(dart.triangles, [[0, 1, 3], [1, 2, 3]]);
        assert_eq!(dart.normals, [DVec3::Z; 4]);
    }
}
