//! Reads binary glTF.

use super::checked::checked_mesh;
use crate::colour;
use crate::error::{Error, Result};
use crate::limits::check_nesting;
use crate::model::{Model, ModelPart};
use glam::{DAffine3, DMat4, DVec3, Vec3};
use gltf::accessor::{DataType, Dimensions};
use gltf::buffer::Source;
use gltf::json::validation;
use gltf::mesh::Mode;
use lod_core::shape::Mesh;
use lod_core::text::plain;

const MM_PER_METRE: f64 = 1e3;

/// glTF is in metres with y up. Only the file's own buffer is read.
pub fn glb(bytes: &[u8], name: &str) -> Result<Model> {
    let gltf::Gltf { document, blob } = open(bytes)?;
    let mut model = Model::default();
    for mesh in document.meshes() {
        model.add(part(&document, &mesh, blob.as_deref().unwrap_or_default(), name)?);
    }
    let z_up = DAffine3::from_rotation_x(std::f64::consts::FRAC_PI_2);
    for node in document.default_scene().or(document.scenes().next()).iter().flat_map(gltf::Scene::nodes) {
        place(&mut model, &node, name, None, z_up, 0)?;
    }
    Ok(model)
}

/// The file, with all its indices validated.
fn open(bytes: &[u8]) -> Result<gltf::Gltf> {
    // The header is the magic number, the version and the length.
    if bytes.get(8..12).is_none_or(|length| length != (bytes.len() as u32).to_le_bytes()) {
        return Err(Error::damaged(cannot_open("its length is not the one that it states")));
    }
    let gltf::Gltf { document, blob } = gltf::Gltf::from_slice_without_validation(bytes).map_err(gltf_error)?;
    // The library's own validation looks these up before it has checked them.
    let json = document.as_json();
    let mut attributes =
        json.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(|primitive| primitive.attributes.values());
    if attributes.any(|accessor| accessor.value() >= json.accessors.len()) {
        return Err(Error::damaged(cannot_open("a mesh names data that is not there")));
    }
    Ok(gltf::Gltf { document: gltf::Document::from_json(document.into_json()).map_err(gltf_error)?, blob })
}

fn gltf_error(error: gltf::Error) -> Error {
    let message = cannot_open(&error.to_string());
    match error {
        // It needs an extension, such as one for compression.
        gltf::Error::Validation(faults) if faults.iter().any(|(_, fault)| *fault == validation::Error::Unsupported) => {
            Error::unsupported(message)
        }
        gltf::Error::Binary(gltf::binary::Error::Version(_)) => Error::unsupported(message),
        _ => Error::damaged(message),
    }
}

fn cannot_open(cause: &str) -> String {
    format!("it is damaged, cut short or compressed ({})", plain(cause))
}

/// All the primitives of a mesh, with the colour of the first that has a material.
fn part(document: &gltf::Document, mesh: &gltf::Mesh, blob: &[u8], file_name: &str) -> Result<ModelPart> {
    let first_node = document.nodes().find(|node| node.mesh().is_some_and(|placed| placed.index() == mesh.index()));
    let name = mesh.name().or(first_node.and_then(|node| node.name())).unwrap_or(file_name).into();
    let material = mesh.primitives().map(|primitive| primitive.material()).find(|material| material.index().is_some());
    let factor = material.map(|material| material.pbr_metallic_roughness().base_color_factor());
    let colour = factor.map(|[r, g, b, _]| [r, g, b].map(|linear| colour::from_linear(linear.into())));
    let mut part = ModelPart { name, colour, mesh: Mesh::default() };
    for primitive in mesh.primitives() {
        part.mesh.append(&triangles(&primitive, blob)?);
    }
    Ok(part)
}

/// Whether the library can read an accessor without a panic.
fn is_readable(accessor: &gltf::Accessor, blob: &[u8]) -> bool {
    let fits = |view: gltf::buffer::View| {
        let stride = view.stride().unwrap_or(accessor.size());
        stride >= accessor.size()
            && [view.offset(), view.length(), accessor.offset(), accessor.count()].iter().all(|&n| n <= blob.len())
    };
    accessor.count() > 0 && accessor.sparse().is_none() && accessor.view().is_some_and(fits)
}

fn unreadable(primitive: &gltf::Primitive) -> Error {
    let message = "a mesh is damaged, sparse or kept in another file";
    let is_unsupported = |accessor: gltf::Accessor| {
        accessor.sparse().is_some()
            || accessor.view().is_some_and(|view| matches!(view.buffer().source(), Source::Uri(_)))
    };
    let mut accessors = primitive.get(&gltf::Semantic::Positions).into_iter().chain(primitive.indices());
    if accessors.any(is_unsupported) { Error::unsupported(message) } else { Error::damaged(message) }
}

