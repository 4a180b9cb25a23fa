//! `list`.

use crate::commands::common::owner::table::table;
use crate::commands::common::owner::time::rfc3339;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use server::actions::{ListedModel, list};
use server::store::Invitation;

/// List the models, and who has access
#[derive(Args)]
pub struct List;

impl List {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let models = list(&context.home)?;
        let text: String =
            if models.is_empty() { "nothing is published".into() } else { models.iter().map(as_text).collect() };
        context.result(json!({ "models": Vec::from_iter(models.iter().map(as_json)) }), text)
    }
}

fn as_text(model: &ListedModel) -> String {
    format!(
        "{}: revision {} of {}, from {}; roles: {}\n{}",
        model.name,
        model.revision,
        rfc3339(model.published),
        model.made_from,
        model.roles.join(", "),
        table("  ", model.invitations.iter().map(row))
    )
}

fn row(invitation: &Invitation) -> [String; 5] {
    let Invitation { id, user, role, expires, devices, keys, .. } = invitation;
    let until = expires.map_or(String::new(), |end| format!("until {}", rfc3339(end)));
    let mut state = invitation.link_state().name().to_owned();
    if *devices > 1 && invitation.is_open() {
        state += &format!(", {} of {devices} devices", keys.len());
    }
    [format!("link {id}"), user.clone(), role.clone(), state, until]
}

fn as_json(model: &ListedModel) -> Value {
    let mut invitations = Vec::new();
    for invitation in &model.invitations {
        invitations.push(json!({
            "number": invitation.id,
            "user": invitation.user,
            "role": invitation.role,
            "state": invitation.link_state().name(),
            "devices": invitation.devices,
            "devices_used": invitation.keys.len(),
            "expires": invitation.expires.map(rfc3339),
        }));
    }
    json!({
        "name": model.name,
        "revision": model.revision,
        "revisions": model.revisions,
        "published": rfc3339(model.published),
        "roles": model.roles,
        "invitations": invitations,
    })
}
