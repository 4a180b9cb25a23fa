//! `check`.

use crate::output::{Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::actions::check;

/// Verify everything in the store
#[derive(Args)]
pub struct Check;

impl Check {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let checked = check(&context.home)?;
        let json = json!({ "revisions": checked.revisions, "faults": checked.faults });
        if checked.faults.is_empty() {
            return context
                .result(json, format!("the store is whole, with {}", counted(checked.revisions, "revision")));
        }
        let mut text = checked.faults.join("\n");
        if checked.has_damaged_revision {
            text += "\npublishing the same file and policy again mends a revision";
        }
        context.result(json, text)?;
        Ok(Outcome::Failed)
    }
}