fn triangles(primitive: &gltf::Primitive, blob: &[u8]) -> Result<Mesh> {
    let is_points = |it: gltf::Accessor| {
        is_readable(&it, blob) && it.data_type() == DataType::F32 && it.dimensions() == Dimensions::Vec3
    };
    let is_list = |it: gltf::Accessor| {
        is_readable(&it, blob)
            && matches!(it.data_type(), DataType::U8 | DataType::U16 | DataType::U32)
            && it.dimensions() == Dimensions::Scalar
    };
    if !primitive.get(&gltf::Semantic::Positions).is_some_and(is_points) || !primitive.indices().is_none_or(is_list) {
        return Err(unreadable(primitive));
    }
    let reader = primitive.reader(|buffer| matches!(buffer.source(), Source::Bin).then_some(blob));
    let positions = reader.read_positions().ok_or_else(|| unreadable(primitive))?;
    let positions: Vec<DVec3> = positions.map(|at| Vec3::from(at).as_dvec3() * MM_PER_METRE).collect();
    let order: Vec<u32> = match primitive.indices() {
        Some(_) => reader.read_indices().ok_or_else(|| unreadable(primitive))?.into_u32().collect(),
        None => (0..positions.len() as u32).collect(),
    };
    let triangles = match primitive.mode() {
        Mode::Triangles => order.as_chunks().0.to_vec(),
        Mode::TriangleStrip => order.windows(3).enumerate().map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]]).collect(),
        Mode::TriangleFan => order.windows(3).map(|w| [order[0], w[1], w[2]]).collect(),
        _ => Vec::new(),
    };
    checked_mesh(positions, triangles)
}

/// Places a node and all below it. `outer` is its parent's place in the world.
fn place(
    model: &mut Model,
    node: &gltf::Node,
    file_name: &str,
    parent: Option<u32>,
    outer: DAffine3,
    depth: usize,
) -> Result<()> {
    check_nesting(depth, model.nodes.len())?;
    let mut motion =
        DAffine3::from_mat4(DMat4::from_cols_array_2d(&node.transform().matrix().map(|column| column.map(f64::from))));
    motion.translation *= MM_PER_METRE;
    let world = outer * motion;
    if !world.is_finite() {
        return Err(Error::damaged("a placement is not a finite number"));
    }
    // A node's own mesh stands beside its children's group, so that no group is left when they are all withheld.
    let has_children = node.children().len() > 0;
    if let Some(mesh) = node.mesh() {
        let placed = model.place(mesh.index(), parent, world);
        if has_children {
            model.nodes[placed as usize].name = node.name().unwrap_or("Group").into();
        }
        if mesh.name().is_none() {
            model.lent_names.insert(placed, node.name().unwrap_or(file_name).into());
        }
    }
    if has_children {
        let group = model.group(node.name().unwrap_or("Group"), parent);
        for child in node.children() {
            place(model, &child, file_name, Some(group), world, depth + 1)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{boxes, changed};

    /// One triangle, 2 m along x and 3 m up, placed 1 m along x.
    const JSON: &str = r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],
    "nodes":[{"name":"Sail","mesh":0,"translation":[1,0,0]}],
    "meshes":[{"primitives":[{"attributes":{"POSITION":0}}]}],
    "accessors":[{"bufferView":0,"componentType":5126,"type":"VEC3","count":3,"min":[0,0,0],"max":[2,3,0]}],
    "bufferViews":[{"buffer":0,"byteLength":36}],"buffers":[{"byteLength":36}]}"#;

    fn file(json: &str) -> Vec<u8> {
        let json = format!("{json:0$}", json.len().next_multiple_of(4));
        let blob = [0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 3.0, 0.0].map(f32::to_le_bytes);
        let number = |number: usize| (number as u32).to_le_bytes();
        let header = [*b"glTF", number(2), number(28 + json.len() + 36), number(json.len()), *b"JSON"];
        [header.as_flattened(), json.as_bytes(), &number(36), b"BIN\0", blob.as_flattened()].concat()
    }

    fn refusal(from: &str, to: &str) -> Error {
        glb(&file(&changed(JSON, from, to)), "file").unwrap_err()
    }

    #[test]
    fn metres_with_y_up_become_millimetres_with_z_up() {
        let model = glb(&file(JSON), "file").unwrap();
        assert_eq!(boxes(&model), [[[1000.0, 0.0, 0.0], [3000.0, 0.0, 3000.0]]]);
        assert_eq!(model.parts[0].name, "Sail");
        assert_eq!(model.lent_names[&0], "Sail");
    }

    #[test]
    fn no_prefix_is_read() {
        let bytes = file(JSON);
        let error = Error::damaged(cannot_open("its length is not the one that it states"));
        assert!((0..bytes.len()).all(|length| glb(&bytes[..length], "file").unwrap_err() == error));
    }

    #[test]
    fn damage_is_told_from_what_is_not_supported() {
        let message = "a mesh is damaged, sparse or kept in another file";
        assert_eq!(refusal("\"count\":3", "\"count\":30"), Error::damaged(message));
        assert_eq!(refusal("[{\"byteLength\"", "[{\"uri\":\"a.bin\",\"byteLength\""), Error::unsupported(message));
        let dangling = Error::damaged(cannot_open("a mesh names data that is not there"));
        assert_eq!(refusal("\"POSITION\":0", "\"POSITION\":1"), dangling);
        let compressed = refusal("{", "{\"extensionsRequired\":[\"KHR_draco_mesh_compression\"],");
        assert_eq!(compressed, Error::unsupported(compressed.to_string()));
    }

    #[test]
    fn a_node_that_contains_itself_is_too_deep() {
        let error = refusal("\"mesh\":0", "\"children\":[0]");
        assert_eq!(error, Error::too_deep("it nests more than 64 deep, or contains itself"));
    }
}
