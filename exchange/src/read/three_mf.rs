use super::{checked, unit_mm};
use crate::file::Archive;
use crate::xml::Element;
use crate::{Error, Model, ModelPart, Result, check_nesting, colour, fail};
use glam::{DAffine3, DVec3};
use std::collections::HashMap;
use std::rc::Rc;

struct Reader<'a> {
    archive: &'a mut Archive,
    unit_mm: f64,
    files: HashMap<String, Rc<Element>>,
    /// The part made from each object, by file and id.
    parts: HashMap<(String, String), usize>,
    model: Model,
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
        reader.place(item, (&path, name), None, DAffine3::IDENTITY, 0)?;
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

    /// Follows an item or a component, which stands in the file `path` within an object called `name`.
    fn place(
        &mut self,
        item: &Element,
        (path, name): (&str, &str),
        parent: Option<u32>,
        mut world: DAffine3,
        depth: usize,
    ) -> Result<()> {
        check_nesting(depth, self.model.nodes.len())?;
        if item.get("transform").is_some() {
            let Ok(numbers) = item.numbers("transform")?.try_into() else {
                return fail("a transform needs 12 numbers");
            };
            let mut motion = DAffine3::from_cols_array(&numbers);
            motion.translation *= self.unit_mm;
            world *= motion;
        }
        let (path, id) = (item.get("path").unwrap_or(path.into()), item.need("objectid")?);
        let file = self.file(&path)?;
        let resource = |id: &str| {
            file.all("resources").flat_map(|all| &all.children).find(|found| found.get("id").as_deref() == Some(id))
        };
        let object = resource(&id).ok_or_else(|| Error(format!("it places object {id:?}, which is not there")))?;
        let own_name = object.get("name").filter(|name| !name.is_empty());
        let name = own_name.as_deref().unwrap_or(name);
        if let Some(mesh) = object.child("mesh") {
            let key = (path.to_string(), id.to_string());
            if !self.parts.contains_key(&key) {
                let material = object
                    .get("pid")
                    .and_then(|id| resource(&id)?.children.get(object.number("pindex").unwrap_or(0.0) as usize));
                let colour =
                    material.and_then(|found| colour::from_hex(&found.get("displaycolor").or(found.get("color"))?));
                let part = ModelPart { name: name.to_string(), colour, mesh: self.mesh(mesh)? };
                self.parts.insert(key.clone(), self.model.add(part));
            }
            let placed = self.model.place(self.parts[&key], parent, world);
            if own_name.is_none() {
                self.model.lent_names.insert(placed, name.into());
            }
        }
        for components in object.all("components") {
            let group = self.model.group(name, parent);
            components
                .all("component")
                .try_for_each(|component| self.place(component, (&path, name), Some(group), world, depth + 1))?;
        }
        Ok(())
    }

    fn mesh(&self, mesh: &Element) -> Result<lod_core::mesh::Mesh> {
        let triples = |list: &str, [a, b, c]: [&str; 3]| -> Result<Vec<[f64; 3]>> {
            mesh.all(list)
                .flat_map(|list| &list.children)
                .map(|item| Ok([item.number(a)?, item.number(b)?, item.number(c)?]))
                .collect()
        };
        let positions =
            triples("vertices", ["x", "y", "z"])?.into_iter().map(|at| DVec3::from(at) * self.unit_mm).collect();
        let index = |number: f64| if number < 0.0 { u32::MAX } else { number as u32 };
        checked(
            positions,
            triples("triangles", ["v1", "v2", "v3"])?.into_iter().map(|corners| corners.map(index)).collect(),
        )
    }
}
