//! `invite`.

use crate::commands::common::owner::time::rfc3339;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use net::identity::Address;
use serde_json::json;
use server::access::Name;
use server::actions::{InviteRequest, Invited, invite};
use std::time::Duration;

/// Print a link for one user
#[derive(Args)]
pub struct Invite {
    model: String,
    #[arg(long)]
    role: String,
    #[arg(long, value_name = "NAME")]
    user: Name,
    /// Where the user reaches the server
    #[arg(long, value_name = "HOST:PORT")]
    address: Address,
    /// How long the link works, such as 30d or 12h [default: until it is revoked]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    expires: Option<Duration>,
}

impl Invite {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Self { model, role, user, address, expires } = &self;
        let request = InviteRequest { model, role, user, address, lifetime: *expires };
        let Invited { link, expires } = invite(&context.home, &request)?;
        context.result(json!({ "link": link.to_string(), "expires": expires.map(rfc3339) }), link)
    }
}
