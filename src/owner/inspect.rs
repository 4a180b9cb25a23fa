//! `inspect`.

use super::{Reading, table::table};
use crate::output::{self, Context, Outcome, counted};
use anyhow::{Context as _, Result};
use cad::compile::{Facts, Options, compile};
use lod_core::manifest::{Feature, Part};
use serde_json::json;
use std::path::Path;

pub fn run(context: &Context, file: &Path, reading: &Reading) -> Result<Outcome> {
    let ((source, workers), options) = (reading.read(file)?, Options::default());
    let compiled = compile(&source, &options, &[], &workers).with_context(|| output::shown(file))?;
    let granted = compiled.full()?;
    drop(workers);
    compiled.warnings.iter().for_each(output::warn);
    let (mut parts, mut text) = (Vec::new(), String::new());
    let mut instances = vec![0; granted.view.parts.len()];
    granted.view.nodes.iter().filter_map(|node| node.part).for_each(|part| instances[part as usize] += 1);
    for (index, part) in granted.view.parts.iter().map(|part| &part.about).enumerate() {
        let (facts, volume) = (&granted.facts[index], granted.volumes_mm3[index]);
        let feature = |(feature, facts): (&Feature, &Facts)| {
            let needs: Vec<_> = feature.depends_on.iter().map(|&on| &part.features[on as usize].id).collect();
            json!({
                "id": feature.id, "name": feature.name, "kind": feature.kind.name(), "faces": facts.faces, "depends_on": needs,
                "level": feature.level, "attributes": feature.attributes,
            })
        };
        parts.push(json!({
            "name": part.name, "instances": instances[index], "volume_mm3": volume, "open": part.open, "tolerance_mm": part.grid.tolerance_mm,
            "colour": part.colour.map(exchange::colour::to_hex), "attributes": part.attributes,
            "features": part.features.iter().zip(facts).map(feature).collect::<Vec<_>>(),
        }));
        text += &format!(
            "{}: {volume:.1} mm³, {}, {}\n",
            part.name,
            counted(part.features.len(), "feature"),
            counted(instances[index], "placement")
        );
        text += &listing(part, facts);
    }
    context.result(json!({ "parts": parts, "levels": granted.view.levels, "warnings": compiled.warnings }), text)
}

/// Equal features share a line.
fn listing(part: &Part, facts: &[Facts]) -> String {
    let mut groups: Vec<(&Feature, Vec<&str>, usize)> = Vec::new();
    for (feature, facts) in part.features.iter().zip(facts) {
        let known = groups
            .iter()
            .position(|(first, ..)| (&first.name, first.kind) == (&feature.name, feature.kind))
            .unwrap_or(groups.len());
        if known == groups.len() {
            groups.push((feature, Vec::new(), 0));
        }
        groups[known].1.push(&feature.id);
        groups[known].2 += facts.faces;
    }
    let row = |(first, ids, faces): (&Feature, Vec<&str>, usize)| {
        let name = if ids.len() > 1 { format!("{} × {}", ids.len(), first.name) } else { first.name.clone() };
        let more = if ids.len() > 2 { format!(" and {} more", ids.len() - 2) } else { String::new() };
        [name, first.kind.name().into(), counted(faces, "face"), ids[..ids.len().min(2)].join(", ") + &more]
    };
    table("  ", groups.into_iter().map(row))
}
