//! Writes binary glTF: the assembly tree, names and colours, in metres with y up.

use crate::colour;
use crate::model::{Model, ModelPart};
use glam::{DVec3, Vec3};
use lod_core::shape::Mesh;
use lod_core::view::{Colour, PART_NUMBER, PlacementColour};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};

// glTF's numbers for the types of components, and for what a buffer holds.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;

const MM_PER_METRE: f64 = 1e3;
/// A part is far from its origin if its centre is more than this many of its own diagonals away.
const FAR_DIAGONALS: f64 = 10.0;
/// The magic number, the version and the length.
const HEADER_BYTES: u32 = 12;

/// A part's triangles in the document.
struct WrittenPart {
    /// The primitive, still without a material, for each colour that triangles have of their own.
    primitives: BTreeMap<Option<Colour>, Value>,
    /// The point of the part that is their origin.
    offset_mm: DVec3,
}

/// glTF forbids empty lists, so each one appears with its first item.
#[derive(Default)]
struct Document {
    lists: BTreeMap<&'static str, Vec<Value>>,
    blob: Vec<u8>,
    materials: HashMap<Colour, usize>,
}

impl Document {
    /// Adds an item to a list, and returns its index there.
    fn push(&mut self, list: &'static str, item: Value) -> usize {
        let list = self.lists.entry(list).or_default();
        list.push(item);
        list.len() - 1
    }

    fn accessor(&mut self, bytes: impl Iterator<Item = u8>, target: u32, mut accessor: Value) -> usize {
        let start = self.blob.len();
        self.blob.extend(bytes);
        let view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.blob.len() - start, "target": target });
        accessor["bufferView"] = self.push("bufferViews", view).into();
        self.push("accessors", accessor)
    }

    fn vectors(&mut self, vectors: Vec<Vec3>) -> usize {
        let [min, max] =
            [Vec3::min, Vec3::max].map(|pick| vectors.iter().copied().reduce(pick).unwrap_or_default().to_array());
        let accessor =
            json!({ "componentType": FLOAT, "type": "VEC3", "count": vectors.len(), "min": min, "max": max });
        self.accessor(vectors.iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes), VERTICES, accessor)
    }

    /// Positions are f32, so a part far from its origin is written about its centre.
    fn part(&mut self, part: &ModelPart) -> WrittenPart {
        let bounds = part.mesh.bounds();
        let is_far = bounds.centre().length() > bounds.size().length() * FAR_DIAGONALS;
        let offset_mm = if is_far { bounds.centre().round() } else { DVec3::ZERO };
        let primitives = if part.triangle_colours.is_empty() {
            [(None, self.primitive(&part.mesh, offset_mm))].into()
        } else {
            by_own_colour(part).into_iter().map(|(own, mesh)| (own, self.primitive(&mesh, offset_mm))).collect()
        };
        WrittenPart { primitives, offset_mm }
    }

    fn primitive(&mut self, mesh: &Mesh, origin_mm: DVec3) -> Value {
        let positions =
            self.vectors(mesh.positions.iter().map(|at| ((at - origin_mm) / MM_PER_METRE).as_vec3()).collect());
        let normals = self.vectors(mesh.normals.iter().map(|normal| normal.normalize_or(DVec3::Z).as_vec3()).collect());
        let indices = json!({ "componentType": UNSIGNED_INT, "type": "SCALAR", "count": mesh.triangles.len() * 3 });
        let indices =
            self.accessor(mesh.triangles.iter().flatten().flat_map(|index| index.to_le_bytes()), INDICES, indices);
        json!({ "attributes": { "POSITION": positions, "NORMAL": normals }, "indices": indices })
    }

    /// Materials belong to a mesh, so each colour of a placement needs one. They all share the part's triangles.
    fn mesh(&mut self, part: &ModelPart, written: &WrittenPart, placement: Option<PlacementColour>) -> usize {
        let mut primitives = Vec::new();
        for (&own, primitive) in &written.primitives {
            let mut primitive = primitive.clone();
            if let Some(colour) = part.shown_colour(own, placement) {
                primitive["material"] = self.material(colour).into();
            }
            primitives.push(primitive);
        }
        let mut mesh = json!({ "name": part.name, "primitives": primitives });
        if let Some(number) = &part.part_number {
            mesh["extras"] = json!({ PART_NUMBER: number });
        }
        self.push("meshes", mesh)
    }

    fn material(&mut self, colour: Colour) -> usize {
        if let Some(&known) = self.materials.get(&colour) {
            return known;
        }
        let [r, g, b] = colour.rgb().map(colour::to_linear);
        let alpha = f64::from(colour.alpha()) / 255.0;
        let shading = json!({ "baseColorFactor": [r, g, b, alpha], "metallicFactor": 0.0, "roughnessFactor": 0.5 });
        let mut material = json!({ "pbrMetallicRoughness": shading });
        if !colour.is_opaque() {
            material["alphaMode"] = "BLEND".into();
            material["doubleSided"] = true.into();
        }
        let index = self.push("materials", material);
        self.materials.insert(colour, index);
        index
    }
}

/// A mesh for each colour, with only the vertices that it uses.
fn by_own_colour(part: &ModelPart) -> BTreeMap<Option<Colour>, Mesh> {
    let mut meshes: BTreeMap<_, Mesh> = BTreeMap::new();
    let mut renumbered = HashMap::new();
    for (corners, &own) in part.mesh.triangles.iter().zip(&part.triangle_colours) {
        let mesh = meshes.entry(own).or_default();
        let corners = corners.map(|vertex| {
            *renumbered.entry((own, vertex)).or_insert_with(|| {
                mesh.positions.push(part.mesh.positions[vertex as usize]);
                mesh.normals.extend(part.mesh.normals.get(vertex as usize));
                mesh.positions.len() as u32 - 1
            })
        });
        mesh.triangles.push(corners);
    }
    meshes
}

