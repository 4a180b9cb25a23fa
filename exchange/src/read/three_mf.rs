//! Reads 3MF.

use super::checked::checked_mesh;
use super::units::unit_mm;
use crate::archive::Archive;
use crate::colour;
use crate::error::{Error, Result};
use crate::limits::check_nesting;
use crate::model::{Model, ModelPart};
use crate::xml::Element;
use glam::{DAffine3, DVec3};
use lod_core::shape::Mesh;
use std::collections::HashMap;
use std::rc::Rc;

struct Reader<'a> {
    archive: &'a mut Archive,
    unit_mm: f64,
    /// The model files that have been parsed, by path.
    files: HashMap<String, Rc<Element>>,
    /// The part made from each object, by file and id.
    parts: HashMap<(String, String), usize>,
    model: Model,
}

/// What a build item or a component stands in.
#[derive(Clone, Copy)]
struct Outer<'a> {
    /// The model file.
    path: &'a str,
    /// The name that an object without one takes.
    name: &'a str,
    node: Option<u32>,
    world: DAffine3,
    depth: usize,
}

/// With components, base colours and the production extension's further model files.
pub fn three_mf(archive: &mut Archive, name: &str) -> Result<Model> {
    let relations = archive.read("_rels/.rels").and_then(|bytes| Element::parse(&bytes)).unwrap_or_default();
    let start =
        relations.children.iter().find(|relation| relation.get("Type").is_some_and(|kind| kind.ends_with("/3dmodel")));
    let path = start.and_then(|relation| relation.get("Target")).unwrap_or("3D/3dmodel.model".into());
    let mut reader =
        Reader { archive, unit_mm: 1.0, files: HashMap::new(), parts: HashMap::new(), model: Model::default() };
    let root = reader.file(&path)?;
    reader.unit_mm = unit_mm(&root.get("unit").unwrap_or("millimeter".into()))?;
    for item in root.all("build").flat_map(|build| build.all("item")) {
        reader.place(item, Outer { path: &path, name, node: None, world: DAffine3::IDENTITY, depth: 0 })?;
    }
    Ok(reader.model)
}

impl Reader<'_> {
    fn file(&mut self, path: &str) -> Result<Rc<Element>> {
        if !self.files.contains_key(path) {
            self.files.insert(path.into(), Element::parse(&self.archive.read(path)?)?.into());
        }
        Ok(self.files[path].clone())
    }

    /// Places the object that a build item or a component names, and all its own components.
    fn place(&mut self, item: &Element, outer: Outer) -> Result<()> {
        check_nesting(outer.depth, self.model.nodes.len())?;
        let world = match item.get("transform") {
            Some(_) => outer.world * self.transform(item)?,
            None => outer.world,
        };
        let path = item.get("path").unwrap_or(outer.path.into());
        let id = item.need("objectid")?;
        let file = self.file(&path)?;
        let not_there = || Error::damaged(format!("it places object {id:?}, which is not there"));
        let object = resource(&file, &id).ok_or_else(not_there)?;
        let own_name = object.get("name").filter(|name| !name.is_empty());
        let name = own_name.as_deref().unwrap_or(outer.name);
        if let Some(mesh) = object.child("mesh") {
            let key = (path.to_string(), id.to_string());
            if !self.parts.contains_key(&key) {
                let part = ModelPart { name: name.into(), colour: colour_of(object, &file), mesh: self.mesh(mesh)? };
                self.parts.insert(key.clone(), self.model.add(part));
            }
            let placed = self.model.place(self.parts[&key], outer.node, world);
            if own_name.is_none() {
                self.model.lent_names.insert(placed, name.into());
            }
        }
        for components in object.all("components") {
            let node = Some(self.model.group(name, outer.node));
            for component in components.all("component") {
                self.place(component, Outer { path: &path, name, node, world, depth: outer.depth + 1 })?;
            }
        }
        Ok(())
    }

    fn transform(&self, item: &Element) -> Result<DAffine3> {
        let numbers =
            item.numbers("transform")?.try_into().map_err(|_| Error::damaged("a transform needs 12 numbers"))?;
        let mut motion = DAffine3::from_cols_array(&numbers);
        motion.translation *= self.unit_mm;
        Ok(motion)
    }

    fn mesh(&self, mesh: &Element) -> Result<Mesh> {
        let positions = triples(mesh, "vertices", ["x", "y", "z"])?;
        let triangles = triples(mesh, "triangles", ["v1", "v2", "v3"])?;
        // A negative index must not become 0.
        let index = |number: f64| if number < 0.0 { u32::MAX } else { number as u32 };
        checked_mesh(
            positions.into_iter().map(|at| DVec3::from(at) * self.unit_mm).collect(),
            triangles.into_iter().map(|corners| corners.map(index)).collect(),
        )
    }
}

