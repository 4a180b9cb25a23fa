//! `publish`.

use crate::commands::common::arguments::positive;
use crate::commands::common::owner::kernel::Reading;
use crate::commands::common::owner::revision::Revising;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use server::access::Name;
use server::actions::{PublishRequest, publish};
use std::path::PathBuf;

/// Add a revision of a model; a running server serves it at once
#[derive(Args)]
pub struct Publish {
    /// STEP, FCStd, STL, OBJ, 3MF, GLB, XC3D or a feature script
    file: PathBuf,
    #[arg(long, value_name = "MODEL")]
    name: Name,
    /// What each role may see [default: the model's last policy]
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// How far the mesh may lie from the true surface [default: 0.05% of each part's diagonal]
    #[arg(long, value_name = "MM", value_parser = positive)]
    tolerance: Option<f64>,
    /// Even if that undoes other people's edits, uploads or placements
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    revising: Revising,
    #[command(flatten)]
    reading: Reading,
}

impl Publish {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let request = PublishRequest {
            model: &self.name,
            file: self.reading.request(&self.file),
            policy: self.policy.as_deref(),
            tolerance_mm: self.tolerance,
            replace: self.replace,
            care: self.revising.care(),
        };
        let published = self.reading.limit.with_workers(|workers| publish(&context.home, &request, workers))?;
        self.revising.print(context, &published)
    }
}
