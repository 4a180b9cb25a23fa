//! `policy`.

use crate::commands::common::owner::kernel::Limit;
use crate::commands::common::owner::revision::Revising;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::actions::{change_policy, policy_text};
use std::path::PathBuf;

/// Print a model's policy, or change it without the model's file
#[derive(Args)]
pub struct Policy {
    model: String,
    /// The new policy, which makes a new revision
    file: Option<PathBuf>,
    #[command(flatten)]
    revising: Revising,
    #[command(flatten)]
    limit: Limit,
}

impl Policy {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let care = self.revising.care();
        let file = self.file.as_deref();
        if file.is_none() && care.reveal.is_none() && !care.dry_run {
            let text = policy_text(&context.home, &self.model)?;
            return context.result(json!({ "policy": text }), text);
        }
        let published =
            self.limit.with_workers(|workers| change_policy(&context.home, &self.model, file, care, workers))?;
        self.revising.print(context, &published)
    }
}
