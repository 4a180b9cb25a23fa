//! `package list`.

use crate::commands::common::owner::table::table;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use server::actions::package::{ListedPackage, list};

/// List the packages
#[derive(Args)]
pub struct List;

impl List {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let packages = list(&context.home)?;
        let text = if packages.is_empty() { "there is no package".into() } else { table("", packages.iter().map(row)) };
        context.result(json!({ "packages": Vec::from_iter(packages.iter().map(as_json)) }), text)
    }
}

fn as_json(ListedPackage { entry, is_downloadable }: &ListedPackage) -> Value {
    json!({
        "name": entry.name,
        "model": entry.model,
        "role": entry.role,
        "user": entry.user,
        "state": entry.state(),
        "downloadable": is_downloadable,
    })
}

fn row(ListedPackage { entry, is_downloadable }: &ListedPackage) -> [String; 6] {
    let remark = if *is_downloadable || entry.accepted_as.is_some() { "" } else { "it can no longer be downloaded" };
    let user = entry.user.clone().unwrap_or_default();
    [entry.name.clone(), entry.model.clone(), entry.role.clone(), user, entry.state(), remark.into()]
}
