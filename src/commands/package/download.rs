//! `package download`.

use super::package_link::PackageLink;
use crate::output::{self, Context, Outcome};
use anyhow::{Result, ensure};
use clap::Args;
use serde_json::json;
use std::path::PathBuf;

/// Get the package that the owner has made for you
#[derive(Args)]
pub struct Download {
    #[command(flatten)]
    package: PackageLink,
    #[arg(long, value_name = "FILE.stp")]
    out: PathBuf,
}

impl Download {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Self { package, out } = self;
        ensure!(!out.exists(), "{} exists, and may hold your changes; name another --out", output::shown(&out));
        let compressed = package.transfer_file(context, async |transfer| transfer.download().await)?;
        let step = exchange::archive::gunzip(&compressed)?;
        output::write(&out, &step)?;
        context.result(json!({ "bytes": step.len() }), format!("wrote {}", output::shown(&out)))
    }
}
