//! How `package checkout` and `package reconcile` print a package's associations.

use crate::commands::common::owner::table::table;
use crate::output::counted;
use cad::package::Verdict;
use serde_json::{Value, json};
use server::actions::package::Association;

pub fn as_json(associations: &[Association]) -> Vec<Value> {
    let mut all = Vec::new();
    for Association { face, partner, partner_shape, verdict } in associations {
        let verdict = verdict.map(Verdict::words);
        all.push(json!({ "face": face, "partner": partner, "shape": partner_shape, "verdict": verdict }));
    }
    all
}

/// Their number, and a line for each.
pub fn as_text(associations: &[Association]) -> String {
    format!("{}\n{}", counted(associations.len(), "association"), table("  ", associations.iter().map(row)))
}

fn row(Association { face, partner, partner_shape, verdict }: &Association) -> [String; 4] {
    [face.clone(), partner.clone(), partner_shape.clone(), verdict.map_or("", Verdict::words).into()]
}
