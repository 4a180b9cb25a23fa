//! Small inputs that the unit tests share. None of them needs the kernel.

use crate::build::{Built, from_triangles};
use crate::grant::{Selector, Subject};
use crate::source::{Body, Solid, Source, SourcePart, Step};
use glam::{DAffine3, DVec3};
use lod_core::view::Kind;
use proptest::test_runner::{Config, RngSeed};

/// Few cases, and the same ones in every run.
pub fn few_cases() -> Config {
    Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn subject(id: &str, kind: Kind, size_mm: f64) -> Subject {
    Subject { id: id.into(), name: id.into(), kind, size_mm: [size_mm; 2], ..Subject::default() }
}

pub fn by_kind(kind: Kind) -> Selector {
    Selector { kind: Some(kind), ..Selector::default() }
}

pub fn by_name(pattern: &str) -> Selector {
    Selector { name: Some(pattern.into()), ..Selector::default() }
}

pub fn by_part(pattern: &str) -> Selector {
    Selector { part: Some(pattern.into()), ..Selector::default() }
}

/// The outward triangles of a box from the origin to `size`.
pub fn block(size: DVec3) -> Vec<[DVec3; 3]> {
    let [x, y, z] = DVec3::AXES.map(|axis| axis * size);
    let mut triangles = Vec::new();
    for [u, v, w] in [[x, y, z], [y, z, x], [z, x, y]] {
        triangles.extend([[DVec3::ZERO, v, u], [u, v, u + v], [w, w + u, w + v], [w + u, w + u + v, w + v]]);
    }
    triangles
}

/// A cube of 10 mm.
pub fn built_cube() -> Built {
    from_triangles(&block(DVec3::splat(10.0)), None).unwrap()
}

/// A cube of 10 mm.
pub fn mesh_part(name: &str) -> SourcePart {
    SourcePart::new(name, None, Body::Triangles(block(DVec3::splat(10.0))))
}

/// Places each part once, in the group that is named before it. An empty name stands for no group.
pub fn assembly(placements: &[(&str, &str)]) -> Source {
    let mut source = Source::default();
    for &(group, part) in placements {
        let mut parent = None;
        if !group.is_empty() {
            let known = source.nodes.iter().position(|node| node.name == group).map(|node| node as u32);
            parent = Some(known.unwrap_or_else(|| source.place(group, None, None, DAffine3::IDENTITY)));
        }
        source.parts.push(mesh_part(part));
        source.place("", parent, Some(source.parts.len() as u32 - 1), DAffine3::IDENTITY);
    }
    source
}

/// A step whose solid has a volume, and just enough text to count its pieces.
pub fn step(id: &str, volume_mm3: f64, pieces: usize) -> Step {
    Step {
        id: id.into(),
        name: id.into(),
        counted: false,
        kind: None,
        attributes: [].into(),
        solid: Solid { brep: "So\n".repeat(pieces), volume_mm3: Some(volume_mm3) },
        tool: None,
        links: Vec::new(),
        overlaps: Vec::new(),
        recipe: None,
    }
}
