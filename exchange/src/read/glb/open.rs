//! Opens a file for the glTF library, which knows none of the extensions that the file may require.

use crate::error::{Error, Result};
use gltf::json::validation;
use lod_core::text::{plain, some_of};
use serde_json::{Value, json};
use std::borrow::Cow;

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
/// The extensions that change shape and are read.
const HANDLED: [&str; 2] = [INSTANCING, "KHR_mesh_quantization"];
/// How the names of extensions that change no shape begin, after their vendor's prefix.
const HARMLESS: [&str; 12] = [
    "animation_pointer",
    "audio",
    "instance_features",
    "lights_",
    "materials_",
    "mesh_features",
    "mesh_manifold",
    "packing_",
    "structural_metadata",
    "technique",
    "texture_",
    "xmp",
];
/// What is not read, and what an extension may leave incomplete in the library's eyes.
const UNREAD: [&str; 5] = ["extensionsRequired", "animations", "images", "samplers", "textures"];

/// A file with all its indices validated, but for those in extensions.
pub(super) struct Opened<'a> {
    pub document: gltf::Document,
    /// The nodes as they are written, with their extensions.
    pub nodes: Value,
    pub blob: Cow<'a, [u8]>,
}

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    // The header is the magic number, the version and the length.
    if bytes.get(8..12).is_none_or(|length| length != (bytes.len() as u32).to_le_bytes()) {
        return Err(Error::damaged(cannot_open("its length is not the one that it states")));
    }
    let chunks = gltf::Glb::from_slice(bytes).map_err(gltf_error)?;
    let mut written: Value = serde_json::from_slice(&chunks.json).map_err(|error| gltf_error(error.into()))?;
    check_required(&written["extensionsRequired"])?;
    keep_what_is_read(&mut written);
    let nodes = written["nodes"].clone();
    let root: gltf::json::Root = serde_json::from_value(written).map_err(|error| gltf_error(error.into()))?;
    // The library's own validation looks these up before it has checked them.
    let mut attributes =
        root.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(|primitive| primitive.attributes.values());
    if attributes.any(|accessor| accessor.value() >= root.accessors.len()) {
        return Err(Error::damaged(cannot_open("a mesh names data that is not there")));
    }
    let document = gltf::Document::from_json(root).map_err(gltf_error)?;
    Ok(Opened { document, nodes, blob: chunks.bin.unwrap_or_default() })
}

fn check_required(extensions: &Value) -> Result<()> {
    let is_harmless = |name: &str| {
        let (_vendor, subject) = name.split_once('_').unwrap_or_default();
        HARMLESS.iter().any(|start| subject.starts_with(start)) && !subject.contains("displacement")
    };
    let names = extensions.as_array().into_iter().flatten().filter_map(Value::as_str);
    let unknown = plain(&some_of(names.filter(|name| !HANDLED.contains(name) && !is_harmless(name))));
    if unknown.is_empty() {
        return Ok(());
    }
    Err(Error::unsupported(format!("it requires {unknown}, which is not supported; export it without that")))
}

/// Of a material, that is only its colour, and whether it blends.
fn keep_what_is_read(written: &mut Value) {
    if let Some(root) = written.as_object_mut() {
        root.retain(|key, _| !UNREAD.contains(&key.as_str()));
    }
    for material in written.get_mut("materials").and_then(Value::as_array_mut).into_iter().flatten() {
        let base = material.pointer("/pbrMetallicRoughness/baseColorFactor");
        let diffuse = material.pointer("/extensions/KHR_materials_pbrSpecularGlossiness/diffuseFactor");
        let blends = material["alphaMode"] == "BLEND";
        *material = match base.or(diffuse) {
            Some(factor) => json!({ "pbrMetallicRoughness": { "baseColorFactor": factor } }),
            None => json!({}),
        };
        if blends {
            material["alphaMode"] = "BLEND".into();
        }
    }
}

fn gltf_error(error: gltf::Error) -> Error {
    let message = cannot_open(&error.to_string());
    match error {
        gltf::Error::Validation(faults) if faults.iter().any(|(_, fault)| *fault == validation::Error::Unsupported) => {
            Error::unsupported(message)
        }
        gltf::Error::Binary(gltf::binary::Error::Version(_)) => Error::unsupported(message),
        _ => Error::damaged(message),
    }
}

pub(super) fn cannot_open(cause: &str) -> String {
    format!("it is damaged, cut short or compressed ({})", plain(cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_names_each_extension_that_may_change_shape_and_no_other() {
        let harmless = ["KHR_materials_unlit", "KHR_texture_transform", "EXT_texture_webp", "KHR_lights_punctual"];
        assert_eq!(check_required(&json!(harmless)), Ok(()));
        let mixed = json!(["KHR_draco_mesh_compression", "KHR_materials_ior", "KHR_materials_displacement", "odd"]);
        let named = "KHR_draco_mesh_compression, KHR_materials_displacement, odd";
        let message = format!("it requires {named}, which is not supported; export it without that");
        assert_eq!(check_required(&mixed), Err(Error::unsupported(message)));
    }
}
