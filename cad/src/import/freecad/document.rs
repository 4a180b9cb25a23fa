//! One FCStd archive: its objects, and the files that hold their shapes and colours.

use super::object::{Object, motion};
use crate::error::{Error, Result};
use crate::kernel::{Kernel, Shape};
use exchange::archive::Archive;
use exchange::xml::Element;
use glam::{DAffine3, DVec3};
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

/// The bytes of one placement in a list: seven numbers.
const PLACEMENT_BYTES: usize = 56;
/// The bytes of one scale in a list: three numbers.
const SCALE_BYTES: usize = 24;
/// Each list begins with its count.
const COUNT_BYTES: usize = 4;
/// A shorter file holds no shape.
const LEAST_SHAPE_BYTES: usize = 64;

pub(super) struct Document {
    pub path: PathBuf,
    pub objects: Vec<Object>,
    by_name: HashMap<String, usize>,
    archive: RefCell<Archive>,
}

impl Document {
    pub fn open(mut archive: Archive, path: PathBuf) -> Result<Self> {
        let root = Element::parse(&archive.read("Document.xml")?)?;
        let gui = if archive.find("GuiDocument.xml").is_some() {
            Element::parse(&archive.read("GuiDocument.xml")?)?
        } else {
            Element::default()
        };
        let named = |element: &Element| element.get("name").unwrap_or_default().into_owned();
        let kinds: HashMap<_, _> = root
            .all("Objects")
            .flat_map(|list| list.all("Object"))
            .map(|object| (named(object), object.get("type")))
            .collect();
        let view_providers = gui.all("ViewProviderData").flat_map(|list| &list.children);
        let view_providers: HashMap<_, _> = view_providers.map(|element| (named(element), element)).collect();
        let mut objects = Vec::new();
        for element in root.all("ObjectData").flat_map(|list| list.all("Object")) {
            let name = named(element);
            let kind = kinds.get(&name).cloned().flatten().unwrap_or_default().into();
            let view_provider = view_providers.get(&name).copied();
            objects.push(Object::new(name, kind, element, view_provider));
        }
        let by_name = objects.iter().enumerate().map(|(index, object)| (object.name.clone(), index)).collect();
        Ok(Self { path, objects, by_name, archive: archive.into() })
    }

    pub fn get(&self, name: &str) -> Option<&Object> {
        self.by_name.get(name).map(|&index| &self.objects[index])
    }

    /// By one step of a path, which is an object's name, or its label after a `$`.
    pub fn find(&self, step: &str) -> Option<&Object> {
        self.get(step).or_else(|| self.objects.iter().find(|object| object.is_called(step)))
    }

    /// Those of `objects` that none of the others holds.
    pub fn members<'a>(&self, objects: impl Iterator<Item = &'a Object> + Clone) -> Vec<&'a Object> {
        let held: HashSet<_> = objects.clone().flat_map(Object::members).collect();
        objects.filter(|object| !held.contains(&object.name)).collect()
    }

    /// The objects that no other holds. Those of layers come last: earlier releases left them out, and parts of one
    /// label get their ids in the order of placement.
    pub fn roots(&self) -> Vec<&Object> {
        let layers = self.objects.iter().filter(|object| object.is_layer());
        let in_layers: HashSet<_> = layers.flat_map(|layer| layer.links("Group")).collect();
        let mut roots = self.members(self.objects.iter());
        roots.sort_by_key(|object| in_layers.contains(&object.name));
        roots
    }

    /// The file that a property's value names. Empty if there is none.
    pub fn file(&self, value: Option<&Element>) -> Result<Vec<u8>> {
        match value.and_then(|value| value.get("file")).filter(|name| self.archive.borrow().find(name).is_some()) {
            Some(name) => Ok(self.archive.borrow_mut().read(&name)?),
            None => Ok(Vec::new()),
        }
    }

    /// A saved shape, moved. None if there is none.
    pub fn shape(
        &self,
        kernel: &mut Kernel,
        object: &Object,
        property: &str,
        motion: DAffine3,
    ) -> Result<Option<Shape>> {
        let bytes = self.file(object.properties.get(property))?;
        let binary = object
            .properties
            .get(property)
            .and_then(|value| value.get("file"))
            .is_some_and(|name| name.ends_with(".bin"));
        let text = String::from_utf8_lossy(&bytes);
        if bytes.len() < LEAST_SHAPE_BYTES || text.contains("\nTShapes 0") {
            return Ok(None);
        }
        let shape = if binary { kernel.read_binary(&bytes) } else { kernel.read(&text) };
        let shape = shape.map_err(|error| {
            let message = format!("the saved shape of {:?} is damaged: {error}", object.label());
            error.explained_as(Error::Damaged(message))
        })?;
        Ok(Some(kernel.transform(shape, motion)?))
    }

    /// The saved triangles of a mesh object.
    pub fn mesh(&self, object: &Object) -> Result<Vec<u8>> {
        self.file(object.properties.get("Mesh"))
    }

    /// The scale of each element of an array. The list may end early.
    pub fn scales(&self, array: &Object) -> Vec<DVec3> {
        let bytes = self.file(array.properties.get("ScaleList")).unwrap_or_default();
        let (records, _) = bytes.get(COUNT_BYTES..).unwrap_or_default().as_chunks::<SCALE_BYTES>();
        records.iter().map(|record| DVec3::from(numbers(record))).collect()
    }

    /// How a link's elements are scaled and placed, where they are not objects of their own. None if it is no array.
    pub fn array(&self, link: &Object) -> Option<Vec<DAffine3>> {
        if link.element_count() == 0 {
            return None;
        }
        let bytes = self.file(link.properties.get("PlacementList")).unwrap_or_default();
        let (records, _) = bytes.get(COUNT_BYTES..).unwrap_or_default().as_chunks::<PLACEMENT_BYTES>();
        let scales = self.scales(link).into_iter().chain(std::iter::repeat(DVec3::ONE)).map(DAffine3::from_scale);
        Some(records.iter().zip(scales).map(|(record, scale)| motion(numbers(record)) * scale).collect())
    }
}

