//! Ways to import a STEP file and to look at what comes of it.

use crate::cubes::Step;
use crate::parts::compile;
use crate::support::import;
use crate::support::lab::Lab;
use cad::source::Source;
use lod_core::view::Packed;
use std::path::{Path, PathBuf};

pub fn case(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/step").join(file)
}

/// From a file called "top.stp".
pub fn imported(step: &Step) -> Source {
    let lab = Lab::new();
    lab.write("top.stp", step.text());
    import(&lab.path("top.stp")).unwrap()
}

/// The view of a role with this rule.
#[track_caller]
pub fn seen(source: &Source, rule: &str) -> Packed {
    compile(source, &format!("[roles.r]\n{rule}")).unwrap().roles.remove("r").unwrap().packed
}

/// Where along y each placement is that the role sees.
#[track_caller]
pub fn places_seen(source: &Source, rule: &str) -> Vec<f64> {
    lod_core::view::instances(&seen(source, rule).manifest.nodes).iter().map(|(_, world)| world.translation.y).collect()
}

#[track_caller]
pub fn names_seen(source: &Source, rule: &str) -> Vec<String> {
    seen(source, rule).manifest.parts.iter().map(|part| part.name.clone()).collect()
}

/// The JSON of a GLB file in the lab.
pub fn glb(lab: &Lab, name: &str) -> serde_json::Value {
    let bytes = lab.read(name);
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    serde_json::from_slice(&bytes[20..20 + length]).unwrap()
}
