//! `remove`.

use crate::output::{Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::actions::remove;
use server::store::Removed;

/// Delete a model for good and end its links; the audit log stays
#[derive(Args)]
pub struct Remove {
    model: String,
}

impl Remove {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let model = self.model;
        let Removed { revisions, links, packages, bytes } = remove(&context.home, &model)?;
        let json = json!({
            "model": model,
            "revisions_removed": revisions,
            "packages_removed": packages,
            "revoked": links,
            "bytes_freed": bytes,
        });
        let text = format!(
            "removed {model:?} with {} and {}, revoked {}, and freed {bytes} bytes",
            counted(revisions, "revision"),
            counted(packages, "package"),
            counted(links, "link")
        );
        context.result(json, text)
    }
}
