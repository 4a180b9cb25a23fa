//! What is shown of one part, ready to draw and to pick.

use glam::DVec3;
use lod_core::geometry::{Edge, Grid, Surface};
use lod_core::mesh::{Bounds, Mesh, position_key};
use lod_core::plan::FeatureRef;
use lod_core::scene::{Scene, Skin};
use lod_core::space::is_near;
use lod_core::tessellate::{edge_points, tessellate};
use std::collections::BTreeMap;
use std::ops::Range;

/// In a part that is only triangles, a sharper fold than 30 degrees is drawn as an edge.
const CREASE_COSINE: f64 = 0.866;

/// All in the part's own millimetres.
pub struct Body {
    pub grid: Grid,
    pub mesh: Mesh,
    pub bounds: Bounds,
    /// Each surface, with its triangles.
    pub sheets: Vec<(Surface, Range<usize>)>,
    /// Each with its points. A crease has no exact edge.
    pub edges: Vec<(Option<Edge>, Vec<DVec3>)>,
}

impl Body {
    pub fn new(skin: &mut Skin, grid: Grid) -> Self {
        let (mut sheets, mut first) = (Vec::new(), 0);
        for (surface, mesh) in skin.sheets() {
            sheets.push((surface.clone(), first..first + mesh.triangles.len()));
            first += mesh.triangles.len();
        }
        let mesh = skin.mesh();
        let exact = |edge: &Edge| {
            (Some(edge.clone()), edge_points(edge, grid.sag()).into_iter().map(|at| grid.millimetres(at)).collect())
        };
        let edges: Vec<_> = skin.edges().into_iter().map(exact).collect();
        Self { grid, bounds: mesh.bounds(), edges: if edges.is_empty() { creases(&mesh) } else { edges }, mesh, sheets }
    }

    pub fn corners(&self, triangle: usize) -> [DVec3; 3] {
        self.mesh.triangles[triangle].map(|index| self.mesh.positions[index as usize])
    }

    pub fn surface(&self, triangle: usize) -> &Surface {
        &self.sheets[self.sheets.partition_point(|(_, triangles)| triangles.end <= triangle)].0
    }

    /// The meshes of the faces that a feature made on a surface.
    fn made(&self, scene: &Scene, feature: FeatureRef, surface: &Surface) -> Vec<Mesh> {
        let own = scene
            .faces(feature)
            .unwrap_or_default()
            .iter()
            .filter(|face| face.host.is_none() && face.surface == *surface);
        own.map(|face| tessellate(surface, &face.loops, self.grid.sag()).mesh).collect()
    }

    fn lies_on(&self, faces: &[Mesh], point: DVec3) -> bool {
        faces.iter().any(|face| is_near(face, self.grid.steps(point), self.grid.sag() * 2.0))
    }

    /// The last shown feature that made the surface at a point of a triangle.
    pub fn maker(&self, scene: &Scene, part: usize, triangle: usize, point: DVec3) -> FeatureRef {
        let mut shown = scene.shown().iter().copied().filter(|feature| feature.part as usize == part);
        let found = shown.rfind(|&feature| self.lies_on(&self.made(scene, feature, self.surface(triangle)), point));
        found.unwrap_or(FeatureRef { part: part as u32, index: 0 })
    }

    /// The shown triangles that a feature made.
    pub fn triangles_of(&self, scene: &Scene, feature: FeatureRef) -> Vec<[u32; 3]> {
        let mut found = Vec::new();
        for (surface, triangles) in &self.sheets {
            let faces = self.made(scene, feature, surface);
            let all = matches!(surface.shape, lod_core::geometry::Shape::Facets(_)) && !faces.is_empty();
            let ours = triangles
                .clone()
                .filter(|&triangle| all || self.lies_on(&faces, self.corners(triangle).iter().sum::<DVec3>() / 3.0));
            found.extend(ours.map(|triangle| self.mesh.triangles[triangle]));
        }
        found
    }
}

fn creases(mesh: &Mesh) -> Vec<(Option<Edge>, Vec<DVec3>)> {
    let mut sides: BTreeMap<_, ([DVec3; 2], Vec<DVec3>)> = BTreeMap::new();
    for [a, b, c] in mesh.corners() {
        let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
        for ends in [[a, b], [b, c], [c, a]] {
            let [from, to] = ends.map(position_key);
            sides.entry((from.min(to), from.max(to))).or_insert((ends, Vec::new())).1.push(normal);
        }
    }
    let sharp = |normals: &[DVec3]| !matches!(normals, [one, other] if one.dot(*other) > CREASE_COSINE);
    sides.into_values().filter(|(_, normals)| sharp(normals)).map(|(ends, _)| (None, ends.into())).collect()
}
