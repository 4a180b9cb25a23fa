//! `inspect`.

use crate::commands::common::owner::kernel::Reading;
use crate::commands::common::owner::table::table;
use crate::commands::common::owner::warnings::{self, IN_JSON};
use crate::output::{Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use lod_core::text::tally;
use lod_core::view::Kind;
use lod_core::view::PART_NUMBER;
use lod_core::view::user_attributes;
use serde_json::{Value, json};
use server::actions::{InspectedPart, inspect};
use std::path::PathBuf;

/// A line of equal features gives no more ids than this.
const IDS_TOLD: usize = 2;

/// List the parts and features of a file
#[derive(Args)]
pub struct Inspect {
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Inspect {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let inspected =
            self.reading.limit.with_workers(|workers| inspect(&self.reading.request(&self.file), workers))?;
        warnings::print(&inspected.warnings, IN_JSON);
        let parts: Vec<_> = inspected.parts.iter().map(as_json).collect();
        let text: String = inspected.parts.iter().map(as_text).collect();
        let warnings = warnings::texts(&inspected.warnings);
        context.result(json!({ "parts": parts, "levels": inspected.levels, "warnings": warnings }), text)
    }
}

fn as_json(part: &InspectedPart) -> Value {
    let about = &part.about;
    let mut features = Vec::new();
    for (feature, faces) in about.features.iter().zip(&part.face_counts) {
        let depends_on: Vec<_> = feature.depends_on.iter().map(|&on| &about.features[on as usize].id).collect();
        features.push(json!({
            "id": feature.id,
            "name": feature.name,
            "kind": feature.kind.name(),
            "faces": faces,
            "depends_on": depends_on,
            "level": feature.level,
            "attributes": user_attributes(&feature.attributes),
        }));
    }
    let in_the_base: Vec<_> =
        part.in_the_base.iter().map(|subject| json!({ "name": subject.name, "kind": subject.kind.name() })).collect();
    json!({
        "name": about.name,
        "instances": part.placements,
        "volume_mm3": part.volume_mm3,
        "open": about.open,
        "tolerance_mm": about.grid.tolerance_mm,
        "colour": about.colour.map(exchange::colour::to_hex),
        "attributes": user_attributes(&about.attributes),
        "features": features,
        "in_the_base": in_the_base,
    })
}

fn as_text(part: &InspectedPart) -> String {
    let mut groups: Vec<EqualFeatures> = Vec::new();
    for (feature, &faces) in part.about.features.iter().zip(&part.face_counts) {
        match groups.iter_mut().find(|group| group.name == feature.name && group.kind == feature.kind) {
            Some(group) => {
                group.ids.push(&feature.id);
                group.faces += faces;
            }
            None => {
                groups.push(EqualFeatures { name: &feature.name, kind: feature.kind, ids: vec![&feature.id], faces })
            }
        }
    }
    let number =
        part.about.attributes.get(PART_NUMBER).map_or(String::new(), |number| format!(", part number {number}"));
    let mut text = format!(
        "{}: {:.1} mm³, {}, {}{number}\n{}",
        part.about.name,
        part.volume_mm3,
        counted(part.about.features.len(), "feature"),
        counted(part.placements, "placement"),
        table("  ", groups.iter().map(EqualFeatures::row))
    );
    if !part.in_the_base.is_empty() {
        let names = tally(part.in_the_base.iter().map(|subject| &subject.name));
        text += &format!("  these stay in the base or in another feature: {names}\n");
    }
    text
}

/// Features of the same name and kind, which share a line.
struct EqualFeatures<'a> {
    name: &'a str,
    kind: Kind,
    ids: Vec<&'a str>,
    /// Of them all.
    faces: usize,
}

impl EqualFeatures<'_> {
    fn row(&self) -> [String; 4] {
        let count = self.ids.len();
        let name = if count > 1 { format!("{count} × {}", self.name) } else { self.name.into() };
        let mut ids = self.ids[..count.min(IDS_TOLD)].join(", ");
        if count > IDS_TOLD {
            ids += &format!(" and {} more", count - IDS_TOLD);
        }
        [name, self.kind.name().into(), counted(self.faces, "face"), ids]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_counts_its_features_and_gives_the_first_two_ids() {
        let row =
            |ids: &[&'static str]| EqualFeatures { name: "Bolt", kind: Kind::Hole, ids: ids.into(), faces: 3 }.row();
        assert_eq!(row(&["a"]), ["Bolt", "hole", "3 faces", "a"]);
        assert_eq!(row(&["a", "b", "c"]), ["3 × Bolt", "hole", "3 faces", "a, b and 1 more"]);
    }
}
