//! A part that came already decomposed, as in an XC3D file. Its features are checked, and taken as they are.

use super::built::{Built, FaceColours, Facts, Naming};
use crate::error::{Context, Error, Result};
use crate::grant::Subject;
use brep::decompose::check_part;
use lod_core::shape::tessellate::tessellate;
use lod_core::shape::{Face, Grid, Mesh, Outline};
use lod_core::view::{Kind, ViewPart};

/// The attributes that state a feature's size, in order of preference.
const SIZE_ATTRIBUTES: [&str; 3] = ["diameter_mm", "radius_mm", "distance_mm"];

pub(crate) fn adopt(part: &ViewPart) -> Result<Built> {
    let named = |feature: usize, error: Error| error.about(Context::Feature(part.about.features[feature].id.clone()));
    check_part(part, &[]).map_err(|failed| named(failed.feature, failed.cause.into()))?;
    let step_mm = part.about.grid.step_mm;
    let mut facts = Vec::new();
    for (index, (feature, faces)) in part.about.features.iter().zip(&part.faces).enumerate() {
        // A feature that is closed by itself is closed in every sum.
        let (outline, mesh) = own_less_switch_faces(faces, &part.about.grid);
        if !part.about.open && (mesh.open_edges() > 0 || !outline.is_empty()) {
            return Err(named(index, Error::Damaged("its faces and switch faces do not close".into())));
        }
        let stated = SIZE_ATTRIBUTES.iter().find_map(|key| feature.attributes.get(*key)?.parse().ok());
        let size_mm = stated.unwrap_or(mesh.bounds().size().max_element() * step_mm);
        let kind = if index == 0 { Kind::Base } else { feature.kind };
        let id = feature.id.rsplit('/').next().unwrap_or_default().into();
        facts.push(Facts {
            subject: Subject { id, name: feature.name.clone(), kind, size_mm: [size_mm; 2], ..Subject::default() },
            faces: faces.iter().filter(|face| face.host.is_none()).count(),
            change_mm3: mesh.volume().abs() * step_mm.powi(3),
            naming: Naming::ByDesigner,
        });
    }
    let mut built = Built {
        part: part.clone(),
        facts,
        volume_mm3: 0.0,
        stuck: Vec::new(),
        unexamined: true,
        warnings: Vec::new(),
        colours: FaceColours::default(),
    };
    built.volume_mm3 = built.mesh(usize::MAX).volume();
    Ok(built)
}

/// The edges and the mesh of one feature, with its switch faces turned round.
fn own_less_switch_faces(faces: &[Face], grid: &Grid) -> (Outline, Mesh) {
    let mut outline = Outline::default();
    let mut mesh = Mesh::default();
    for face in faces {
        let is_switch_face = face.host.is_some();
        for edge in face.edges() {
            outline.add(edge, if is_switch_face { -1 } else { 1 });
        }
        let mut piece = tessellate(&face.surface, &face.loops, grid.sag()).mesh;
        if is_switch_face {
            piece.flip();
        }
        mesh.append(&piece);
    }
    (outline, mesh)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::built_cube;

    #[test]
    fn an_adopted_part_is_measured_and_counts_as_unexamined() {
        let mut part = built_cube().part;
        part.about.features[0].id = "cube/block".into();
        let built = adopt(&part).unwrap();
        assert!((built.volume_mm3 - 1000.0).abs() < 1.0 && built.unexamined);
        assert_eq!(built.facts[0].subject.id, "block");
    }

    #[test]
    fn a_part_that_says_it_is_closed_and_is_not_is_refused() {
        let mut part = built_cube().part;
        let mut open_box = crate::fixtures::block(glam::DVec3::splat(10.0));
        open_box.truncate(10);
        part.faces = crate::build::from_triangles(&open_box, None).unwrap().part.faces;
        assert!(matches!(adopt(&part), Err(Error::About { context: Context::Feature(id), .. }) if id == "base"));
    }
}
