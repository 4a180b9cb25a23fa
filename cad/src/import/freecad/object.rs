//! One object of a FreeCAD document, and what its properties say.

use crate::source::names;
use exchange::text::nfc;
use exchange::xml::Element;
use glam::{DAffine3, DQuat, DVec3};
use lod_core::text::plain;
use lod_core::view::Attributes;
use std::collections::BTreeMap;

/// What the type of an object holds if it only serves to make or study others: sketches, datums, tool paths and so on.
const AIDS: [&str; 9] = [
    "Sketch",
    "Datum",
    "Path::",
    "Fem::",
    "TechDraw::",
    "PartDesign::Plane",
    "PartDesign::Line",
    "PartDesign::Point",
    "CoordinateSystem",
];
/// The same for the classes of objects that are written in Python.
const PYTHON_AIDS: [&str; 5] = ["Joint", "GroundedJoint", "WorkingPlaneProxy", "SetupSheet", "_SectionPlane"];
/// Draft's flat shapes, and references to the shapes of other objects.
const SHAPES_WITHOUT_MATERIAL: [&str; 2] = ["Part2D", "Binder"];

/// What a link shows: the object at the end of a path and, if not all of it, some elements such as "Face6".
pub(super) struct Target {
    pub path: Vec<String>,
    pub elements: Vec<String>,
}

/// A property's reference to another object of the same document.
pub(super) struct Reference {
    pub object: String,
    /// Such as "Face6". Empty for the whole object.
    pub element: String,
}

/// Each property's value, by its name.
type Properties = BTreeMap<String, Element>;

pub(super) struct Object {
    pub name: String,
    /// Such as "PartDesign::Pad".
    pub kind: String,
    pub visible: Option<bool>,
    pub properties: Properties,
    /// The properties of its view provider, from GuiDocument.xml.
    pub appearance: Properties,
}

fn properties(holder: &Element) -> Properties {
    let all = holder.all("Properties").flat_map(|list| list.all("Property"));
    all.filter_map(|property| Some((property.get("name")?.into(), property.children.first()?.clone()))).collect()
}

pub(super) fn value(properties: &Properties, name: &str) -> Option<String> {
    Some(properties.get(name)?.get("value")?.into())
}

/// From a position and a quaternion, in the order in which FreeCAD saves them.
pub(super) fn motion([x, y, z, a, b, c, w]: [f64; 7]) -> DAffine3 {
    let rotation = Some(DQuat::from_xyzw(a, b, c, w).normalize()).filter(|rotation| rotation.is_finite());
    DAffine3::from_rotation_translation(rotation.unwrap_or_default(), DVec3::new(x, y, z))
}

impl Object {
    /// From its elements in Document.xml and GuiDocument.xml.
    pub fn new(name: String, kind: String, data: &Element, view_provider: Option<&Element>) -> Self {
        let appearance = view_provider.map(properties).unwrap_or_default();
        let properties = properties(data);
        let visible = value(&appearance, "Visibility").or_else(|| value(&properties, "Visibility"));
        Self { name, kind, visible: visible.map(|visible| visible == "true"), properties, appearance }
    }

    pub fn has(&self, property: &str) -> bool {
        self.properties.contains_key(property)
    }

    pub fn text(&self, property: &str) -> Option<String> {
        value(&self.properties, property)
    }

    pub fn flag(&self, property: &str) -> bool {
        self.text(property).is_some_and(|flag| flag == "true")
    }

    /// What the user sees it called.
    pub fn label(&self) -> String {
        let label = plain(&self.text("Label").unwrap_or_default());
        if label.is_empty() { plain(&self.name) } else { label }
    }

    /// Whether FreeCAD made its label, as it does "Pocket002" for a PartDesign::Pocket.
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

    /// What a link does to its object before it places it. The first links had only one factor.
    pub fn scale(&self) -> DAffine3 {
        let factors = match self.properties.get("ScaleVector") {
            Some(vector) => ["valueX", "valueY", "valueZ"].map(|key| vector.number(key).unwrap_or(1.0)),
            None if self.has("LinkedObject") => [self.text("Scale").and_then(|it| it.parse().ok()).unwrap_or(1.0); 3],
            None => [1.0; 3],
        };
        DAffine3::from_scale(factors.into())
    }

    /// 0 for what is no array.
    pub fn element_count(&self) -> usize {
        self.text("ElementCount").or_else(|| self.text("Count")).and_then(|count| count.parse().ok()).unwrap_or(0)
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
        let has_no_material = AIDS.iter().chain(&SHAPES_WITHOUT_MATERIAL).any(|word| self.kind.contains(word));
        self.is_mesh() || (self.has("Shape") && !self.is_container() && !has_no_material)
    }

    /// Whether it is only construction or bookkeeping, so that nobody misses it in the model.
    pub fn is_aid(&self) -> bool {
        let class = self.properties.get("Proxy").and_then(|proxy| proxy.get("class")).unwrap_or_default();
        self.draws_nothing()
            || AIDS.iter().any(|word| self.kind.contains(word))
            || PYTHON_AIDS.contains(&&*class)
            || (self.kind.starts_with("Assembly::") && !self.is_container())
    }

    /// Whether it only lists its members, as Draft's layers do. They stay where they are, and each has its own
    /// visibility.
    pub fn is_layer(&self) -> bool {
        self.has("Group") && !(self.is_container() || self.is_body() || self.is_part() || self.is_aid())
    }

    pub fn is_mesh(&self) -> bool {
        self.kind.starts_with("Mesh::") && self.has("Mesh")
    }

