//! Binary glTF: the assembly tree, names and colours, in metres with y up.

use crate::{Model, ModelPart, colour};
use glam::{DVec3, Vec3};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;

/// glTF forbids empty lists, so each one appears with its first item.
#[derive(Default)]
struct Document {
    lists: BTreeMap<&'static str, Vec<Value>>,
    blob: Vec<u8>,
}

impl Document {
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

    /// Positions are f32, so a part far from its origin is written about its centre, which is returned too.
    fn mesh(&mut self, ModelPart { name, colour, mesh }: &ModelPart) -> (usize, DVec3) {
        let bounds = mesh.bounds();
        let centre = if bounds.centre().length() > bounds.size().length() * 10.0 {
            bounds.centre().round()
        } else {
            DVec3::ZERO
        };
        let positions = self.vectors(mesh.positions.iter().map(|at| ((at - centre) / 1e3).as_vec3()).collect());
        let normals = self.vectors(mesh.normals.iter().map(|normal| normal.normalize_or(DVec3::Z).as_vec3()).collect());
        let indices = json!({ "componentType": UNSIGNED_INT, "type": "SCALAR", "count": mesh.triangles.len() * 3 });
        let indices =
            self.accessor(mesh.triangles.iter().flatten().flat_map(|index| index.to_le_bytes()), INDICES, indices);
        let mut primitive = json!({ "attributes": { "POSITION": positions, "NORMAL": normals }, "indices": indices });
        if let Some([r, g, b]) = colour.map(|colour| colour.map(colour::to_linear)) {
            let shading = json!({ "baseColorFactor": [r, g, b, 1.0], "metallicFactor": 0.0, "roughnessFactor": 0.5 });
            primitive["material"] = self.push("materials", json!({ "pbrMetallicRoughness": shading })).into();
        }
        (self.push("meshes", json!({ "name": name, "primitives": [primitive] })), centre)
    }
}

pub(super) fn glb(model: &Model) -> Vec<u8> {
    let (mut document, mut meshes) = (Document::default(), BTreeMap::new());
    let half = std::f64::consts::FRAC_1_SQRT_2;
    let mut nodes = vec![json!({ "name": "Model", "rotation": [-half, 0.0, 0.0, half] })];
    let mut children = vec![Vec::new(); model.nodes.len() + 1];
    let mut offsets: Vec<DVec3> = Vec::new();
    for node in &model.nodes {
        let (rotation, mut item) = (node.placement.rotation(), json!({ "name": node.name }));
        let mut offset = DVec3::ZERO;
        if let Some(index) = node.part {
            let part = &model.parts[index as usize];
            let mesh;
            (mesh, offset) = *meshes.entry(index).or_insert_with(|| document.mesh(part));
            item = json!({ "name": if node.name.is_empty() { &part.name } else { &node.name }, "mesh": mesh });
        }
        let parents_offset = node.parent.map_or(DVec3::ZERO, |parent| offsets[parent as usize]);
        item["rotation"] = json!(rotation.to_array());
        item["translation"] =
            json!(((node.placement.translation_mm() + rotation * offset - parents_offset) / 1e3).to_array());
        children[node.parent.map_or(0, |parent| parent as usize + 1)].push(nodes.len());
        nodes.push(item);
        offsets.push(offset);
    }
    nodes
        .iter_mut()
        .zip(children)
        .filter(|(_, children)| !children.is_empty())
        .for_each(|(node, children)| node["children"] = children.into());
    if !document.blob.is_empty() {
        document.push("buffers", json!({ "byteLength": document.blob.len() }));
    }
    let mut root = json!({ "asset": { "version": "2.0", "generator": "Switchface" }, "scene": 0, "scenes": [{ "nodes": [0] }], "nodes": nodes });
    document.lists.into_iter().for_each(|(name, list)| root[name] = list.into());
    let mut text = root.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let chunks = [(b"JSON", text), (b"BIN\0", document.blob)].into_iter().filter(|(_, bytes)| !bytes.is_empty());
    let body: Vec<u8> =
        chunks.flat_map(|(kind, bytes)| [&(bytes.len() as u32).to_le_bytes(), &kind[..], &bytes].concat()).collect();
    [b"glTF", &2u32.to_le_bytes()[..], &(body.len() as u32 + 12).to_le_bytes(), &body].concat()
}
