//! One colour for a part whose faces have several.

use crate::error::Result;
use crate::kernel::{Kernel, Shape};
use crate::source::{Paint, PaintedFace, SourcePart};
use glam::DVec3;
use std::collections::{BTreeMap, HashMap};

/// How many of the largest faces of each colour are kept. Each has to be meshed, and the small ones decide nothing.
const FACES_OF_A_COLOUR: usize = 32;

/// Colours by the kernel's identity of a solid or face.
pub(super) type Colours = HashMap<i32, [u8; 3]>;

/// Gives `part` the colour of most of `solid`'s area. Its present colour is that of whatever `colours` leaves out.
pub(super) fn apply(kernel: &mut Kernel, solid: Shape, colours: &Colours, part: &mut SourcePart) -> Result<()> {
    if colours.is_empty() {
        return Ok(());
    }
    let ground = colours.get(&kernel.identity(solid)?).copied().or(part.colour);
    let mut by_colour: BTreeMap<Option<[u8; 3]>, Vec<Shape>> = BTreeMap::new();
    for face in kernel.pieces(solid, "face")? {
        by_colour.entry(colours.get(&kernel.identity(face)?).copied().or(ground)).or_default().push(face);
    }
    let mut paint = Paint { ground, faces: Vec::new() };
    let mut main = by_colour.keys().next().copied().unwrap_or(ground);
    if by_colour.len() > 1 {
        let mut largest_mm2 = 0.0;
        for (&colour, faces) in &by_colour {
            let mut sized = Vec::new();
            for &face in faces {
                sized.push((kernel.area(face)?, face));
            }
            let total_mm2: f64 = sized.iter().map(|(area, _)| area).sum();
            if total_mm2 > largest_mm2 {
                largest_mm2 = total_mm2;
                main = colour;
            }
            sized.sort_by(|(one_mm2, _), (other_mm2, _)| other_mm2.total_cmp(one_mm2));
            for (area_mm2, face) in sized.into_iter().take(FACES_OF_A_COLOUR) {
                if let Some(at_mm) = point_on(kernel, face) {
                    paint.faces.push(PaintedFace { at_mm, area_mm2, colour });
                }
            }
        }
    }
    part.colour = main;
    part.paint = (by_colour.len() > 1 || main != ground).then_some(paint);
    Ok(())
}

/// The centre of the face's largest triangle, which is well away from its neighbours.
fn point_on(kernel: &mut Kernel, face: Shape) -> Option<DVec3> {
    let tolerance_mm = kernel.bounds(face).ok()?.size().length() * PaintedFace::PRECISION;
    let size = |[a, b, c]: &[DVec3; 3]| (b - a).cross(c - a).length_squared();
    let [a, b, c] =
        kernel.triangles(face, tolerance_mm).ok()?.into_iter().max_by(|x, y| size(x).total_cmp(&size(y)))?;
    Some((a + b + c) / 3.0)
}
