//! Writes 3MF: each part with its name and colours, and a build item for each placement.

use super::manifold::Manifold;
use crate::model::{Model, ModelPart};
use crate::weld::{Welded, decimal};
use crate::xml::{Element, spaced};
use glam::{DAffine3, DVec3};
use lod_core::view::{Colour, PlacementColour, worlds};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};

const SCHEMAS: &str = "http://schemas.openxmlformats.org/package/2006";
const PATH: &str = "3D/3dmodel.model";
/// The numbers of a transform are rounded to one part in this many, so that they print without noise.
const TRANSFORM_PARTS: f64 = 1e9;
/// For triangles without a colour beside others that have one. 3MF then needs a colour for all.
const UNCOLOURED: Colour = Colour::opaque([204; 3]);

pub(super) fn three_mf(model: &Model) -> Vec<u8> {
    let files = [("[Content_Types].xml", content_types()), ("_rels/.rels", relationships()), (PATH, model_file(model))];
    zipped(&files).expect("writing to memory")
}

/// Every file has the same date, so that the same model gives the same bytes.
fn zipped(files: &[(&str, Element)]) -> zip::result::ZipResult<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default().last_modified_time(zip::DateTime::default()))?;
        zip.write_all(&content.to_bytes())?;
    }
    Ok(zip.finish()?.into_inner())
}

fn content_types() -> Element {
    let default = |extension, kind| Element::new("Default").with("Extension", extension).with("ContentType", kind);
    Element::new("Types").with("xmlns", format!("{SCHEMAS}/content-types")).holding([
        default("rels", "application/vnd.openxmlformats-package.relationships+xml"),
        default("model", "application/vnd.ms-package.3dmanufacturing-3dmodel+xml"),
    ])
}

fn relationships() -> Element {
    let start = Element::new("Relationship")
        .with("Id", "start")
        .with("Target", format!("/{PATH}"))
        .with("Type", "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel");
    Element::new("Relationships").with("xmlns", format!("{SCHEMAS}/relationships")).holding([start])
}

fn model_file(model: &Model) -> Element {
    let mut manifolds = BTreeMap::new();
    let mut ids = BTreeMap::new();
    let mut resources = Vec::new();
    let mut items = Vec::new();
    for (position, (node, world)) in (0..).zip(model.nodes.iter().zip(worlds(&model.nodes))) {
        let Some(index) = node.part else { continue };
        let part = &model.parts[index as usize];
        let manifold = manifolds.entry(index).or_insert_with(|| Manifold::new(&part.mesh));
        // 3MF has no empty mesh.
        if manifold.mesh.triangles.is_empty() {
            continue;
        }
        // A build item cannot have a colour, so each colour of a placement needs an object.
        let colour = model.placement_colours.get(&position).copied();
        let next_id = object_id(ids.len());
        let id = *ids.entry((index, colour)).or_insert_with(|| {
            resources.extend(object_resources(next_id, part, manifold, colour));
            next_id
        });
        items.push(build_item(id, &node.name, world));
    }
    Element::new("model")
        .with("unit", "millimeter")
        .with("xmlns", "http://schemas.microsoft.com/3dmanufacturing/core/2015/02")
        .holding([Element::new("resources").holding(resources), Element::new("build").holding(items)])
}

/// All resources share one range of ids, from 1. Each object has two: that of its materials, and then this.
fn object_id(position: usize) -> usize {
    position * 2 + 2
}

/// An object's materials, if it has any colour, and the object.
fn object_resources(
    id: usize,
    part: &ModelPart,
    manifold: &Manifold,
    placement: Option<PlacementColour>,
) -> Vec<Element> {
    let shown = manifold.origins.iter().map(|&triangle| part.shown_colour(part.own_colour(triangle), placement));
    let shown: Vec<_> = shown.collect();
    // What shows the ground colour comes first, since the object's own material is the first.
    let mut palette = Vec::from_iter(BTreeSet::from_iter(shown.iter().copied()));
    palette.sort_by_key(|&colour| colour != part.shown_colour(None, placement));
    let indices: BTreeMap<_, usize> = palette.iter().copied().zip(0..).collect();

    // A "model" must enclose a volume.
    let kind = if manifold.is_closed { "model" } else { "surface" };
    let materials_id = id - 1;
    let mut resources = Vec::new();
    let mut object = Element::new("object").with("id", id).with("type", kind).with("name", &part.name);
    if let Some(number) = &part.part_number {
        object = object.with("partnumber", number);
    }
    if palette != [None] {
        let base = |colour: &Option<Colour>| {
            let hex = colour.unwrap_or(UNCOLOURED).to_hex();
            let name = if palette.len() == 1 { part.name.clone() } else { format!("{} {hex}", part.name) };
            Element::new("base").with("name", name).with("displaycolor", hex)
        };
        resources.push(Element::new("basematerials").with("id", materials_id).holding(palette.iter().map(base)));
        object = object.with("pid", materials_id).with("pindex", 0);
    }
    resources.push(object.holding([mesh(&manifold.mesh, materials_id, shown.iter().map(|colour| indices[colour]))]));
    resources
}