pub(super) fn glb(model: &Model) -> Vec<u8> {
    let mut document = Document::default();
    let nodes = nodes(model, &mut document);
    if !document.blob.is_empty() {
        document.push("buffers", json!({ "byteLength": document.blob.len() }));
    }
    let asset = json!({ "version": "2.0", "generator": "Switchface" });
    let mut root = json!({ "asset": asset, "scene": 0, "scenes": [{ "nodes": [0] }], "nodes": nodes });
    for (name, list) in document.lists {
        root[name] = list.into();
    }
    container(root.to_string().into_bytes(), document.blob)
}

/// A root that turns z up into y up, and then the model's nodes. Each placed part's triangles are written once.
fn nodes(model: &Model, document: &mut Document) -> Vec<Value> {
    let half = std::f64::consts::FRAC_1_SQRT_2;
    let mut nodes = vec![json!({ "name": "Model", "rotation": [-half, 0.0, 0.0, half] })];
    let mut children = vec![Vec::new(); model.nodes.len() + 1];
    let mut parts = BTreeMap::new();
    let mut meshes = BTreeMap::new();
    // A node moves with its mesh's origin, and its children must move back by as much.
    let mut offsets: Vec<DVec3> = Vec::new();
    for (position, node) in (0..).zip(&model.nodes) {
        let mut item = json!({ "name": node.name });
        let mut offset = DVec3::ZERO;
        if let Some(index) = node.part {
            let part = &model.parts[index as usize];
            let written = parts.entry(index).or_insert_with(|| document.part(part));
            let colour = model.placement_colours.get(&position).copied();
            let mesh = *meshes.entry((index, colour)).or_insert_with(|| document.mesh(part, written, colour));
            offset = written.offset_mm;
            item = json!({ "name": if node.name.is_empty() { &part.name } else { &node.name }, "mesh": mesh });
        }
        let rotation = node.placement.rotation();
        let parents_offset = node.parent.map_or(DVec3::ZERO, |parent| offsets[parent as usize]);
        let translation_mm = node.placement.translation_mm() + rotation * offset - parents_offset;
        item["rotation"] = json!(rotation.to_array());
        item["translation"] = json!((translation_mm / MM_PER_METRE).to_array());
        children[node.parent.map_or(0, |parent| parent as usize + 1)].push(nodes.len());
        nodes.push(item);
        offsets.push(offset);
    }
    for (node, children) in nodes.iter_mut().zip(children) {
        if !children.is_empty() {
            node["children"] = children.into();
        }
    }
    nodes
}

/// A header, and a chunk each for the JSON and the buffer. A chunk's length is a multiple of 4.
fn container(mut json: Vec<u8>, blob: Vec<u8>) -> Vec<u8> {
    json.resize(json.len().next_multiple_of(4), b' ');
    let mut body = Vec::new();
    for (kind, bytes) in [(b"JSON", json), (b"BIN\0", blob)] {
        if !bytes.is_empty() {
            body.extend((bytes.len() as u32).to_le_bytes());
            body.extend(kind);
            body.extend(bytes);
        }
    }
    [b"glTF", &2_u32.to_le_bytes()[..], &(body.len() as u32 + HEADER_BYTES).to_le_bytes(), &body].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{PAINTED_WEDGE_COLOURS, WEDGE_BOXES, boxes, colours, painted_wedges, volumes, wedges};

    #[test]
    fn the_tree_the_name_and_the_colour_come_back() {
        let read = crate::read::glb(&glb(&wedges()), "").unwrap();
        let [part] = &read.parts[..] else { panic!("not one part") };
        assert_eq!((part.name.as_str(), part.colour), ("Wedge", Colour::from_hex("#C87533")));
        let tree: Vec<_> = read.nodes.iter().map(|node| (node.name.as_str(), node.parent)).collect();
        assert_eq!(tree, [("Model", None), ("", Some(0)), ("Arm", Some(0)), ("", Some(2))]);
        assert_eq!(boxes(&read), WEDGE_BOXES);
    }

    #[test]
    fn a_part_far_from_its_origin_keeps_its_shape_and_its_place() {
        let mut model = wedges();
        for position in &mut model.parts[0].mesh.positions {
            *position += DVec3::Z * 1e9;
        }
        let read = crate::read::glb(&glb(&model), "").unwrap();
        assert_eq!(volumes(&read), [1000.0; 2]);
        assert!((boxes(&read)[0][0][2] - 1e9).abs() < 100.0);
    }

    #[test]
    fn an_empty_model_is_valid_and_has_no_buffer() {
        let file = gltf::Gltf::from_slice(&glb(&Model::default())).unwrap();
        assert!(file.blob.is_none() && file.meshes().len() == 0);
    }

    #[test]
    fn the_colours_of_triangles_and_placements_come_back_and_no_triangle_is_written_twice() {
        let bytes = glb(&painted_wedges());
        assert_eq!(colours(&crate::read::glb(&bytes, "").unwrap()), PAINTED_WEDGE_COLOURS);
        assert_eq!(gltf::Gltf::from_slice(&bytes).unwrap().accessors().len(), 6);
    }
}
