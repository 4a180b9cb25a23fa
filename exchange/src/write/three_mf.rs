//! 3MF: each part once, with its name and colour, and a build item for each placement.

use super::{decimal, welded};
use crate::xml::{Element, spaced};
use crate::{Model, colour};
use lod_core::manifest::instances;
use std::io::{Cursor, Write};

const SCHEMAS: &str = "http://schemas.openxmlformats.org/package/2006";
const PATH: &str = "3D/3dmodel.model";

pub(super) fn three_mf(model: &Model) -> Vec<u8> {
    let (mut resources, placed) = (Vec::new(), instances(&model.nodes));
    for (index, part) in
        model.parts.iter().enumerate().filter(|(index, _)| placed.iter().any(|(part, _)| part == index))
    {
        let (positions, triangles) = welded(&part.mesh);
        let vertex = |at: &glam::DVec3| {
            Element::new("vertex").with("x", decimal(at.x)).with("y", decimal(at.y)).with("z", decimal(at.z))
        };
        let triangle = |[a, b, c]: &[usize; 3]| Element::new("triangle").with("v1", a).with("v2", b).with("v3", c);
        let lists = [
            Element::new("vertices").holding(positions.iter().map(vertex)),
            Element::new("triangles").holding(triangles.iter().map(triangle)),
        ];
        let mut object =
            Element::new("object").with("id", index * 2 + 2).with("type", "model").with("name", &part.name);
        if let Some(colour) = part.colour {
            let base = Element::new("base").with("name", &part.name).with("displaycolor", colour::to_hex(colour));
            resources.push(Element::new("basematerials").with("id", index * 2 + 1).holding([base]));
            object = object.with("pid", index * 2 + 1).with("pindex", 0);
        }
        resources.push(object.holding([Element::new("mesh").holding(lists)]));
    }
    let item = |(part, world): (usize, glam::DAffine3)| {
        Element::new("item")
            .with("objectid", part * 2 + 2)
            .with("transform", spaced(world.to_cols_array().map(|x| (x * 1e9).round() / 1e9 + 0.0)))
    };
    let body =
        [Element::new("resources").holding(resources), Element::new("build").holding(placed.into_iter().map(item))];
    let root = Element::new("model")
        .with("unit", "millimeter")
        .with("xmlns", "http://schemas.microsoft.com/3dmanufacturing/core/2015/02");
    let types = [
        ("rels", "application/vnd.openxmlformats-package.relationships+xml"),
        ("model", "application/vnd.ms-package.3dmanufacturing-3dmodel+xml"),
    ];
    let types =
        types.map(|(extension, kind)| Element::new("Default").with("Extension", extension).with("ContentType", kind));
    let start = Element::new("Relationship").with("Id", "start").with("Target", format!("/{PATH}"));
    let start = start.with("Type", "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel");
    let files = [
        ("[Content_Types].xml", Element::new("Types").with("xmlns", format!("{SCHEMAS}/content-types")).holding(types)),
        (
            "_rels/.rels",
            Element::new("Relationships").with("xmlns", format!("{SCHEMAS}/relationships")).holding([start]),
        ),
        (PATH, root.holding(body)),
    ];
    let pack = || -> zip::result::ZipResult<Vec<u8>> {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in files {
            zip.start_file(
                name,
                zip::write::SimpleFileOptions::default().last_modified_time(zip::DateTime::default()),
            )?;
            zip.write_all(&content.to_bytes())?;
        }
        Ok(zip.finish()?.into_inner())
    };
    pack().expect("writing to memory")
}
