//! Reads 3MF.

mod colours;
mod omissions;
mod slicers;

use super::omissions::Omissions;
use crate::archive::Archive;
use crate::error::{Error, Result};
use crate::limits::check_nesting;
use crate::model::{Model, ModelPart};
use crate::read::checked::checked_mesh;
use crate::read::units::unit_mm;
use crate::xml::Element;
use colours::Palettes;
use glam::{DAffine3, DVec3};
use lod_core::shape::Mesh;
use slicers::{Purpose, SlicedObject, Volume};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

struct Reader<'a> {
    archive: &'a mut Archive,
    /// The main model file.
    start: &'a str,
    /// What a slicer says of its objects, by id.
    sliced: &'a HashMap<String, SlicedObject>,
    unit_mm: f64,
    /// The model files that have been parsed, by path.
    files: HashMap<String, Rc<Element>>,
    /// The colours of each of them.
    palettes: HashMap<String, Palettes>,
    /// The part made from each object, by file and id.
    parts: HashMap<(String, String), usize>,
    model: Model,
    /// The group that holds the groups which only a slicer names.
    project: Option<u32>,
    /// The parts whose former names are recorded.
    recorded: HashSet<u32>,
    /// How many items and components have been read. Not all of them leave a node.
    visited: usize,
    copied_bytes: u64,
    omissions: Omissions,
}

/// What a build item or a component stands in.
#[derive(Clone, Copy)]
struct Outer<'a> {
    /// The model file.
    path: &'a str,
    /// The name that an object without one takes.
    name: &'a str,
    /// The same without a slicer's names, which the first release did not read.
    former_name: &'a str,
    purpose: Purpose,
    node: Option<u32>,
    world: DAffine3,
    depth: usize,
}

/// An object at one of its placements.
struct Placed<'a> {
    id: &'a str,
    object: &'a Element,
    sliced: Option<&'a SlicedObject>,
    /// Its name is the same wherever it is placed.
    has_own_name: bool,
    /// A slicer names this placement.
    has_volume_name: bool,
    /// What its own components stand in, but for their group.
    inner: Outer<'a>,
}

/// With components, base colours, the production extension's further model files, and slicers' names.
pub fn three_mf(archive: &mut Archive, name: &str) -> Result<Model> {
    let relations = archive.read("_rels/.rels").and_then(|bytes| Element::parse(&bytes)).unwrap_or_default();
    let start =
        relations.children.iter().find(|relation| relation.get("Type").is_some_and(|kind| kind.ends_with("/3dmodel")));
    let path = start.and_then(|relation| relation.get("Target")).unwrap_or("3D/3dmodel.model".into());
    let mut model = Model::default();
    let sliced = slicers::objects(archive).unwrap_or_else(|error| {
        model.warnings.push(format!("the slicer's settings are not read, so blockers count as material ({error})"));
        HashMap::new()
    });
    let mut reader = Reader {
        archive,
        start: &path,
        sliced: &sliced,
        unit_mm: 1.0,
        files: HashMap::new(),
        palettes: HashMap::new(),
        parts: HashMap::new(),
        model,
        project: None,
        recorded: HashSet::new(),
        visited: 0,
        copied_bytes: 0,
        omissions: Omissions::default(),
    };
    let root = reader.file(&path)?;
    reader.unit_mm = unit_mm(&root.get("unit").unwrap_or("millimeter".into()))?;
    let build = Outer {
        path: &path,
        name,
        former_name: name,
        purpose: Purpose::Material,
        node: None,
        world: DAffine3::IDENTITY,
        depth: 0,
    };
    for item in root.all("build").flat_map(|build| build.all("item")) {
        reader.place(item, None, build)?;
    }
    reader.model.warnings.extend(reader.omissions.into_warnings());
    Ok(reader.model)
}

