//! The copies of a node's mesh that `EXT_mesh_gpu_instancing` asks for.

use super::accessors;
use super::open::{INSTANCING, Opened};
use crate::error::{Error, Result};
use crate::limits::check_nesting;
use glam::{DAffine3, DQuat, DVec3, DVec4};
use serde_json::Value;

/// Each copy's place in its node, in metres. None if the node does not use the extension.
pub(super) fn of_node(file: &Opened, node: usize) -> Result<Option<Vec<DAffine3>>> {
    let attributes = &file.nodes[node]["extensions"][INSTANCING]["attributes"];
    let mut counts = Vec::new();
    for index in attributes.as_object().into_iter().flat_map(|attributes| attributes.values()) {
        counts.push(accessor(file, index)?.count());
    }
    let Some(&count) = counts.first() else { return Ok(None) };
    check_nesting(0, count)?;
    if counts.iter().any(|&other| other != count) {
        return Err(Error::damaged(unreadable()));
    }
    let translations = column(file, &attributes["TRANSLATION"], [0.0; 3], count)?;
    let rotations = column(file, &attributes["ROTATION"], DQuat::IDENTITY.to_array(), count)?;
    let scales = column(file, &attributes["SCALE"], [1.0; 3], count)?;
    let motion = |copy: usize| {
        // A rotation in whole numbers is not quite of unit length.
        let rotation = DQuat::from_vec4(DVec4::from(rotations[copy]).normalize_or(DVec4::W));
        DAffine3::from_scale_rotation_translation(scales[copy].into(), rotation, DVec3::from(translations[copy]))
    };
    Ok(Some((0..count).map(motion).collect()))
}

/// One attribute of each copy. `index` is its accessor's, or null if all have the `default`.
fn column<const N: usize>(file: &Opened, index: &Value, default: [f64; N], count: usize) -> Result<Vec<[f64; N]>> {
    if index.is_null() {
        return Ok(vec![default; count]);
    }
    let accessor = accessor(file, index)?;
    if accessors::is_unsupported(&accessor) {
        return Err(Error::unsupported(unreadable()));
    }
    accessors::vectors(&accessor, &file.blob).ok_or_else(|| Error::damaged(unreadable()))
}

fn accessor<'a>(file: &'a Opened, index: &Value) -> Result<gltf::Accessor<'a>> {
    let index = index.as_u64().and_then(|index| usize::try_from(index).ok());
    index.and_then(|index| file.document.accessors().nth(index)).ok_or_else(|| Error::damaged(unreadable()))
}

fn unreadable() -> String {
    format!("the copies of a mesh ({INSTANCING}) are damaged, sparse or kept in another file")
}
