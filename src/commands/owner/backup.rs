//! `backup`.

use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::actions::backup;
use server::store;
use std::path::PathBuf;

/// Copy the key and the store to a new folder, also while a server runs
#[derive(Args)]
pub struct Backup {
    path: PathBuf,
}

impl Backup {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let store::Backup { bytes, checked } = backup(&context.home, &self.path)?;
        let path = output::shown(&self.path);
        let json = json!({ "path": path, "revisions": checked.revisions, "bytes": bytes, "faults": checked.faults });
        let revisions = counted(checked.revisions, "revision");
        context.result(json, format!("wrote the key and {revisions} to {path}, in {bytes} bytes"))?;
        if checked.faults.is_empty() {
            return Ok(Outcome::Done);
        }
        output::warn(format_args!(
            "the store is damaged, so `restore` will refuse this backup; keep an earlier one\n  {}",
            checked.faults.join("\n  ")
        ));
        Ok(Outcome::Incomplete)
    }
}