impl Reader<'_> {
    fn file(&mut self, path: &str) -> Result<Rc<Element>> {
        if !self.files.contains_key(path) {
            let file = Element::parse(&self.archive.read(path)?)?;
            self.omissions.note_extensions(&file);
            self.omissions.note_colours(&file);
            self.palettes.insert(path.into(), Palettes::new(&file));
            self.files.insert(path.into(), file.into());
        }
        Ok(self.files[path].clone())
    }

    /// Places the object that a build item or a component names, and all its own components. `volume` is what a slicer
    /// says of that component.
    fn place(&mut self, item: &Element, volume: Option<&Volume>, outer: Outer) -> Result<()> {
        check_nesting(outer.depth, self.visited.max(self.model.nodes.len()))?;
        self.visited += 1;
        let world = match item.get("transform") {
            Some(_) => outer.world * self.transform(item)?,
            None => outer.world,
        };
        let path = item.get("path").unwrap_or(outer.path.into());
        let id = item.need("objectid")?;
        let file = self.file(&path)?;
        let not_there = || Error::damaged(format!("it places object {id:?}, which is not there"));
        let object = resource(&file, &id).ok_or_else(not_there)?;
        let sliced = self.sliced.get(&*id).filter(|_| path == self.start);

        let core_name = object.get("name").filter(|name| !name.is_empty());
        let own_name = core_name.as_deref().or(sliced.and_then(|sliced| sliced.name.as_deref()));
        let volume_name = volume.and_then(|volume| volume.name.as_deref()).filter(|_| own_name.is_none());
        let name = own_name.or(volume_name).unwrap_or(outer.name);
        let former_name = core_name.as_deref().unwrap_or(outer.former_name);

        let mut purpose = outer.purpose;
        if purpose == Purpose::Material {
            purpose = volume.map_or_else(|| Purpose::in_cura(object), |volume| volume.purpose);
            self.omissions.note_volume(purpose, own_name.or(volume_name), outer.name);
        }
        self.omissions.note_shapes(object, name);

        let placed = Placed {
            id: &id,
            object,
            sliced,
            has_own_name: own_name.is_some(),
            has_volume_name: volume_name.is_some(),
            inner: Outer { path: &path, name, former_name, purpose, node: outer.node, world, depth: outer.depth + 1 },
        };
        self.place_mesh(&placed)?;
        self.place_components(&placed)
    }

    fn place_mesh(&mut self, placed: &Placed) -> Result<()> {
        let Some(mesh) = placed.object.child("mesh") else { return Ok(()) };
        let Outer { name, former_name, purpose, node: parent, world, .. } = placed.inner;
        let part = self.part(placed, mesh)?;
        let node = self.model.place(part, parent, world);
        self.model.check_copies(node, part, &mut self.copied_bytes)?;
        self.model.record_former(node, former_name, &mut self.recorded);
        let is_empty = self.model.parts[part].mesh.triangles.is_empty();
        if is_empty {
            self.omissions.note_empty(name);
        }
        if is_empty || purpose != Purpose::Material {
            // It was placed only to count among the former parts.
            self.model.nodes.pop();
            return Ok(());
        }
        if placed.has_volume_name {
            self.model.name_placement(node, name);
        }
        if !placed.has_own_name {
            self.model.lent_names.insert(node, name.into());
        }
        Ok(())
    }

    /// The part made from an object's mesh, now or at an earlier placement.
    fn part(&mut self, placed: &Placed, mesh: &Element) -> Result<usize> {
        let key = (placed.inner.path.to_string(), placed.id.to_string());
        if let Some(&part) = self.parts.get(&key) {
            return Ok(part);
        }
        let name = placed.inner.name;
        let palettes = &self.palettes[placed.inner.path];
        let ground = palettes.of_object(placed.object);
        let mut colours = palettes.of_triangles(placed.object, mesh);
        let mut mesh = self.mesh(mesh)?;
        if let Some(sliced) = placed.sliced {
            mesh.triangles = sliced.material(&mesh.triangles);
            colours = sliced.material(&colours);
            for (_, volume) in &sliced.ranges {
                self.omissions.note_volume(volume.purpose, volume.name.as_deref(), name);
            }
        }
        let part = self.model.add(ModelPart::plain(name, ground, mesh).with_triangle_colours(colours));
        self.parts.insert(key, part);
        Ok(part)
    }

    fn place_components(&mut self, placed: &Placed) -> Result<()> {
        let Outer { name, former_name, node: mut parent, .. } = placed.inner;
        for components in placed.object.all("components") {
            // Such a group used to have the file's name, by which a stored policy may find all that is in it.
            if parent.is_none() && name != former_name {
                parent = Some(*self.project.get_or_insert_with(|| self.model.group(former_name, None)));
            }
            let node = Some(self.model.group(name, parent));
            let mut counts: HashMap<_, usize> = HashMap::new();
            for component in components.all("component") {
                let id = component.need("objectid")?;
                let earlier = counts.entry(id.clone()).or_default();
                let volume = placed.sliced.and_then(|sliced| sliced.part(&id, *earlier));
                *earlier += 1;
                self.place(component, volume, Outer { node, ..placed.inner })?;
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
        assert_eq!((part.name.as_str(), part.colour), ("Pair", Some(lod_core::view::Colour::opaque([255, 128, 0]))));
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

    /// [`MODEL`] as Bambu Studio has it, with this for its second component.
    fn bambu(second: &str) -> Model {
        let config = format!(
            "<config><object id='2'><metadata key='name' value='Hinge'/>
                <part id='1' subtype='normal_part'><metadata key='name' value='Leaf'/></part>
                <part id='1' subtype='{second}'><metadata key='name' value='Pin'/></part>
            </object></config>"
        );
        let model = changed(MODEL, " name=\"Pair\"", "");
        read(&[("3D/3dmodel.model", &model), ("Metadata/model_settings.config", &config)]).unwrap()
    }

    #[test]
    fn bambus_names_go_to_groups_parts_and_placements() {
        let model = bambu("normal_part");
        assert_eq!(Vec::from_iter(model.nodes.iter().map(|node| &node.name)), ["file", "Hinge", "", "Pin"]);
        assert_eq!((model.parts[0].name.as_str(), model.former_parts[0].name.as_str()), ("Leaf", "file"));
        assert_eq!(model.lent_names, [(2, "Leaf".into()), (3, "Pin".into())].into());
        assert!(model.warnings.is_empty());
    }

    #[test]
    fn bambus_helpers_and_negative_parts_are_named_and_are_no_material() {
        for (subtype, word) in [
            ("support_blocker", "support blocker"),
            ("support_enforcer", "support enforcer"),
            ("modifier_part", "modifier"),
            ("negative_part", "negative part"),
        ] {
            let model = bambu(subtype);
            assert_eq!(boxes(&model), [[[0.0; 3], [20.0, 30.0, 0.0]]]);
            assert!(model.warnings[0].ends_with(&format!(": {word} \"Pin\" of \"Hinge\"")), "{:?}", model.warnings);
        }
    }

    #[test]
    fn one_of_curas_helpers_takes_its_components_with_it() {
        let flag = "<metadatagroup><metadata name='cura:infill_mesh'>True</metadata></metadatagroup><components>";
        let model = read(&[("3D/3dmodel.model", &changed(MODEL, "<components>", flag))]).unwrap();
        assert_eq!(model.placed().count(), 0);
        assert_eq!(model.warnings, ["what only steers the slicer is left out: modifier \"Pair\" of \"file\""]);
    }

    #[test]
    fn damaged_settings_cost_only_a_warning() {
        let model = read(&[("3D/3dmodel.model", MODEL), ("Metadata/Slic3r_PE_model.config", "<config>")]).unwrap();
        assert_eq!(model.placed().count(), 2);
        assert!(model.warnings[0].ends_with("(Metadata/Slic3r_PE_model.config: its XML is cut short)"));
    }

    #[test]
    fn an_object_of_nothing_but_beams_is_named_and_not_placed() {
        let model =
            changed(MODEL, "<triangle v1=\"0\" v2=\"1\" v3=\"2\"/></triangles>", "</triangles><b:beamlattice/>");
        let model = read(&[("3D/3dmodel.model", &model)]).unwrap();
        assert_eq!(model.placed().count(), 0);
        assert_eq!(model.warnings[0], "beam lattices are not supported, and are left out: \"Pair\"");
    }
}
