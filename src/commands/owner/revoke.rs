//! `revoke`.

use crate::output::{Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::access::Revocation;
use server::actions::{Revoked, revoke};
use server::store::Invitation;

/// End a user's links or one link, also on open connections
#[derive(Args)]
#[command(group = clap::ArgGroup::new("which").required(true))]
pub struct Revoke {
    /// A user, for all of their links; or one link
    #[arg(value_name = "NAME|LINK", group = "which")]
    user: Option<String>,
    /// One link, by its number in `list` or as it was printed
    #[arg(long, value_name = "N|LINK", group = "which")]
    link: Option<String>,
    /// Only the links to this model
    #[arg(long)]
    model: Option<String>,
}

impl Revoke {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let revocation = match &self.link {
            Some(link) => Revocation::Link(link),
            None => Revocation::UserOrLink(self.user.as_deref().unwrap_or_default()),
        };
        match revoke(&context.home, revocation, self.model.as_deref())? {
            Revoked::OfUser { user, count } => {
                context.result(json!({ "revoked": count }), format!("revoked {} of {user:?}", counted(count, "link")))
            }
            Revoked::OneLink { invitation: Invitation { id, user, model, .. }, count } => {
                let link = format!("link {id}, of {user:?} to {model:?}");
                let text = if count == 0 { format!("{link}, was revoked before") } else { format!("revoked {link}") };
                context.result(json!({ "revoked": count, "number": id, "user": user, "model": model }), text)
            }
        }
    }
}
