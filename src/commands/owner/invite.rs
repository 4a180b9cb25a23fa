//! `invite`.

use crate::commands::common::owner::time::rfc3339;
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::{ArgGroup, Args};
use net::identity::{Address, WebAddress};
use serde_json::json;
use server::access::Name;
use server::actions::{InviteRequest, Invited, invite};
use std::time::Duration;

/// Print a link for one user
#[derive(Args)]
#[command(group = ArgGroup::new("where").args(["web", "address"]).required(true).multiple(true))]
pub struct Invite {
    model: String,
    #[arg(long)]
    role: String,
    #[arg(long, value_name = "NAME")]
    user: Name,
    /// Where the user's browser reaches `serve --web`, such as `https://cad.example.com`
    #[arg(long, value_name = "URL")]
    web: Option<WebAddress>,
    /// Where the user's own Switchface reaches the server, without the web
    #[arg(long, value_name = "HOST:PORT")]
    address: Option<Address>,
    /// How many browsers or computers may use the link. It stays with the first that do
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1000))]
    devices: u32,
    /// How long the link works, such as 30d or 12h [default: until it is revoked]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    expires: Option<Duration>,
}

impl Invite {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Self { model, role, user, web, address, devices, expires } = self;
        let addresses = Vec::from_iter(address.into_iter().chain(web.clone().map(Address::from)));
        let request = InviteRequest {
            model: &model,
            role: &role,
            user: &user,
            addresses: &addresses,
            lifetime: expires,
            devices,
        };
        let Invited { links, expires } = invite(&context.home, &request)?;
        if web.as_ref().is_some_and(|page| !page.is_https() && !page.is_loopback()) {
            output::warn("without https, anyone between the browser and the server can read the link and the model");
        }
        let links = Vec::from_iter(links.iter().map(|link| link.text_with_expiry(expires)));
        let mut json = json!({ "link": links[0], "expires": expires.map(rfc3339) });
        if web.is_some() {
            json["web_link"] = json!(links.last());
        }
        context.result(json, links.join("\n"))
    }
}
