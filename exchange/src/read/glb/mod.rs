//! Reads binary glTF.

mod accessors;
mod colours;
mod instances;
mod names;
mod open;

use super::omissions::Omissions;
use crate::error::{Error, Result};
use crate::limits::check_nesting;
use crate::model::{Model, ModelPart, is_rigid};
use crate::read::checked::checked_mesh;
use glam::{DAffine3, DMat4, DVec3};
use gltf::mesh::Mode;
use lod_core::shape::Mesh;
use names::Names;
use open::{INSTANCING, Opened, open};
use std::collections::HashSet;

const MM_PER_METRE: f64 = 1e3;

struct Reader<'a> {
    file: &'a Opened<'a>,
    names: Names<'a>,
    /// Its first parts are the file's meshes.
    model: Model,
    /// The parts whose former names are recorded.
    recorded: HashSet<u32>,
    copied_bytes: u64,
    omissions: Omissions,
}

/// glTF is in metres with y up. Only the file's own buffer is read.
pub fn glb(bytes: &[u8], name: &str) -> Result<Model> {
    let file = open(bytes)?;
    let document = &file.document;
    let mut reader = Reader {
        file: &file,
        names: Names::new(document, name),
        model: Model::default(),
        recorded: HashSet::new(),
        copied_bytes: 0,
        omissions: Omissions::default(),
    };
    for mesh in document.meshes() {
        reader.model.add(part(&mesh, &file.blob, reader.names.of_part(&mesh))?);
    }
    let z_up = DAffine3::from_rotation_x(std::f64::consts::FRAC_PI_2);
    for node in document.default_scene().or(document.scenes().next()).iter().flat_map(gltf::Scene::nodes) {
        reader.place(&node, None, z_up, 0)?;
    }
    reader.model.warnings.extend(reader.omissions.into_warnings());
    Ok(reader.model)
}

/// All the primitives of a mesh, each in the colour of its material.
fn part(mesh: &gltf::Mesh, blob: &[u8], name: &str) -> Result<ModelPart> {
    let mut whole = Mesh::default();
    let mut colours = Vec::new();
    for primitive in mesh.primitives() {
        let mesh = triangles(&primitive, blob)?;
        colours.extend(colours::of_triangles(&primitive, &mesh, blob));
        whole.append(&mesh);
    }
    Ok(ModelPart::plain(name, None, whole).with_triangle_colours(colours))
}

fn unreadable(primitive: &gltf::Primitive) -> Error {
    let message = "a mesh is damaged, sparse or kept in another file";
    let mut used = primitive.get(&gltf::Semantic::Positions).into_iter().chain(primitive.indices());
    if used.any(|it| accessors::is_unsupported(&it)) { Error::unsupported(message) } else { Error::damaged(message) }
}

