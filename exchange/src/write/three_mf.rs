//! Writes 3MF: each part once, with its name and colour, and a build item for each placement.

use super::manifold::Manifold;
use crate::colour;
use crate::model::{Model, ModelPart};
use crate::weld::{Welded, decimal};
use crate::xml::{Element, spaced};
use glam::{DAffine3, DVec3};
use lod_core::view::instances;
use std::collections::BTreeSet;
use std::io::{Cursor, Write};

const SCHEMAS: &str = "http://schemas.openxmlformats.org/package/2006";
const PATH: &str = "3D/3dmodel.model";
/// The numbers of a transform are rounded to one part in this many, so that they print without noise.
const TRANSFORM_PARTS: f64 = 1e9;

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
    let mut placed = instances(&model.nodes);
    let mut resources = Vec::new();
    for index in BTreeSet::from_iter(placed.iter().map(|&(part, _)| part)) {
        let manifold = Manifold::new(&model.parts[index].mesh);
        if manifold.mesh.triangles.is_empty() {
            // 3MF has no empty mesh.
            placed.retain(|&(part, _)| part != index);
        } else {
            resources.extend(part_resources(index, &model.parts[index], &manifold));
        }
    }
    let items = placed.into_iter().map(|(part, world)| build_item(part, world));
    Element::new("model")
        .with("unit", "millimeter")
        .with("xmlns", "http://schemas.microsoft.com/3dmanufacturing/core/2015/02")
        .holding([Element::new("resources").holding(resources), Element::new("build").holding(items)])
}

/// All resources share one range of ids, from 1. Each part has two: its material's, and then this.
fn object_id(part: usize) -> usize {
    part * 2 + 2
}

/// A part's material, if it has a colour, and its object.
fn part_resources(index: usize, part: &ModelPart, manifold: &Manifold) -> Vec<Element> {
    // A "model" must enclose a volume.
    let kind = if manifold.is_closed { "model" } else { "surface" };
    let mut resources = Vec::new();
    let mut object = Element::new("object").with("id", object_id(index)).with("type", kind).with("name", &part.name);
    if let Some(colour) = part.colour {
        let material_id = object_id(index) - 1;
        let base = Element::new("base").with("name", &part.name).with("displaycolor", colour::to_hex(colour));
        resources.push(Element::new("basematerials").with("id", material_id).holding([base]));
        object = object.with("pid", material_id).with("pindex", 0);
    }
    resources.push(object.holding([mesh(&manifold.mesh)]));
    resources
}

fn mesh(Welded { vectors, triangles }: &Welded) -> Element {
    let vertex =
        |at: &DVec3| Element::new("vertex").with("x", decimal(at.x)).with("y", decimal(at.y)).with("z", decimal(at.z));
    let triangle = |[a, b, c]: &[usize; 3]| Element::new("triangle").with("v1", a).with("v2", b).with("v3", c);
    Element::new("mesh").holding([
        Element::new("vertices").holding(vectors.iter().map(vertex)),
        Element::new("triangles").holding(triangles.iter().map(triangle)),
    ])
}

fn build_item(part: usize, world_from_part: DAffine3) -> Element {
    let numbers = world_from_part.to_cols_array().map(|x| (x * TRANSFORM_PARTS).round() / TRANSFORM_PARTS + 0.0);
    Element::new("item").with("objectid", object_id(part)).with("transform", spaced(numbers))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::Archive;
    use crate::fixtures::{WEDGE_BOXES, boxes, volumes, wedges};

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
        assert_eq!((part.name.as_str(), part.colour), ("Wedge", Some([0xc8, 0x75, 0x33])));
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
}
