//! `restore`.

use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use server::actions::restore;
use server::store::{Existing, Invitation};
use std::path::PathBuf;

/// Bring the key and the store back from a backup
#[derive(Args)]
pub struct Restore {
    path: PathBuf,
    /// Set aside the store and the key that the home has
    #[arg(long)]
    replace: bool,
}

impl Restore {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let existing = if self.replace { Existing::SetAside } else { Existing::Refuse };
        let restored = restore(&context.home, &self.path, existing)?;
        output::warn(
            "links that were revoked since the backup are open again, and each policy is as it was then\n  look at `switchface list` and `switchface policy MODEL` before you serve",
        );
        for Invitation { id, user, model, .. } in &restored.reopened {
            output::warn(format_args!(
                "the link of {user:?} to {model:?} was revoked, and is open again; `switchface revoke --link {id}` ends it"
            ));
        }
        let set_aside = restored.set_aside.as_deref().map(output::shown);
        let revisions = counted(restored.revisions, "revision");
        let mut text = format!("restored the key, {revisions} and {}", counted(restored.open.len(), "open link"));
        if let Some(folder) = &set_aside {
            text += &format!("\nwhat the home had before is in {folder}");
        }
        let json = json!({
            "revisions": restored.revisions,
            "open": links_as_json(&restored.open),
            "reopened": links_as_json(&restored.reopened),
            "set_aside": set_aside,
        });
        context.result(json, text)
    }
}

fn links_as_json(invitations: &[Invitation]) -> Vec<Value> {
    invitations.iter().map(|link| json!({ "number": link.id, "user": link.user, "model": link.model })).collect()
}