/// `materials` has each triangle's position in the group `materials_id`.
fn mesh(
    Welded { vectors, triangles }: &Welded,
    materials_id: usize,
    materials: impl Iterator<Item = usize>,
) -> Element {
    let vertex =
        |at: &DVec3| Element::new("vertex").with("x", decimal(at.x)).with("y", decimal(at.y)).with("z", decimal(at.z));
    let triangle = |([a, b, c], material): (&[usize; 3], usize)| {
        let triangle = Element::new("triangle").with("v1", a).with("v2", b).with("v3", c);
        if material == 0 { triangle } else { triangle.with("pid", materials_id).with("p1", material) }
    };
    Element::new("mesh").holding([
        Element::new("vertices").holding(vectors.iter().map(vertex)),
        Element::new("triangles").holding(triangles.iter().zip(materials).map(triangle)),
    ])
}

/// An item has no name, so a placement's goes where 3MF lets an item be identified.
fn build_item(object_id: usize, name: &str, world_from_part: DAffine3) -> Element {
    let numbers = world_from_part.to_cols_array().map(|x| (x * TRANSFORM_PARTS).round() / TRANSFORM_PARTS + 0.0);
    let item = Element::new("item").with("objectid", object_id).with("transform", spaced(numbers));
    if name.is_empty() { item } else { item.with("partnumber", name) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::Archive;
    use crate::fixtures::{PAINTED_WEDGE_COLOURS, WEDGE_BOXES, boxes, colours, painted_wedges, volumes, wedges};

    #[test]
    fn a_part_is_written_once_and_only_if_it_is_placed() {
        let mut model = wedges();
        model.add(ModelPart { name: "Withheld".into(), ..model.parts[0].clone() });
        let mut archive = Archive::new(three_mf(&model)).unwrap();
        assert_eq!(archive.names(), ["[Content_Types].xml", "_rels/.rels", "3D/3dmodel.model"]);
        let text = String::from_utf8(archive.read(PATH).unwrap()).unwrap();
        assert!(text.contains(r#"<item objectid="2" transform="-1 0 0 0 -1 0 0 0 1 100 0 0"/>"#));
        assert!(!text.contains("Withheld"));
        let read = crate::read::three_mf(&mut archive, "").unwrap();
        let [part] = &read.parts[..] else { panic!("not one part") };
        assert_eq!((part.name.as_str(), part.colour), ("Wedge", Colour::from_hex("#C87533")));
        assert_eq!(boxes(&read), WEDGE_BOXES);
        assert_eq!(volumes(&read), [1000.0; 2]);
    }

    #[test]
    fn a_solid_is_a_model_and_a_sheet_a_surface_and_what_has_no_area_is_nothing() {
        let written = |change: fn(&mut Vec<[u32; 3]>)| {
            let mut model = wedges();
            change(&mut model.parts[0].mesh.triangles);
            String::from_utf8(model_file(&model).to_bytes()).unwrap()
        };
        assert!(written(|_| ()).contains(r#"type="model""#));
        assert!(written(|triangles| triangles.truncate(3)).contains(r#"type="surface""#));
        assert!(!written(|triangles| *triangles = vec![[0, 0, 1]]).contains("object"));
    }

    #[test]
    fn the_colours_of_triangles_and_placements_come_back() {
        let read = crate::read::three_mf(&mut Archive::new(three_mf(&painted_wedges())).unwrap(), "").unwrap();
        assert_eq!(colours(&read), PAINTED_WEDGE_COLOURS);
    }
}
