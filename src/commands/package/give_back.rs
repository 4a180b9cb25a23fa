//! `package return`.

use super::package_link::PackageLink;
use crate::output::{self, Context, Outcome};
use anyhow::{Context as _, Result, ensure};
use clap::Args;
use serde_json::json;
use std::path::PathBuf;

/// Send the changed file back; nothing changes until the owner accepts it
#[derive(Args)]
pub struct Return {
    #[command(flatten)]
    package: PackageLink,
    file: PathBuf,
}

impl Return {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Self { package, file } = self;
        let step = exchange::file::read(&file).with_context(|| output::shown(&file))?;
        let is_whole = exchange::text::decode(&step, None).contains("END-ISO-10303-21");
        ensure!(is_whole, "{}: it is not STEP, or is cut short", output::shown(&file));
        let compressed = exchange::archive::gzip(&step);
        package.transfer_file(context, async |transfer| transfer.return_package(&compressed).await)?;
        context.result(json!({ "bytes": step.len() }), "the server has the file, for the owner to accept")
    }
}