    pub fn is_draft_link_array(&self) -> bool {
        ["Base", "PlacementList", "VisibilityList"].iter().all(|property| self.has(property))
    }

    /// One of Draft's link arrays counts too, unless its saved shape is just what it shows.
    pub fn is_link(&self) -> bool {
        let hides_something = !self.hidden_positions().is_empty() || !self.hidden_paths().is_empty();
        self.has("LinkedObject") || (self.is_draft_link_array() && (!self.has("Shape") || hides_something))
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
        let paths = written.map(|reference| split_path(&reference.element));
        paths.filter(|(_, end)| end == "!hide").map(|(path, _)| path).collect()
    }

    /// Whether it gives colours to single objects or faces within what it shows. A shape has those in its own list.
    pub fn colours_elements(&self) -> bool {
        let mut written = self.properties.get("ColoredElements").into_iter().flat_map(references);
        !self.is_part()
            && written.any(|reference| !reference.element.is_empty() && !reference.element.ends_with("!hide"))
    }

    pub fn members(&self) -> Vec<String> {
        let group = if self.is_layer() { Vec::new() } else { self.links("Group") };
        [group, self.links("ElementList")].concat()
    }

    /// What it was made from.
    pub fn operands(&self) -> Vec<String> {
        ["Base", "Tool", "Shapes", "Links", "Source", "BaseFeature"]
            .iter()
            .flat_map(|property| self.links(property))
            .collect()
    }

    pub fn links(&self, property: &str) -> Vec<String> {
        self.properties.get(property).into_iter().flat_map(references).map(|reference| reference.object).collect()
    }

    /// Every reference within the document, with the name of its property.
    pub fn references(&self) -> impl Iterator<Item = (&str, Reference)> {
        let properties = self.properties.iter();
        properties.flat_map(|(name, value)| references(value).into_iter().map(move |it| (name.as_str(), it)))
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

/// "Drive.Shaft.Face6" as its objects and its element. FreeCAD 1.0 may put the element's lasting name, after a `;`,
/// too.
fn split_path(written: &str) -> (Vec<String>, String) {
    let Some((objects, element)) = written.rsplit_once('.') else { return (Vec::new(), written.into()) };
    (objects.split('.').take_while(|step| !step.starts_with(';')).map(String::from).collect(), element.into())
}

/// The references in a property's value, but for those into other files.
fn references(value: &Element) -> Vec<Reference> {
    let get = |element: &Element, keys: &[&str]| {
        keys.iter().find_map(|key| element.get(key)).unwrap_or_default().into_owned()
    };
    let mut found = match &*value.name {
        "LinkList" | "LinkSubList" | "XLinkSubList" => value.children.iter().flat_map(references).collect(),
        "Link" | "LinkSub" | "XLink" if get(value, &["file"]).is_empty() => {
            let to = |element| Reference { object: get(value, &["value", "obj", "name"]), element };
            if value.children.is_empty() {
                vec![to(get(value, &["sub"]))]
            } else {
                value.children.iter().map(|child| to(get(child, &["value"]))).collect()
            }
        }
        _ => Vec::new(),
    };
    found.retain(|reference| !reference.object.is_empty());
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::freecad::fixtures::document;

    #[test]
    fn a_label_that_freecad_made_is_told_from_a_designers() {
        let is_default = |label: &str| {
            let label = format!("<String value='{label}'/>");
            document(&[("Pocket002", "PartDesign::Pocket", &[("Label", &label)])], &[]).objects[0].has_default_label()
        };
        assert_eq!(["", "Pocket", "Cooling"].map(is_default), [true, true, false]);
    }

    #[test]
    fn a_sketch_has_a_shape_and_is_no_part() {
        let shape = [("Shape", "<Part file='a.brp'/>")];
        let document = document(&[("Box", "Part::Box", &shape), ("Sketch", "Sketcher::SketchObject", &shape)], &[]);
        assert_eq!(Vec::from_iter(document.objects.iter().map(Object::is_part)), [true, false]);
    }

    #[test]
    fn only_a_link_scales_by_one_factor() {
        let link = [("Scale", "<Float value='-2'/>"), ("LinkedObject", "<XLink name='Box'/>")];
        let document = document(&[("Link", "App::Link", &link), ("Text", "Part::FeaturePython", &link[..1])], &[]);
        assert_eq!(Vec::from_iter(document.objects.iter().map(|it| it.scale().matrix3.z_axis.z)), [-2.0, 1.0]);
    }

    #[test]
    fn a_link_into_another_file_gathers_the_elements_of_each_object() {
        let link =
            "<XLink file='lib.FCStd' name='Drive'><Sub value='Shaft.Face6'/><Sub value='Shaft.;g3.Face7'/></XLink>";
        let document = document(&[("Link", "App::Link", &[("LinkedObject", link)])], &[]);
        let (file, targets) = document.objects[0].linked();
        assert_eq!((file.as_str(), targets.len()), ("lib.FCStd", 1));
        assert_eq!(targets[0].path, ["Drive", "Shaft"]);
        assert_eq!(targets[0].elements, ["Face6", "Face7"]);
        assert_eq!(document.objects[0].references().count(), 0);
    }

    #[test]
    fn a_visibility_list_is_read_from_its_end() {
        let document = document(&[("Array", "App::Link", &[("VisibilityList", "<BoolList value='0111'/>")])], &[]);
        assert_eq!(document.objects[0].hidden_positions(), [3]);
    }
}
