//! `check` and `prune`.

use super::existing_store;
use crate::output::{Context, Outcome, counted};
use anyhow::Result;
use serde_json::json;

pub fn check(context: &Context) -> Result<Outcome> {
    let store = existing_store(context)?;
    let (faults, revisions) = (store.check()?, store.revisions(None)?.len());
    if faults.is_empty() {
        return context.result(
            json!({ "revisions": revisions, "faults": faults }),
            format!("the store is whole, with {}", counted(revisions, "revision")),
        );
    }
    context.result(
        json!({ "revisions": revisions, "faults": faults }),
        faults.join("\n") + "\npublishing the same file and policy again mends a revision",
    )?;
    Ok(Outcome::Failed)
}

pub fn prune(context: &Context, model: Option<&str>, keep: u32) -> Result<Outcome> {
    let store = existing_store(context)?;
    model.map(|model| store.latest(model)).transpose()?;
    let (revisions, bytes) = store.prune(model, keep)?;
    context.result(
        json!({ "revisions_removed": revisions, "bytes_freed": bytes }),
        format!("removed {} and freed {bytes} bytes", counted(revisions, "revision")),
    )
}
