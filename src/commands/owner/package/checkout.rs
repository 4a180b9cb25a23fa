//! `package checkout`.

use super::associations;
use crate::commands::common::owner::kernel::Limit;
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::access::Name;
use server::actions::package::{CheckoutRequest, checkout};
use std::path::PathBuf;

/// Take parts out for a role, as exact STEP that its users can download
#[derive(Args)]
pub struct Checkout {
    model: String,
    /// It needs packages = true in the policy
    #[arg(long)]
    role: String,
    #[arg(long = "part", value_name = "NAME", required = true)]
    parts: Vec<String>,
    #[arg(long, value_name = "PACKAGE")]
    name: Name,
    /// Only this user may download and return it
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Add an association, as in Slide/3=Table/7
    #[arg(long, value_name = "FACE=FACE")]
    associate: Vec<String>,
    /// Strike one that was found
    #[arg(long, value_name = "FACE=FACE")]
    strike: Vec<String>,
    /// Also write the STEP file here
    #[arg(long, value_name = "FILE.stp")]
    out: Option<PathBuf>,
    #[command(flatten)]
    limit: Limit,
}

impl Checkout {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Self { model, role, parts, name, user, associate, strike, out, limit } = &self;
        let request = CheckoutRequest { name, model, role, user: user.as_deref(), parts, associate, strike };
        let checked_out = limit.with_workers(|workers| checkout(&context.home, &request, workers))?;
        output::warn_all(&checked_out.warnings);
        if let Some(out) = out {
            output::write(out, checked_out.step.as_bytes())?;
        }
        let name = name.as_str();
        context.result(
            json!({ "package": name, "associations": associations::as_json(&checked_out.associations) }),
            format!("checked out {name:?}, with {}", associations::as_text(&checked_out.associations)),
        )
    }
}
