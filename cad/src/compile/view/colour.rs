//! A part's colour, from the faces that a role sees.

use crate::build::Built;
use crate::source::{PaintedFace, SourcePart};
use lod_core::geometry::Shape;
use lod_core::scene::Skin;
use lod_core::space::is_near;
use std::collections::BTreeMap;

/// The colour of most of the area of `permitted`, each of whose surfaces has that of the largest face on it.
pub(super) fn of_permitted(part: &SourcePart, permitted: &Built) -> Option<[u8; 3]> {
    let Some(paint) = &part.paint else { return part.colour };
    // An envelope has none of the part's faces.
    if permitted.part.faces.iter().flatten().all(|face| matches!(face.surface.shape, Shape::Facets(_))) {
        return paint.ground;
    }
    if paint.faces.is_empty() {
        return part.colour;
    }
    let grid = permitted.part.about.grid;
    let mut skin = Skin::new(grid);
    for faces in &permitted.part.faces {
        skin.switch(faces, 1);
    }
    let mut areas: BTreeMap<Option<[u8; 3]>, f64> = BTreeMap::new();
    for (_, mesh) in skin.sheets() {
        // Both the mesh and the point lie a little off the true surface.
        let reach = 2.0 * grid.sag() + PaintedFace::PRECISION * mesh.bounds().size().length();
        let bounds = mesh.bounds().grown(reach);
        let lies_on_it = |face: &&PaintedFace| {
            let at = grid.steps(face.at_mm);
            bounds.contains(at) && is_near(mesh, at, reach)
        };
        if let Some(face) = paint.faces.iter().filter(lies_on_it).max_by(|a, b| a.area_mm2.total_cmp(&b.area_mm2)) {
            *areas.entry(face.colour).or_default() += mesh.area();
        }
    }
    areas.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(paint.ground, |(colour, _)| colour)
}