fn resource<'a>(file: &'a Element, id: &str) -> Option<&'a Element> {
    file.all("resources").flat_map(|all| &all.children).find(|found| found.get("id").as_deref() == Some(id))
}

/// From the base material or the colour group that an object names.
fn colour_of(object: &Element, file: &Element) -> Option<[u8; 3]> {
    let group = resource(file, &object.get("pid")?)?;
    let material = group.children.get(object.number("pindex").unwrap_or(0.0) as usize)?;
    colour::from_hex(&material.get("displaycolor").or(material.get("color"))?)
}

/// Three attributes of each item of a mesh's `list`.
fn triples(mesh: &Element, list: &str, [a, b, c]: [&str; 3]) -> Result<Vec<[f64; 3]>> {
    let items = mesh.all(list).flat_map(|list| &list.children);
    items.map(|item| Ok([item.number(a)?, item.number(b)?, item.number(c)?])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{boxes, changed, zipped};

    /// A triangle without a name, twice in one object.
    const MODEL: &str = r##"<model unit="centimeter"><resources>
    <basematerials id="9"><base displaycolor="#000000"/><base displaycolor="#FF8000"/></basematerials>
    <object id="1" pid="9" pindex="1"><mesh>
        <vertices><vertex x="0" y="0" z="0"/><vertex x="2" y="0" z="0"/><vertex x="0" y="3" z="0"/></vertices>
        <triangles><triangle v1="0" v2="1" v3="2"/></triangles>
    </mesh></object>
    <object id="2" name="Pair"><components>
        <component objectid="1"/><component objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 5"/>
    </components></object>
</resources><build><item objectid="2"/></build></model>"##;

    fn read(files: &[(&str, &str)]) -> Result<Model> {
        three_mf(&mut Archive::new(zipped(files))?, "file")
    }

    #[test]
    fn components_share_a_part_and_take_the_name_of_their_object() {
        let model = read(&[("3D/3dmodel.model", MODEL)]).unwrap();
        assert_eq!(boxes(&model), [[[0.0; 3], [20.0, 30.0, 0.0]], [[0.0, 0.0, 50.0], [20.0, 30.0, 50.0]]]);
        let [part] = &model.parts[..] else { panic!("not one part") };
        assert_eq!((part.name.as_str(), part.colour), ("Pair", Some([255, 128, 0])));
        assert_eq!(model.lent_names, [(1, "Pair".into()), (2, "Pair".into())].into());
    }

    #[test]
    fn relationships_and_paths_lead_to_other_model_files() {
        let relations = r#"<Relationships><Relationship Type="a/3dmodel" Target="/start"/></Relationships>"#;
        let start = r#"<model><build><item p:path="/parts" objectid="1"/></build></model>"#;
        assert_eq!(
            read(&[("_rels/.rels", relations), ("start", start), ("parts", MODEL)]).unwrap().parts[0].name,
            "file"
        );
        let missing = read(&[("_rels/.rels", relations), ("start", start)]).unwrap_err();
        assert_eq!(missing, Error::not_in_archive("the archive has no \"/parts\""));
    }

    #[test]
    fn each_fault_is_named() {
        for (from, to, error) in [
            ("v1=\"0\"", "v1=\"-1\"", Error::damaged("a triangle names a vertex that is not there")),
            ("0 0 5", "5", Error::damaged("a transform needs 12 numbers")),
            ("objectid=\"2\"", "objectid=\"3\"", Error::damaged("it places object \"3\", which is not there")),
            ("objectid=\"1\"", "objectid=\"2\"", Error::too_deep("it nests more than 64 deep, or contains itself")),
        ] {
            assert_eq!(read(&[("3D/3dmodel.model", &changed(MODEL, from, to))]).unwrap_err(), error);
        }
    }
}
