//! The objects of one FCStd archive, and their properties.

use crate::kernel::{Kernel, Shape};
use crate::{Error, Result, names};
use exchange::file::Archive;
use exchange::text::nfc;
use exchange::xml::Element;
use glam::{DAffine3, DQuat, DVec3};
use lod_core::manifest::Attributes;
use lod_core::text::plain;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;

/// The bytes of one material in a list: four colours, its shininess and its transparency.
const MATERIAL_BYTES: usize = 24;

/// What a link shows: the object at the end of a path and, if not all of it, some elements such as "Face6".
pub(super) struct Target {
    pub path: Vec<String>,
    pub elements: Vec<String>,
}

/// Each property's value, by its name.
type Properties = BTreeMap<String, Element>;

pub(super) struct Object {
    pub name: String,
    /// Such as "PartDesign::Pad".
    pub kind: String,
    pub visible: Option<bool>,
    properties: Properties,
    appearance: Properties,
}

pub(super) struct Document {
    pub path: PathBuf,
    pub objects: Vec<Object>,
    by_name: HashMap<String, usize>,
    archive: RefCell<Archive>,
}

fn properties(holder: &Element) -> Properties {
    let all = holder.all("Properties").flat_map(|list| list.all("Property"));
    all.filter_map(|property| Some((property.get("name")?.into(), property.children.first()?.clone()))).collect()
}

fn value(properties: &Properties, name: &str) -> Option<String> {
    Some(properties.get(name)?.get("value")?.into())
}

fn motion([x, y, z, a, b, c, w]: [f64; 7]) -> DAffine3 {
    let rotation = Some(DQuat::from_xyzw(a, b, c, w).normalize()).filter(|rotation| rotation.is_finite());
    DAffine3::from_rotation_translation(rotation.unwrap_or_default(), DVec3::new(x, y, z))
}

