//! Reads Wavefront OBJ.

use super::checked::checked_mesh;
use crate::error::{Error, Result};
use crate::model::{Model, ModelPart};
use crate::text;
use glam::{DAffine3, DVec3};
use lod_core::shape::Mesh;

/// Each closed object is a part. Groups that only close together, as the faces of a solid do, are one part.
pub fn obj(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Model> {
    let mut parts = Vec::new();
    let mut rest = Mesh::default();
    for object in objects(bytes)? {
        let positions = object.mesh.positions.as_chunks().0.iter().map(|&at| DVec3::from(at) * unit_mm).collect();
        let mesh = checked_mesh(positions, object.mesh.indices.as_chunks().0.to_vec())?;
        if mesh.solid_volume().is_ok() {
            parts.push(ModelPart { name: object.name, colour: None, mesh });
        } else {
            rest.append(&mesh);
        }
    }
    if !rest.triangles.is_empty() {
        parts.push(ModelPart { name: String::new(), colour: None, mesh: rest });
    }
    let mut model = Model::default();
    for mut part in parts {
        if matches!(part.name.as_str(), "" | "unnamed_object") {
            part.name = name.into();
        }
        let part = model.add(part);
        model.place(part, None, DAffine3::IDENTITY);
    }
    Ok(model)
}

fn objects(bytes: &[u8]) -> Result<Vec<tobj::Model>> {
    // Materials are in another file, which is not read.
    let text: String = text::decode(bytes, None)
        .replace("\\\n", " ")
        .split_inclusive('\n')
        .filter(|line| !line.starts_with("mtllib") && !line.starts_with("usemtl"))
        .collect();
    let options =
        tobj::LoadOptions { triangulate: true, ignore_points: true, ignore_lines: true, ..Default::default() };
    let no_materials = |_: &std::path::Path| Err(tobj::LoadError::OpenFileFailed);
    match tobj::load_obj_buf(&mut text.as_bytes(), &options, no_materials) {
        Ok((objects, _materials)) => Ok(objects),
        Err(error) => match text.lines().filter(|line| line.starts_with('v')).find_map(text::comma_advice) {
            Some(advice) => Err(Error::bad_number(advice)),
            None => Err(Error::damaged(format!("it is damaged or cut short ({error})"))),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{changed, volumes};

    const WEDGE: &str =
        "mtllib absent.mtl\no Wedge\nv 0 0 0\nv 1 0 0\nv 0 2 0\nv 0 0 3\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n";

    fn read(text: &str) -> Result<Model> {
        obj(text.as_bytes(), "file", 10.0)
    }

    #[test]
    fn a_closed_object_is_a_part_with_its_own_name() {
        let model = read(WEDGE).unwrap();
        assert_eq!(model.parts[0].name, "Wedge");
        assert_eq!(volumes(&model), [1000.0]);
    }

    #[test]
    fn groups_that_only_close_together_are_one_part() {
        let model = read(&changed(WEDGE, "f 2 3 4", "g slope\nf 2 3 \\\n4")).unwrap();
        assert_eq!(model.parts[0].name, "file");
        assert_eq!(volumes(&model), [1000.0]);
    }

    #[test]
    fn a_decimal_comma_is_told_from_damage() {
        let comma = read(&changed(WEDGE, "v 1 0", "v 1,5 0")).unwrap_err();
        assert_eq!(comma, Error::bad_number("1,5 has a decimal comma; write 1.5"));
        let error = read(&changed(WEDGE, "f 1 4 3", "f 1 4 9")).unwrap_err();
        assert_eq!(error, Error::damaged("it is damaged or cut short (face vertex index out of bounds)"));
    }
}
