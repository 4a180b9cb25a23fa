//! What is shown of one part, ready to draw and to pick.

use glam::DVec3;
use lod_core::shape::space::is_near;
use lod_core::shape::tessellate::{Chords, Detail, edge_points_with, tessellate};
use lod_core::shape::{Bounds, Edge, Face, Grid, Mesh, Shape, Surface, position_key};
use lod_core::view::{Colour, Shown, Skin};
use std::collections::BTreeMap;
use std::ops::Range;

/// In a part that is only triangles, a sharper fold than 30 degrees is drawn as an edge.
const CREASE_COSINE: f64 = 0.866;
/// How far apart two meshes of one surface can be, in sags: each is within one of the true surface.
const SAGS_BETWEEN_MESHES: f64 = 2.0;

/// All in the part's own millimetres.
pub struct Body {
    pub grid: Grid,
    pub mesh: Mesh,
    /// The own colour of each triangle of the mesh. Empty if none has one.
    pub colours: Vec<Option<Colour>>,
    /// Of the exact mesh, whatever the detail of this one.
    pub bounds: Bounds,
    /// In the order of their triangles.
    pub sheets: Vec<Sheet>,
    pub edges: Vec<DrawnEdge>,
}

/// All that is shown of one surface, in whatever colours.
pub struct Sheet {
    pub surface: Surface,
    /// Positions among the triangles of the body's mesh.
    pub triangles: Range<usize>,
}

pub struct DrawnEdge {
    /// None for a crease between triangles.
    pub exact: Option<Edge>,
    pub points: Vec<DVec3>,
}

impl Body {
    pub(super) fn new(skin: &mut Skin, grid: Grid) -> Self {
        let mut sheets: Vec<Sheet> = Vec::new();
        let mut first = 0;
        for (surface, mesh) in skin.sheets() {
            let end = first + mesh.triangles.len();
            match sheets.last_mut() {
                Some(of_another_colour) if of_another_colour.surface == *surface => {
                    of_another_colour.triangles.end = end
                }
                _ => sheets.push(Sheet { surface: surface.clone(), triangles: first..end }),
            }
            first = end;
        }
        let mesh = skin.mesh();
        let bounds = if skin.detail() == Detail::EXACT { mesh.bounds() } else { skin.exact_bounds() };
        let chords = skin.detail().chords(grid);
        let mut edges: Vec<_> = skin.edges().into_iter().map(|edge| exact_edge(edge, grid, chords)).collect();
        if edges.is_empty() {
            edges = creases(&mesh);
        }
        Self { grid, bounds, edges, mesh, colours: skin.triangle_colours(), sheets }
    }

    /// Something to draw on top of this body. It has the same bounds, so that equal positions are drawn alike.
    pub(crate) fn overlay(&self, mesh: Mesh, lines: Vec<[DVec3; 2]>) -> Self {
        let edges = lines.into_iter().map(|ends| DrawnEdge { exact: None, points: ends.into() }).collect();
        Self { mesh, edges, colours: Vec::new(), sheets: Vec::new(), ..*self }
    }

    /// An overlay of some of its triangles.
    pub(crate) fn only(&self, triangles: &[[u32; 3]]) -> Self {
        let mut mesh = Mesh::default();
        let mut renumbered = vec![None; self.mesh.positions.len()];
        for triangle in triangles {
            let corners = triangle.map(|old| {
                *renumbered[old as usize].get_or_insert_with(|| {
                    mesh.positions.push(self.mesh.positions[old as usize]);
                    mesh.normals.push(self.mesh.normals[old as usize]);
                    mesh.positions.len() as u32 - 1
                })
            });
            mesh.triangles.push(corners);
        }
        self.overlay(mesh, Vec::new())
    }

    pub fn corners(&self, triangle: usize) -> [DVec3; 3] {
        self.mesh.triangles[triangle].map(|index| self.mesh.positions[index as usize])
    }

    pub fn surface(&self, triangle: usize) -> &Surface {
        &self.sheets[self.sheets.partition_point(|sheet| sheet.triangles.end <= triangle)].surface
    }

    /// The straight pieces of all its edges.
    pub fn edge_segments(&self) -> impl Iterator<Item = [DVec3; 2]> {
        self.edges.iter().flat_map(|edge| edge.points.windows(2).map(|pair| [pair[0], pair[1]]))
    }

    /// The index of the last shown feature that made the surface at a point of a triangle, or else the base's.
    pub(crate) fn maker(&self, shown: &Shown, triangle: usize, point: DVec3) -> u32 {
        let surface = self.surface(triangle);
        let found = shown.iter().rfind(|(_, feature)| self.lies_on(&self.faces_made(feature, surface), point));
        found.map_or(0, |(&index, _)| index)
    }

