//! The parts and features of a file. Touches no store.

use crate::error::{Result, about_file, shown};
use cad::Warning;
use cad::compile::{Options, compile};
use cad::grant::Subject;
use cad::import::Request;
use cad::kernel::Workers;
use lod_core::view::Part;

pub struct Inspected {
    pub parts: Vec<InspectedPart>,
    pub levels: Vec<String>,
    pub warnings: Vec<Warning>,
}

pub struct InspectedPart {
    pub about: Part,
    /// How many faces each of its features has.
    pub face_counts: Vec<usize>,
    pub volume_mm3: f64,
    /// How often it is placed.
    pub placements: usize,
    /// What looks like a feature, and stays in the base or in another feature.
    pub in_the_base: Vec<Subject>,
}

pub fn inspect(file: &Request, workers: &Workers) -> Result<Inspected> {
    let source = cad::import::import(file, workers)?;
    let options = Options::default();
    let compiled = compile(&source, &options, &[], workers).map_err(|cause| about_file(&shown(&file.path), cause))?;
    let full = compiled.full()?;
    let mut parts = Vec::new();
    for (index, part) in full.view.parts.into_iter().enumerate() {
        parts.push(InspectedPart {
            about: part.about,
            face_counts: full.facts[index].iter().map(|facts| facts.faces).collect(),
            volume_mm3: full.volumes_mm3[index],
            placements: 0,
            in_the_base: compiled.in_the_base(full.origins[index].index),
        });
    }
    for part in full.view.nodes.iter().filter_map(|node| node.part) {
        parts[part as usize].placements += 1;
    }
    Ok(Inspected { parts, levels: full.view.levels, warnings: compiled.warnings })
}
