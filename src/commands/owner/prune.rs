//! `prune`.

use crate::output::{Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::actions::prune;
use server::store::Pruned;

/// Remove old revisions
#[derive(Args)]
pub struct Prune {
    /// All models, if none is named
    model: Option<String>,
    /// How many of the latest revisions stay
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    keep: u32,
}

impl Prune {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Pruned { revisions, bytes } = prune(&context.home, self.model.as_deref(), self.keep)?;
        let text = format!("removed {} and freed {bytes} bytes", counted(revisions, "revision"));
        context.result(json!({ "revisions_removed": revisions, "bytes_freed": bytes }), text)
    }
}
