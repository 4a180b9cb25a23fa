use super::checked;
use crate::{Error, Model, ModelPart, Result, check_nesting, colour, fail};
use glam::{DAffine3, DMat4, DVec3, Vec3};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use lod_core::mesh::Mesh;

const MM_PER_METRE: f64 = 1e3;

/// glTF is in metres with y up. Only the file's own buffer is read.
pub fn glb(bytes: &[u8], name: &str) -> Result<Model> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Error(format!("it is damaged, cut short or compressed ({})", lod_core::text::plain(&cause.to_string())))
    };
    if bytes.get(8..12).is_none_or(|length| length != (bytes.len() as u32).to_le_bytes()) {
        return Err(damaged(&"its length is not the one that it states"));
    }
    let file = gltf::Gltf::from_slice_without_validation(bytes).map_err(|error| damaged(&error))?;
    // The library's own validation looks these up before it has checked them.
    let json = file.document.as_json();
    let mut attributes =
        json.meshes.iter().flat_map(|mesh| &mesh.primitives).flat_map(|primitive| primitive.attributes.values());
    if attributes.any(|accessor| accessor.value() >= json.accessors.len()) {
        return Err(damaged(&"a mesh names data that is not there"));
    }
    let document = gltf::Document::from_json(file.document.into_json()).map_err(|error| damaged(&error))?;
    let mut model = Model::default();
    for mesh in document.meshes() {
        let named_by_node =
            document.nodes().find(|node| node.mesh().is_some_and(|placed| placed.index() == mesh.index()));
        let name = mesh.name().or(named_by_node.and_then(|node| node.name())).unwrap_or(name).into();
        let material =
            mesh.primitives().map(|primitive| primitive.material()).find(|material| material.index().is_some());
        let factor = material.map(|material| material.pbr_metallic_roughness().base_color_factor());
        let colour = factor.map(|[r, g, b, _]| [r, g, b].map(|linear| colour::from_linear(linear.into())));
        let mut part = ModelPart { name, colour, mesh: Mesh::default() };
        for primitive in mesh.primitives() {
            part.mesh.append(&triangles(&primitive, file.blob.as_deref().unwrap_or_default())?);
        }
        model.add(part);
    }
    let z_up = DAffine3::from_rotation_x(std::f64::consts::FRAC_PI_2);
    for node in document.default_scene().or(document.scenes().next()).iter().flat_map(gltf::Scene::nodes) {
        place(&mut model, &node, name, None, z_up, 0)?;
    }
    Ok(model)
}

fn triangles(primitive: &gltf::Primitive, blob: &[u8]) -> Result<Mesh> {
    let readable = |accessor: &gltf::Accessor| {
        let fits = |view: gltf::buffer::View| {
            let stride = view.stride().unwrap_or(accessor.size());
            stride >= accessor.size()
                && [view.offset(), view.length(), accessor.offset(), accessor.count()].iter().all(|&n| n <= blob.len())
        };
        accessor.count() > 0 && accessor.sparse().is_none() && accessor.view().is_some_and(fits)
    };
    let is_points =
        |at: gltf::Accessor| readable(&at) && at.data_type() == DataType::F32 && at.dimensions() == Dimensions::Vec3;
    let is_list = |at: gltf::Accessor| {
        readable(&at)
            && matches!(at.data_type(), DataType::U8 | DataType::U16 | DataType::U32)
            && at.dimensions() == Dimensions::Scalar
    };
    let unreadable = || Error("a mesh is damaged, sparse or kept in another file".into());
    if !primitive.get(&gltf::Semantic::Positions).is_some_and(is_points) || !primitive.indices().is_none_or(is_list) {
        return Err(unreadable());
    }
    let reader = primitive.reader(|buffer| matches!(buffer.source(), gltf::buffer::Source::Bin).then_some(blob));
    let positions: Vec<DVec3> =
        reader.read_positions().ok_or_else(unreadable)?.map(|at| Vec3::from(at).as_dvec3() * MM_PER_METRE).collect();
    let order: Vec<u32> = match primitive.indices() {
        Some(_) => reader.read_indices().ok_or_else(unreadable)?.into_u32().collect(),
        None => (0..positions.len() as u32).collect(),
    };
    let triangles = match primitive.mode() {
        Mode::Triangles => order.as_chunks().0.to_vec(),
        Mode::TriangleStrip => order.windows(3).enumerate().map(|(i, w)| [w[i % 2], w[1 - i % 2], w[2]]).collect(),
        Mode::TriangleFan => order.windows(3).map(|w| [order[0], w[1], w[2]]).collect(),
        _ => Vec::new(),
    };
    checked(positions, triangles)
}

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
        return fail("a placement is not a finite number");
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
