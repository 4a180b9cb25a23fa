use super::checked;
use crate::{Error, Model, ModelPart, Result, text};
use glam::{DAffine3, DVec3};
use lod_core::mesh::Mesh;

/// Each closed object is a part. Groups that only close together, as the faces of a solid do, are one part.
pub fn obj(bytes: &[u8], name: &str, unit_mm: f64) -> Result<Model> {
    // Materials are in another file, which is not read.
    let text: String = text::decode(bytes, None)
        .replace("\\\n", " ")
        .split_inclusive('\n')
        .filter(|line| !line.starts_with("mtllib") && !line.starts_with("usemtl"))
        .collect();
    let options =
        tobj::LoadOptions { triangulate: true, ignore_points: true, ignore_lines: true, ..Default::default() };
    let no_materials = |_: &std::path::Path| Err(tobj::LoadError::OpenFileFailed);
    let (objects, _) = tobj::load_obj_buf(&mut text.as_bytes(), &options, no_materials).map_err(|error| {
        let advice = text.lines().filter(|line| line.starts_with('v')).find_map(text::comma_advice);
        Error(advice.unwrap_or_else(|| format!("it is damaged or cut short ({error})")))
    })?;
    let (mut parts, mut rest) = (Vec::new(), Mesh::default());
    for object in objects {
        let positions = object.mesh.positions.as_chunks().0.iter().map(|&at| DVec3::from(at) * unit_mm).collect();
        let mesh = checked(positions, object.mesh.indices.as_chunks().0.to_vec())?;
        if mesh.solid_volume().is_ok() {
            parts.push(ModelPart { name: object.name, colour: None, mesh });
        } else {
            rest.append(&mesh);
        }
    }
    parts.extend((!rest.triangles.is_empty()).then(|| ModelPart { name: String::new(), colour: None, mesh: rest }));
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