    /// The shown triangles that a feature made.
    pub(crate) fn triangles_of(&self, feature: &[Face]) -> Vec<[u32; 3]> {
        let mut found = Vec::new();
        for sheet in &self.sheets {
            let faces = self.faces_made(feature, &sheet.surface);
            // A surface of facets is shown whole or not at all.
            let made_all = matches!(sheet.surface.shape, Shape::Facets(_)) && !faces.is_empty();
            for triangle in sheet.triangles.clone() {
                if made_all || self.lies_on(&faces, self.corners(triangle).iter().sum::<DVec3>() / 3.0) {
                    found.push(self.mesh.triangles[triangle]);
                }
            }
        }
        found
    }

    /// The meshes, in grid steps, of the faces that a feature made on a surface. Switch faces are left out.
    fn faces_made(&self, feature: &[Face], surface: &Surface) -> Vec<Mesh> {
        let own = feature.iter().filter(|face| face.host.is_none() && face.surface == *surface);
        own.map(|face| tessellate(surface, &face.loops, self.grid.sag()).mesh).collect()
    }

    fn lies_on(&self, faces: &[Mesh], point: DVec3) -> bool {
        faces.iter().any(|face| is_near(face, self.grid.steps(point), self.grid.sag() * SAGS_BETWEEN_MESHES))
    }
}

fn exact_edge(edge: &Edge, grid: Grid, chords: Chords) -> DrawnEdge {
    let points = edge_points_with(edge, chords).into_iter().map(|at| grid.millimetres(at)).collect();
    DrawnEdge { exact: Some(edge.clone()), points }
}

/// A side of one or more triangles.
struct Side {
    ends: [DVec3; 2],
    /// Of the triangles that share it.
    normals: Vec<DVec3>,
}

impl Side {
    fn is_smooth(&self) -> bool {
        matches!(self.normals[..], [one, other] if one.dot(other) > CREASE_COSINE)
    }
}

/// The sides at which a mesh folds sharply, ends or branches.
fn creases(mesh: &Mesh) -> Vec<DrawnEdge> {
    let mut sides = BTreeMap::new();
    for [a, b, c] in mesh.corners() {
        let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
        for ends in [[a, b], [b, c], [c, a]] {
            let [from, to] = ends.map(position_key);
            let side = sides.entry((from.min(to), from.max(to))).or_insert(Side { ends, normals: Vec::new() });
            side.normals.push(normal);
        }
    }
    let sharp = sides.into_values().filter(|side| !side.is_smooth());
    sharp.map(|side| DrawnEdge { exact: None, points: side.ends.into() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{BLOCK, HOLE, drilled_body, plain_body, whole_model};
    use std::f64::consts::PI;

    #[test]
    fn a_drilled_plate_has_seven_sheets_twelve_lines_and_two_circles() {
        let body = drilled_body();
        assert_eq!(body.sheets.len(), 7);
        assert_eq!(body.edges.iter().filter(|edge| matches!(edge.exact, Some(Edge::Line { .. }))).count(), 12);
        assert_eq!(body.edges.iter().filter(|edge| matches!(edge.exact, Some(Edge::Circle { .. }))).count(), 2);
        assert!(body.bounds.size().abs_diff_eq(DVec3::new(40.0, 30.0, 10.0), 1e-9));
    }

    #[test]
    fn the_wall_of_the_hole_belongs_to_the_hole_and_the_rest_to_the_block() {
        let model = whole_model();
        let body = &model.instances[0].body;
        for triangle in 0..body.mesh.triangles.len() {
            let middle = body.corners(triangle).iter().sum::<DVec3>() / 3.0;
            let expected = if matches!(body.surface(triangle).shape, Shape::Cylinder { .. }) { HOLE } else { BLOCK };
            assert_eq!(body.maker(&model.scene.shown_of(0), triangle, middle), expected.index);
        }
        let wall = Mesh { triangles: body.triangles_of(model.scene.faces(HOLE).unwrap()), ..body.mesh.clone() };
        assert!((wall.area() - 100.0 * PI).abs() < 1.0);
    }

    #[test]
    fn the_creases_of_a_box_are_its_edges_and_not_its_diagonals() {
        let mut mesh = plain_body().mesh.clone();
        assert_eq!(creases(&mesh).len(), 12);
        mesh.triangles.pop();
        assert_eq!(creases(&mesh).len(), 13, "an open side is drawn too");
    }
}
