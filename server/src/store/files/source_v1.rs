//! Version 1 of a stored source. Postcard goes by the order of fields, so these types must never change.

use cad::source;
use lod_core::Digest;
use lod_core::view::{Attributes, Kind, Node, ViewPart};
use serde::Deserialize;

pub(super) const HEADER: &[u8] = b"switchface source 1\n";

type Point = [f64; 3];

#[derive(Deserialize)]
struct Source {
    parts: Vec<Part>,
    nodes: Vec<Node>,
    levels: Vec<String>,
    warnings: Vec<String>,
    script: Option<Script>,
}

#[derive(Deserialize)]
struct Script {
    name: String,
    text: String,
}

#[derive(Deserialize)]
struct Part {
    name: String,
    counted: bool,
    colour: Option<[u8; 3]>,
    attributes: Attributes,
    body: Body,
}

#[derive(Deserialize)]
enum Body {
    Solid(Solid),
    History(Vec<Step>),
    Triangles(Vec<[Point; 3]>),
    Decomposed(Box<ViewPart>),
}

#[derive(Deserialize)]
struct Solid {
    brep: String,
    volume_mm3: Option<f64>,
}

#[derive(Deserialize)]
struct Step {
    id: String,
    name: String,
    counted: bool,
    kind: Option<Kind>,
    attributes: Attributes,
    solid: Solid,
    tool: Option<Tool>,
    links: Vec<Link>,
    overlaps: Vec<usize>,
    recipe: Option<Digest>,
}

#[derive(Deserialize)]
struct Tool {
    brep: String,
    adds: bool,
    bounds_mm: [Point; 2],
}

#[derive(Deserialize)]
enum Link {
    Step(usize),
    Face(usize, usize),
    Edge(usize, usize),
    Vertex(usize, usize),
    Reach,
}

/// `plain` is what follows the header, inflated.
pub(super) fn read(plain: &[u8]) -> Option<source::Source> {
    let old: Source = postcard::from_bytes(plain).ok()?;
    Some(source::Source {
        parts: old.parts.into_iter().map(part).collect(),
        nodes: old.nodes,
        levels: old.levels,
        warnings: old.warnings,
        script: old.script.map(|script| source::Script { name: script.name, text: script.text }),
        ..source::Source::default()
    })
}

fn part(old: Part) -> source::SourcePart {
    let body = match old.body {
        Body::Solid(old) => source::Body::Solid(solid(old)),
        Body::History(steps) => source::Body::History(steps.into_iter().map(step).collect()),
        Body::Triangles(all) => source::Body::Triangles(all.into_iter().map(|it| it.map(Point::into)).collect()),
        Body::Decomposed(part) => source::Body::Decomposed(part),
    };
    let mut part = source::SourcePart::new(&old.name, old.colour.map(lod_core::view::Colour::opaque), body);
    part.attributes = old.attributes;
    // Version 1 called one of a product's several bodies by a counted name such as "Pump #2", which is now its alias.
    match old.name.rsplit_once(" #") {
        Some((product, number)) if old.counted && number.parse::<u32>().is_ok() => {
            part.alias = Some(old.name.clone());
            part.product = Some(product.into());
        }
        _ => part.counted = old.counted,
    }
    part
}

fn solid(old: Solid) -> source::Solid {
    source::Solid { brep: old.brep, volume_mm3: old.volume_mm3 }
}

fn step(old: Step) -> source::Step {
    let tool = |old: Tool| source::Tool { brep: old.brep, adds: old.adds, bounds_mm: old.bounds_mm.map(Point::into) };
    let link = |old: Link| match old {
        Link::Step(step) => source::BuiltOn::Step(step),
        Link::Face(step, number) => source::BuiltOn::Face(step, number),
        Link::Edge(step, number) => source::BuiltOn::Edge(step, number),
        Link::Vertex(step, number) => source::BuiltOn::Vertex(step, number),
        Link::Reach => source::BuiltOn::Reach,
    };
    source::Step {
        id: old.id,
        name: old.name,
        counted: old.counted,
        kind: old.kind,
        attributes: old.attributes,
        solid: solid(old.solid),
        tool: old.tool.map(tool),
        links: old.links.into_iter().map(link).collect(),
        overlaps: old.overlaps,
        recipe: old.recipe,
    }
}

#[cfg(test)]
mod tests {
    use super::super::sources::{put_source, read_source};
    use super::*;
    use std::io::Write;

    /// Three parts, each as its name, `counted`, colour, attributes and solid. There are no nodes.
    const STORED: &[u8] = b"\x03\
        \x07Pump #2\x01\x01\x0a\x14\x1e\x00\x00\x01a\x00\
        \x07Size #4\x00\x00\x00\x00\x01b\x00\
        \x07Body002\x01\x00\x00\x00\x01c\x00\
        \x00\x00\x00\x00";

    #[test]
    fn a_numbered_body_of_version_1_gets_its_alias_and_keeps_it_in_version_2() {
        let folder = tempfile::tempdir().unwrap();
        let mut encoder = flate2::write::DeflateEncoder::new(HEADER.to_vec(), flate2::Compression::fast());
        encoder.write_all(STORED).unwrap();
        let bytes = encoder.finish().unwrap();
        std::fs::write(folder.path().join("old"), &bytes).unwrap();
        let old = read_source(folder.path().join("old"), Digest::of(&bytes)).unwrap();

        let digest = put_source(folder.path(), &old).unwrap();
        let path = folder.path().join(digest.to_string());
        assert!(std::fs::read(&path).unwrap().starts_with(b"switchface source 2\n"));
        for source in [old, read_source(path, digest).unwrap()] {
            let names: Vec<_> = source.parts.iter().map(|it| (&it.name[..], it.alias.as_deref(), it.counted)).collect();
            assert_eq!(names, [("Pump #2", Some("Pump #2"), false), ("Size #4", None, false), ("Body002", None, true)]);
            assert_eq!(source.parts[0].paint.ground(), Some(lod_core::view::Colour::opaque([10, 20, 30])));
            assert_eq!(source.parts[2].body.solid().unwrap().brep, "c");
        }
    }

    #[test]
    fn a_source_that_is_cut_short_is_refused() {
        for length in 0..STORED.len() {
            assert!(read(&STORED[..length]).is_none(), "{length}");
        }
    }
}
