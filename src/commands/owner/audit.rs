//! `audit`.

use crate::commands::common::owner::table::table;
use crate::commands::common::owner::time::rfc3339;
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use lod_core::text::{plain, tally};
use serde_json::{Value, json};
use server::actions::{AuditFilter, audit};
use server::store::AuditEntry;

/// It tells Excel that the file is UTF-8.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const CSV_COLUMNS: [&str; 9] =
    ["time", "user", "model", "role", "revision", "event", "feature_id", "feature_name", "detail"];

/// List who was invited, who received what, who was refused, and what the owner changed
#[derive(Args)]
pub struct Audit {
    /// Print CSV, with a row for each feature
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[arg(long)]
    model: Option<String>,
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
}

impl Audit {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let entries = audit(&context.home, AuditFilter { model: self.model.as_deref(), user: self.user.as_deref() })?;
        if self.csv {
            output::line(as_csv(&entries)?);
            return Ok(Outcome::Done);
        }
        let text =
            if entries.is_empty() { "the audit log has no entry".into() } else { table("", entries.iter().map(row)) };
        context.result(json!({ "entries": Vec::from_iter(entries.iter().map(as_json)) }), text)
    }
}

fn as_json(entry: &AuditEntry) -> Value {
    json!({
        "time": rfc3339(entry.at),
        "user": entry.user,
        "model": entry.model,
        "role": entry.role,
        "revision": entry.revision,
        "event": entry.event,
        "features": Vec::from_iter(entry.features.iter().map(|(id, _)| id)),
        "detail": entry.detail,
    })
}

fn row(entry: &AuditEntry) -> [String; 7] {
    let AuditEntry { user, model, role, event, .. } = entry;
    let revision = entry.revision.map_or(String::new(), |number| format!("revision {number}"));
    let what = tally(entry.features.iter().map(|(_, name)| name)) + &plain(&entry.detail);
    [rfc3339(entry.at), user.clone(), model.clone(), role.clone(), revision, event.clone(), what]
}

fn as_csv(entries: &[AuditEntry]) -> Result<String> {
    let mut writer = csv::Writer::from_writer(BYTE_ORDER_MARK.as_bytes().to_vec());
    writer.write_record(CSV_COLUMNS)?;
    for entry in entries {
        if entry.features.is_empty() {
            writer.write_record(csv_row(entry, "", ""))?;
        }
        for (id, name) in &entry.features {
            writer.write_record(csv_row(entry, id, name))?;
        }
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

fn csv_row(entry: &AuditEntry, feature_id: &str, feature_name: &str) -> [String; CSV_COLUMNS.len()] {
    [
        rfc3339(entry.at),
        text_cell(&entry.user),
        text_cell(&entry.model),
        text_cell(&entry.role),
        entry.revision.map_or(String::new(), |number| number.to_string()),
        entry.event.clone(),
        text_cell(feature_id),
        text_cell(feature_name),
        text_cell(&plain(&entry.detail)),
    ]
}

/// A spreadsheet would run a name that begins like a formula, and turn "1-2" or "007" into a number.
fn text_cell(name: &str) -> String {
    if name.starts_with(|c: char| "=+-@".contains(c) || c.is_ascii_digit()) { format!("'{name}") } else { name.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_a_spreadsheet_would_evaluate_is_marked_as_text() {
        for name in ["=1+1", "+x", "-x", "@x", "007"] {
            assert_eq!(text_cell(name), format!("'{name}"));
        }
        assert_eq!(text_cell("M6 = 2"), "M6 = 2");
    }

    #[test]
    fn the_csv_has_a_row_for_each_feature_and_one_for_an_entry_without_any() {
        let invited = AuditEntry {
            user: "Lee, \"Al\"".into(),
            event: "invite".into(),
            detail: "a\nb".into(),
            ..AuditEntry::default()
        };
        let features = vec![("a".into(), "=A1".into()), ("b".into(), "Bore".into())];
        let received = AuditEntry { revision: Some(2), event: "received".into(), features, ..AuditEntry::default() };
        let expected = [
            "\u{feff}time,user,model,role,revision,event,feature_id,feature_name,detail",
            "1970-01-01T00:00:00Z,\"Lee, \"\"Al\"\"\",,,,invite,,,a b",
            "1970-01-01T00:00:00Z,,,,2,received,a,'=A1,",
            "1970-01-01T00:00:00Z,,,,2,received,b,Bore,",
        ];
        assert_eq!(Vec::from_iter(as_csv(&[invited, received]).unwrap().lines()), expected);
    }
}