/// `record` has eight bytes for each.
fn numbers<const COUNT: usize>(record: &[u8]) -> [f64; COUNT] {
    let (numbers, _) = record.as_chunks();
    std::array::from_fn(|i| f64::from_le_bytes(numbers[i]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::freecad::fixtures::document;

    #[test]
    fn the_top_objects_are_those_that_no_group_holds() {
        let group = [("Group", "<LinkList><Link value='Box'/></LinkList>")];
        let label = [("Label", "<String value='Lid'/>")];
        let document = document(&[("Box", "Part::Box", &label), ("Part", "App::Part", &group)], &[]);
        let top = document.members(document.objects.iter());
        assert_eq!(Vec::from_iter(top.iter().map(|object| &object.name)), ["Part"]);
        assert_eq!(["Box", "$Lid", "Lid"].map(|step| document.find(step).is_some()), [true, true, false]);
    }

    #[test]
    fn a_layer_holds_nothing_and_what_it_lists_comes_last() {
        let lists = [("Group", "<LinkList><Link value='Pin'/></LinkList>")];
        let objects =
            [("Pin", "Part::Box", &[][..]), ("Layer", "App::FeaturePython", &lists), ("Lid", "Part::Box", &[])];
        let document = document(&objects, &[]);
        assert_eq!(Vec::from_iter(document.roots().iter().map(|object| &object.name)), ["Layer", "Lid", "Pin"]);
    }

    #[test]
    fn the_gui_document_overrules_the_visibility() {
        let gui = "<Document><ViewProviderData><ViewProvider name='Box'><Properties>
            <Property name='Visibility'><Bool value='false'/></Property>
            </Properties></ViewProvider></ViewProviderData></Document>";
        let files = [("GuiDocument.xml", gui.as_bytes())];
        let document = document(&[("Box", "Part::Box", &[("Visibility", "<Bool value='true'/>")])], &files);
        assert_eq!(document.objects[0].visible, Some(false));
    }

    #[test]
    fn an_array_has_a_placement_for_each_whole_record() {
        let record = [7.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0].map(f64::to_le_bytes).concat();
        let list = [&[2, 0, 0, 0], &record[..], &record[..20]].concat();
        let array = [("ElementCount", "<Integer value='2'/>"), ("PlacementList", "<PlacementList file='list'/>")];
        let document = document(&[("Array", "App::Link", &array), ("Link", "App::Link", &[])], &[("list", &list)]);
        assert_eq!(document.array(&document.objects[0]), Some(vec![DAffine3::from_translation(DVec3::X * 7.0)]));
        assert_eq!(document.array(&document.objects[1]), None);
    }
}
