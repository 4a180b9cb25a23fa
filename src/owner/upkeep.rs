//! `check`, `prune`, `remove`, `backup` and `restore`.

use super::existing_store;
use crate::output::{self, Context, Outcome, counted, shown};
use anyhow::Result;
use serde_json::{Value, json};
use server::store::{Backup, Existing, Invitation, Removed, Store};
use std::path::Path;

pub fn check(context: &Context) -> Result<Outcome> {
    let checked = existing_store(context)?.check()?;
    let json = json!({ "revisions": checked.revisions, "faults": checked.faults });
    if checked.faults.is_empty() {
        return context.result(json, format!("the store is whole, with {}", counted(checked.revisions, "revision")));
    }
    let mut text = checked.faults.join("\n");
    if checked.has_damaged_revision {
        text += "\npublishing the same file and policy again mends a revision";
    }
    context.result(json, text)?;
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

pub fn remove(context: &Context, model: &str) -> Result<Outcome> {
    let Removed { revisions, links, packages, bytes } = existing_store(context)?.remove(model)?;
    context.result(
        json!({ "model": model, "revisions_removed": revisions, "packages_removed": packages, "revoked": links, "bytes_freed": bytes }),
        format!(
            "removed {model:?} with {} and {}, revoked {}, and freed {bytes} bytes",
            counted(revisions, "revision"),
            counted(packages, "package"),
            counted(links, "link")
        ),
    )
}

pub fn backup(context: &Context, path: &Path) -> Result<Outcome> {
    let Backup { bytes, checked } = existing_store(context)?.back_up(path)?;
    context.result(
        json!({ "path": shown(path), "revisions": checked.revisions, "bytes": bytes, "faults": checked.faults }),
        format!("wrote the key and {} to {}, in {bytes} bytes", counted(checked.revisions, "revision"), shown(path)),
    )?;
    if checked.faults.is_empty() {
        return Ok(Outcome::Done);
    }
    output::warn(format_args!(
        "the store is damaged, so `restore` will refuse this backup; keep an earlier one\n  {}",
        checked.faults.join("\n  ")
    ));
    Ok(Outcome::Incomplete)
}

pub fn restore(context: &Context, path: &Path, replace: bool) -> Result<Outcome> {
    let existing = if replace { Existing::SetAside } else { Existing::Refuse };
    let restored = Store::restore(&context.home, path, existing)?;
    output::warn(
        "links that were revoked since the backup are open again, and each policy is as it was then\n  look at `switchface list` and `switchface policy MODEL` before you serve",
    );
    for Invitation { id, user, model, .. } in &restored.reopened {
        output::warn(format_args!(
            "the link of {user:?} to {model:?} was revoked, and is open again; `switchface revoke --link {id}` ends it"
        ));
    }
    let mut text = format!(
        "restored the key, {} and {}",
        counted(restored.revisions, "revision"),
        counted(restored.open.len(), "open link")
    );
    if let Some(folder) = &restored.set_aside {
        text += &format!("\nwhat the home had before is in {}", shown(folder));
    }
    let links = |invitations: &[Invitation]| -> Vec<Value> {
        invitations.iter().map(|it| json!({ "number": it.id, "user": it.user, "model": it.model })).collect()
    };
    let json = json!({
        "revisions": restored.revisions,
        "open": links(&restored.open),
        "reopened": links(&restored.reopened),
        "set_aside": restored.set_aside.as_deref().map(shown),
    });
    context.result(json, text)
}
