//! `view FILE`: the owner looks at a file as each role, and changes the policy by clicking.

use crate::commands::common::owner::kernel::Reading;
use crate::commands::common::owner::warnings;
use crate::commands::common::window::show_local;
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use client::state::Setup;
use lod_core::view::{Scene, Want};
use serde_json::json;
use server::actions::{LocalView, PolicyFile};
use server::store::FULL;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct ForAFile {
    /// The roles to look as; it is made if it does not exist [default: FILE.policy.toml]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The role to begin with
    #[arg(long, default_value = FULL)]
    role: String,
    #[command(flatten)]
    reading: Reading,
}

impl ForAFile {
    pub fn view(
        &self,
        context: &Context,
        file: &Path,
        want: Want,
        setup: &Setup,
        screenshot: Option<&Path>,
    ) -> Result<Outcome> {
        let policy_file = match &self.policy {
            None => PolicyFile::BesideTheModel,
            // Only the window can make one.
            Some(path) if screenshot.is_some() => PolicyFile::MustExist(path),
            Some(path) => PolicyFile::MayBeNew(path),
        };
        let local =
            LocalView::open(&self.reading.request(file), policy_file, &self.role, self.reading.limit.workers()?)?;
        warnings::print(local.warnings(), "`switchface publish FILE --name MODEL --dry-run --json`");
        let view = local.view()?;
        let wanted = view.manifest.select(&want)?;
        let Some(path) = screenshot else {
            show_local(local, file, want, setup)?;
            return Ok(Outcome::Done);
        };
        let mut scene = Scene::from_packed(view)?;
        scene.show(&wanted);
        output::write(path, &viewer::screenshot(&mut scene, setup)?)?;
        context.result(json!({ "view": view.digest().to_string() }), format!("wrote {}", output::shown(path)))
    }
}
