//! A part's colour, from the faces that a role sees.

use crate::build::{Built, mesh_gap_steps};
use crate::source::{PaintedFace, SourcePart};
use lod_core::shape::Shape;
use lod_core::shape::space::is_near;
use lod_core::view::Skin;
use std::collections::BTreeMap;

/// The colour of most of the area of `permitted`. Each of its surfaces has the colour of the largest painted face on
/// it.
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
        let reach = mesh_gap_steps(&grid) + PaintedFace::PRECISION * mesh.bounds().size().length();
        let bounds = mesh.bounds().grown(reach);
        let lies_on_it = |face: &&PaintedFace| {
            let at = grid.steps(face.at_mm);
            bounds.contains(at) && is_near(mesh, at, reach)
        };
        if let Some(face) = paint.faces.iter().filter(lies_on_it).max_by(|a, b| a.area_mm2.total_cmp(&b.area_mm2)) {
            *areas.entry(face.colour).or_default() += mesh.area();
        }
    }
    let most = areas.into_iter().max_by(|(_, one), (_, other)| one.total_cmp(other));
    most.map_or(paint.ground, |(colour, _)| colour)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{built_cube, mesh_part};
    use crate::source::Paint;

    #[test]
    fn a_hull_has_the_ground_colour_and_not_that_of_any_face() {
        let plain = SourcePart { colour: Some([200, 0, 0]), ..mesh_part("Lid") };
        assert_eq!(of_permitted(&plain, &built_cube()), Some([200, 0, 0]));
        let painted = SourcePart { paint: Some(Paint { ground: Some([90; 3]), faces: Vec::new() }), ..plain };
        assert_eq!(of_permitted(&painted, &built_cube()), Some([90; 3]));
    }
}