fn triangles(primitive: &gltf::Primitive, blob: &[u8]) -> Result<Mesh> {
    let positions = primitive.get(&gltf::Semantic::Positions).and_then(|it| accessors::vectors::<3>(&it, blob));
    let positions = positions.ok_or_else(|| unreadable(primitive))?;
    let positions: Vec<DVec3> = positions.into_iter().map(|at| DVec3::from(at) * MM_PER_METRE).collect();
    let order: Vec<u32> = match primitive.indices() {
        Some(accessor) => accessors::indices(&accessor, blob).ok_or_else(|| unreadable(primitive))?,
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

/// The place in the world of what is moved by `motion`, in metres, within `outer`.
fn within(outer: DAffine3, mut motion: DAffine3) -> Result<DAffine3> {
    motion.translation *= MM_PER_METRE;
    let world = outer * motion;
    if world.is_finite() { Ok(world) } else { Err(Error::damaged("a placement is not a finite number")) }
}

impl<'a> Reader<'a> {
    /// Places a node and all below it. `outer` is its parent's place in the world.
    fn place(&mut self, node: &gltf::Node<'a>, parent: Option<u32>, outer: DAffine3, depth: usize) -> Result<()> {
        check_nesting(depth, self.model.nodes.len())?;
        let matrix = DMat4::from_cols_array_2d(&node.transform().matrix().map(|column| column.map(f64::from)));
        let world = within(outer, DAffine3::from_mat4(matrix))?;
        // A node's own mesh stands beside its children's group, so that no group is left when they are all withheld.
        if let Some(mesh) = node.mesh() {
            self.note_omissions(node, &mesh);
            match instances::of_node(self.file, node.index())? {
                None => self.place_part(mesh.index(), node, &mesh, parent, world)?,
                Some(copies) => self.place_copies(&copies, node, &mesh, parent, world)?,
            }
        }
        if node.children().len() > 0 {
            let group = self.model.group(node.name().unwrap_or("Group"), parent);
            for child in node.children() {
                self.place(&child, Some(group), world, depth + 1)?;
            }
        }
        Ok(())
    }

    /// All the copies of a node are of one part, which takes the place of the one that the first release made of the
    /// node. So whatever a stored policy says of that part holds for them all, and no other part's id moves.
    fn place_copies(
        &mut self,
        copies: &[DAffine3],
        node: &gltf::Node<'a>,
        mesh: &gltf::Mesh<'a>,
        parent: Option<u32>,
        world_from_node: DAffine3,
    ) -> Result<()> {
        check_nesting(0, self.model.nodes.len() + copies.len())?;
        let worlds = copies.iter().map(|&copy| within(world_from_node, copy)).collect::<Result<Vec<_>>>()?;
        let Some(first) = worlds.first() else { return Err(Error::damaged("a node has no copies of its mesh")) };
        let is_node_rigid = is_rigid(world_from_node.matrix3);
        if is_node_rigid && worlds.iter().all(|world| is_rigid(world.matrix3)) {
            for &world in &worlds {
                self.place_part(mesh.index(), node, mesh, parent, world)?;
            }
            return Ok(());
        }
        if is_node_rigid && self.names.is_shared(mesh) {
            return Err(Error::unsupported(format!(
                "several nodes share the mesh {:?}, and one scales or mirrors its copies ({INSTANCING}); export it \
                 without instancing",
                self.names.former(mesh)
            )));
        }
        let part_from_mesh = DAffine3::from_mat3(first.matrix3);
        let placements = Vec::from_iter(worlds.iter().map(|&world| world * part_from_mesh.inverse()));
        if placements.iter().all(|world| is_rigid(world.matrix3)) {
            let part = self.model.add_copies(mesh.index(), &[part_from_mesh], &mut self.copied_bytes)?;
            for &world in &placements {
                self.place_part(part, node, mesh, parent, world)?;
            }
            return Ok(());
        }
        let world_from_part = DAffine3::from_translation(world_from_node.translation);
        let motions = Vec::from_iter(worlds.iter().map(|&world| world_from_part.inverse() * world));
        let part = self.model.add_copies(mesh.index(), &motions, &mut self.copied_bytes)?;
        self.place_part(part, node, mesh, parent, world_from_part)
    }

    /// Places a part that is made from `mesh`.
    fn place_part(
        &mut self,
        part: usize,
        node: &gltf::Node<'a>,
        mesh: &gltf::Mesh<'a>,
        parent: Option<u32>,
        world: DAffine3,
    ) -> Result<()> {
        let placed = self.model.place(part, parent, world);
        self.model.check_copies(placed, part, &mut self.copied_bytes)?;
        self.model.record_former(placed, self.names.former(mesh), &mut self.recorded);
        if node.children().len() > 0 {
            self.model.nodes[placed as usize].name = node.name().unwrap_or("Group").into();
        } else if let Some(name) = self.names.of_placement(node) {
            self.model.name_placement(placed, name);
        }
        if let Some(name) = self.names.lent(node, mesh) {
            self.model.lent_names.insert(placed, name.into());
        }
        Ok(())
    }

    fn note_omissions(&mut self, node: &gltf::Node, mesh: &gltf::Mesh) {
        let has_no_area = |mode: Mode| !matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan);
        let is_morphed = node.weights().or(mesh.weights()).is_some_and(|all| all.iter().any(|&weight| weight != 0.0));
        for (applies, warning) in [
            (mesh.primitives().any(|primitive| has_no_area(primitive.mode())), "lines and points are left out"),
            (is_morphed || node.skin().is_some(), "skins and morph targets are not applied"),
        ] {
            if applies {
                self.omissions.add(warning, format!("{:?}", self.model.parts[mesh.index()].name));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::open::cannot_open;
    use super::*;
    use crate::fixtures::{boxes, changed};
    use lod_core::view::Colour;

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

    /// The part's name, and then each placement's own name and the one that it lends.
    fn names(mesh: &str, nodes: [&str; 2]) -> (String, Vec<String>, Vec<String>) {
        let json = changed(JSON, "[0]}]", "[0,1]}]");
        let json = changed(&json, "\"Sail\"", &format!("{:?},\"mesh\":0}},{{\"name\":{:?}", nodes[0], nodes[1]));
        let json = changed(&json, "{\"primitives", &format!("{{\"name\":{mesh:?},\"primitives"));
        let model = glb(&file(&json), "file").unwrap();
        assert_eq!(Vec::from_iter(model.former_parts.iter().map(|former| &former.name)), [mesh]);
        let placements = model.nodes.into_iter().map(|node| node.name).collect();
        (model.parts[0].name.clone(), placements, model.lent_names.into_values().collect())
    }

    #[test]
    fn a_node_names_its_placement_and_also_a_part_that_nobody_has_named() {
        let both = |names: [&str; 2]| Vec::from(names.map(String::from));
        assert_eq!(names("Sail", ["Jib", "Sail"]), ("Sail".into(), both(["Jib", ""]), Vec::new()));
        assert_eq!(
            names("Cube.001", ["Jib", "Main"]),
            ("Cube.001".into(), both(["Jib", "Main"]), both(["Jib", "Main"]))
        );
        assert_eq!(names("Cube.001", ["Jib", "Jib"]), ("Jib".into(), both(["", ""]), both(["Jib", "Jib"])));
        assert_eq!(names("Cube", ["Jib", "Cube"]), ("Cube".into(), both(["Jib", ""]), both(["Jib", "Cube"])));
    }

    fn instanced(attributes: &str) -> Result<Model> {
        let extension = format!(r#""mesh":0,"extensions":{{"EXT_mesh_gpu_instancing":{{"attributes":{attributes}}}}}"#);
        // Bytes 12 to 27 are the numbers 2, 0, 0 and 0: half a turn about x. The next accessor has 2, 0 and 0.
        let more = r#"[2,3,0]},{"bufferView":0,"byteOffset":12,"componentType":5126,"type":"VEC4","count":1},
            {"bufferView":0,"byteOffset":12,"componentType":5126,"type":"VEC3","count":1}"#;
        glb(&file(&changed(&changed(JSON, "\"mesh\":0", &extension), "[2,3,0]}", more)), "file")
    }

    #[test]
    fn each_instance_is_scaled_turned_and_moved_within_its_node() {
        let model = instanced(r#"{"TRANSLATION":0}"#).unwrap();
        let corners = Vec::from_iter(boxes(&model).iter().map(|[low, _]| *low));
        assert_eq!(corners, [[1000.0, 0.0, 0.0], [3000.0, 0.0, 0.0], [1000.0, 0.0, 3000.0]]);
        assert_eq!(model.parts.len(), 1);
        let turned = instanced(r#"{"ROTATION":1,"TRANSLATION":2}"#).unwrap();
        assert_eq!(boxes(&turned), [[[3000.0, 0.0, -3000.0], [5000.0, 0.0, 0.0]]]);
        assert_eq!(boxes(&instanced(r#"{"SCALE":2}"#).unwrap()), [[[1000.0, 0.0, 0.0], [5000.0, 0.0, 0.0]]]);
    }

    #[test]
    fn instances_of_one_scale_share_a_part() {
        let extension = r#""mesh":0,"scale":[2,2,2],
            "extensions":{"EXT_mesh_gpu_instancing":{"attributes":{"TRANSLATION":0}}}"#;
        let model = glb(&file(&changed(JSON, "\"mesh\":0", extension)), "file").unwrap();
        assert_eq!(Vec::from_iter(model.nodes.iter().map(|node| node.part)), [Some(1); 3]);
        assert_eq!(boxes(&model)[1], [[5000.0, 0.0, 0.0], [9000.0, 0.0, 6000.0]]);
    }

    #[test]
    fn instances_that_do_not_add_up_are_refused() {
        for attributes in [r#"{"TRANSLATION":0,"ROTATION":1}"#, r#"{"ROTATION":0}"#, r#"{"SCALE":9}"#] {
            assert!(matches!(instanced(attributes), Err(Error::Damaged(cause)) if cause.contains("gpu_instancing")));
        }
    }

    #[test]
    fn a_texture_that_only_an_extension_can_read_does_not_hide_the_colour() {
        let extras = r#"{"extensionsRequired":["EXT_texture_webp"],"textures":[{"extensions":{"EXT_texture_webp":{}}}],
            "materials":[{"pbrMetallicRoughness":{"baseColorFactor":[1,0.5,0,1],"baseColorTexture":{"index":0}}}],"#;
        let json = changed(&changed(JSON, "{", extras), "\"attributes\"", "\"material\":0,\"attributes\"");
        assert_eq!(glb(&file(&json), "file").unwrap().parts[0].colour, Some(Colour::opaque([255, 188, 0])));
    }

    #[test]
    fn a_triangle_has_its_first_corners_colour_times_its_materials() {
        // Bytes 12 to 23 are the numbers 2, 0 and 0, which is more than red.
        let colours = r#"[2,3,0]},{"bufferView":0,"byteOffset":12,"componentType":5126,"type":"VEC3","count":1}"#;
        let json = changed(&changed(JSON, "[2,3,0]}", colours), "\"POSITION\":0", "\"POSITION\":0,\"COLOR_0\":1");
        let colour = |json: &str| glb(&file(json), "file").unwrap().parts[0].colour;
        assert_eq!(colour(&json), Some(Colour::opaque([255, 0, 0])));
        let grey = r#"{"materials":[{"pbrMetallicRoughness":{"baseColorFactor":[0.5,0.5,0.5,1]}}],"#;
        let json = changed(&changed(&json, "{", grey), "\"attributes\"", "\"material\":0,\"attributes\"");
        assert_eq!(colour(&json), Some(Colour::opaque([188, 0, 0])));
    }

    #[test]
    fn lines_and_morphs_are_named() {
        let warnings = |from, to| glb(&file(&changed(JSON, from, to)), "file").unwrap().warnings;
        assert_eq!(
            warnings("\"attributes\"", "\"mode\":3,\"attributes\""),
            ["lines and points are left out: \"Sail\""]
        );
        let morphed = warnings("\"mesh\":0", "\"mesh\":0,\"weights\":[0.5]");
        assert_eq!(morphed, ["skins and morph targets are not applied: \"Sail\""]);
    }

    #[test]
    fn each_primitive_has_its_material_whose_alpha_counts_only_if_it_blends() {
        let materials = r#"{"materials":[{"pbrMetallicRoughness":{"baseColorFactor":[1,0,0,0.4]}},
            {"alphaMode":"BLEND","pbrMetallicRoughness":{"baseColorFactor":[0,0,1,0.4]}}],"#;
        let primitives =
            r#"[{"material":0,"attributes":{"POSITION":0}},{"material":1,"attributes":{"POSITION":0}},{"a"#;
        let json = changed(&changed(JSON, "{", materials), "[{\"a", primitives);
        let scaled = changed(&json, "\"mesh\":0", "\"mesh\":0,\"scale\":[2,2,2]");
        let colours = [Some(Colour::opaque([255, 0, 0])), Some(Colour::new([0, 0, 255], 102)), None];
        assert_eq!(glb(&file(&scaled), "file").unwrap().parts[1].triangle_colours, colours);
    }
}