impl Document {
    pub fn open(mut archive: Archive, path: PathBuf) -> Result<Self> {
        let root = Element::parse(&archive.read("Document.xml")?)?;
        let looks = if archive.find("GuiDocument.xml").is_some() {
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
        let looks: HashMap<_, _> =
            looks.all("ViewProviderData").flat_map(|list| &list.children).map(|look| (named(look), look)).collect();
        let object = |element: &Element| {
            let name = named(element);
            let (properties, appearance) =
                (properties(element), looks.get(&name).map_or_else(Properties::new, |look| properties(look)));
            let visible = value(&appearance, "Visibility")
                .or_else(|| value(&properties, "Visibility"))
                .map(|visible| visible == "true");
            Object {
                kind: kinds.get(&name).cloned().flatten().unwrap_or_default().into(),
                name,
                visible,
                properties,
                appearance,
            }
        };
        let objects: Vec<_> = root.all("ObjectData").flat_map(|list| list.all("Object")).map(object).collect();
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

    fn file(&self, value: Option<&Element>) -> Result<Vec<u8>> {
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
        if bytes.len() < 64 || text.contains("\nTShapes 0") {
            return Ok(None);
        }
        let shape = if binary { kernel.read_binary(&bytes) } else { kernel.read(&text) };
        let shape =
            shape.map_err(|error| Error(format!("the saved shape of {:?} is damaged: {error}", object.label())))?;
        Ok(Some(kernel.transform(shape, motion)?))
    }

    pub fn colour(&self, object: &Object) -> Option<[u8; 3]> {
        // A list of materials is a count, then the first one's ambient and diffuse colours.
        let listed = || {
            Some(u32::from_le_bytes(
                self.file(object.appearance.get("ShapeAppearance")).ok()?.get(8..12)?.try_into().ok()?,
            ))
        };
        let [r, g, b, _] = value(&object.appearance, "ShapeColor")
            .and_then(|packed| packed.parse().ok())
            .or_else(listed)?
            .to_be_bytes();
        Some([r, g, b])
    }

    /// The colour of each face, where they have one each.
    pub fn face_colours(&self, object: &Object) -> Vec<[u8; 3]> {
        let bytes = self.file(object.appearance.get("ShapeAppearance")).unwrap_or_default();
        let Some((count, materials)) = bytes.split_first_chunk() else { return Vec::new() };
        let materials = materials.as_chunks::<MATERIAL_BYTES>().0.iter().take(u32::from_le_bytes(*count) as usize);
        materials.map(|material| [material[7], material[6], material[5]]).collect()
    }

    /// The saved triangles of a mesh object.
    pub fn mesh(&self, object: &Object) -> Result<Vec<u8>> {
        self.file(object.properties.get("Mesh"))
    }

    /// The placements of a link's elements, where they are not objects of their own. None if it is no array.
    pub fn array(&self, link: &Object) -> Option<Vec<DAffine3>> {
        if link.text("ElementCount").or_else(|| link.text("Count")).is_none_or(|count| count == "0") {
            return None;
        }
        let bytes = self.file(link.properties.get("PlacementList")).unwrap_or_default();
        let records = bytes.get(4..).unwrap_or_default().as_chunks::<56>().0.iter();
        Some(
            records
                .map(|record| motion(std::array::from_fn(|i| f64::from_le_bytes(record.as_chunks().0[i]))))
                .collect(),
        )
    }
}

impl Object {
    pub fn has(&self, property: &str) -> bool {
        self.properties.contains_key(property)
    }

    pub fn text(&self, property: &str) -> Option<String> {
        value(&self.properties, property)
    }

    pub fn flag(&self, property: &str) -> bool {
        self.text(property).is_some_and(|flag| flag == "true")
    }

    pub fn label(&self) -> String {
        Some(plain(&self.text("Label").unwrap_or_default()))
            .filter(|label| !label.is_empty())
            .unwrap_or_else(|| plain(&self.name))
    }

    pub fn has_default_label(&self) -> bool {
        let stem = |name: &str| name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        names::is_default(&self.label())
            || (stem(&self.label()) == stem(&self.name) && self.kind.contains(&stem(&self.name)))
    }

    /// Whether one step of a path means this object.
    pub fn is_called(&self, step: &str) -> bool {
        step == self.name || step.strip_prefix('$').is_some_and(|label| nfc(label) == nfc(&self.label()))
    }

    pub fn attributes(&self) -> Attributes {
        let known = [("notes", "Label2"), ("material", "Material")].into_iter();
        known
            .filter_map(|(name, property)| Some((name.into(), plain(&self.text(property)?))))
            .filter(|(_, value)| !value.is_empty())
            .collect()
    }

    pub fn placement(&self) -> DAffine3 {
        let Some(value) = self.properties.get("Placement").or(self.properties.get("LinkPlacement")) else {
            return DAffine3::IDENTITY;
        };
        motion(["Px", "Py", "Pz", "Q0", "Q1", "Q2", "Q3"].map(|key| value.number(key).unwrap_or(0.0)))
    }

    pub fn is_scaled(&self) -> bool {
        let scale = self.properties.get("ScaleVector");
        scale.is_some_and(|scale| {
            ["valueX", "valueY", "valueZ"].iter().any(|key| scale.number(key).is_ok_and(|x| (x - 1.0).abs() > 1e-9))
        })
    }

    pub fn is_body(&self) -> bool {
        self.kind == "PartDesign::Body"
    }

    pub fn is_folder(&self) -> bool {
        self.kind.starts_with("App::DocumentObjectGroup")
    }

    pub fn is_container(&self) -> bool {
        self.is_folder()
            || matches!(
                self.kind.as_str(),
                "App::Part" | "App::LinkGroup" | "Assembly::AssemblyObject" | "Assembly::AssemblyLink"
            )
    }

    /// Whether it stands for material, as sketches, datums and tool paths do not.
    pub fn is_part(&self) -> bool {
        let aids = [
            "Sketch",
            "Datum",
            "Part2D",
            "Binder",
            "Path::",
            "Fem::",
            "TechDraw::",
            "PartDesign::Plane",
            "PartDesign::Line",
            "PartDesign::Point",
            "CoordinateSystem",
        ];
        self.is_mesh() || (self.has("Shape") && !self.is_container() && !aids.iter().any(|aid| self.kind.contains(aid)))
    }

    pub fn is_mesh(&self) -> bool {
        self.kind.starts_with("Mesh::") && self.has("Mesh")
    }

    /// Also one of Draft's link arrays, unless its saved shape is just what it shows.
    pub fn is_link(&self) -> bool {
        let is_draft_array = ["Base", "PlacementList", "VisibilityList"].iter().all(|property| self.has(property));
        let hides_something = !self.hidden_positions().is_empty() || !self.hidden_paths().is_empty();
        self.has("LinkedObject") || (is_draft_array && (!self.has("Shape") || hides_something))
    }

    /// Whether it is no part of the picture even when it is visible, as a spreadsheet is not.
    pub fn draws_nothing(&self) -> bool {
        let kinds = [
            "App::Origin",
            "App::Line",
            "App::Plane",
            "App::Point",
            "App::VarSet",
            "App::TextDocument",
            "App::MaterialObject",
            "Spreadsheet::",
            "TechDraw::",
        ];
        kinds.iter().any(|kind| self.kind.starts_with(kind))
    }

    /// The members that a link or link group hides. The list is written from its last member to its first.
    pub fn hidden_positions(&self) -> Vec<usize> {
        let list = self.text("VisibilityList").unwrap_or_default();
        list.chars().rev().enumerate().filter(|(_, shown)| *shown == '0').map(|(position, _)| position).collect()
    }

    /// The paths of the objects that it hides within what it shows, which are written like "Drive.Shaft.!hide".
    pub fn hidden_paths(&self) -> Vec<Vec<String>> {
        let written = self.properties.get("ColoredElements").into_iter().flat_map(references);
        written.map(|(_, path)| split_path(&path)).filter(|(_, end)| end == "!hide").map(|(path, _)| path).collect()
    }

    pub fn members(&self) -> Vec<String> {
        [self.links("Group"), self.links("ElementList")].concat()
    }

    /// What it was made from.
    pub fn operands(&self) -> Vec<String> {
        ["Base", "Tool", "Shapes", "Links", "Source", "BaseFeature"]
            .iter()
            .flat_map(|property| self.links(property))
            .collect()
    }

    pub fn links(&self, property: &str) -> Vec<String> {
        self.properties.get(property).into_iter().flat_map(references).map(|(object, _)| object).collect()
    }

    /// Every reference within the document: the property, the object and its face, edge or vertex.
    pub fn references(&self) -> impl Iterator<Item = (&str, String, String)> {
        self.properties.iter().flat_map(|(name, value)| {
            references(value).into_iter().map(move |(object, piece)| (name.as_str(), object, piece))
        })
    }

    /// The file that a link points into, and what it shows of that.
    pub fn linked(&self) -> (String, Vec<Target>) {
        let Some(link) = self.properties.get("LinkedObject").or(self.properties.get("Base")) else {
            return (String::new(), Vec::new());
        };
        let get = |element: &Element, key| element.get(key).unwrap_or_default().into_owned();
        let mut written: Vec<_> = link.all("Sub").map(|sub| get(sub, "value")).collect();
        if written.is_empty() {
            written.push(get(link, "sub"));
        }
        let mut targets: Vec<Target> = Vec::new();
        for text in written {
            let (mut path, element) = split_path(&text);
            path.insert(0, get(link, "name") + &get(link, "value"));
            let elements = if element.is_empty() { Vec::new() } else { vec![element] };
            match targets.iter_mut().find(|target| target.path == path) {
                Some(target) => target.elements.extend(elements),
                None => targets.push(Target { path, elements }),
            }
        }
        (get(link, "file"), targets)
    }
}

/// "Drive.Shaft.Face6" as its objects and its element. FreeCAD 1.0 may put the element's lasting name, after a `;`, too.
fn split_path(written: &str) -> (Vec<String>, String) {
    let Some((objects, element)) = written.rsplit_once('.') else { return (Vec::new(), written.into()) };
    (objects.split('.').take_while(|step| !step.starts_with(';')).map(String::from).collect(), element.into())
}

fn references(value: &Element) -> Vec<(String, String)> {
    let get = |element: &Element, keys: &[&str]| {
        keys.iter().find_map(|key| element.get(key)).unwrap_or_default().into_owned()
    };
    let found = match &*value.name {
        "LinkList" | "LinkSubList" | "XLinkSubList" => value.children.iter().flat_map(references).collect(),
        "Link" | "LinkSub" | "XLink" if get(value, &["file"]).is_empty() => {
            let object = get(value, &["value", "obj", "name"]);
            let pieces: Vec<_> = value.children.iter().map(|piece| (object.clone(), get(piece, &["value"]))).collect();
            if pieces.is_empty() { vec![(object, get(value, &["sub"]))] } else { pieces }
        }
        _ => Vec::new(),
    };
    found.into_iter().filter(|(object, _)| !object.is_empty()).collect()
}
