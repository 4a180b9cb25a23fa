//! `package accept`.

use super::returned::Returned;
use crate::commands::common::owner::revision::Revising;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use server::actions::package::accept;
use std::path::PathBuf;

/// Make a new revision from a returned file
#[derive(Args)]
pub struct Accept {
    #[command(flatten)]
    returned: Returned,
    /// A new policy, for when the current one names features that the returned part no longer has
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    #[command(flatten)]
    revising: Revising,
}

impl Accept {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Returned { package, file, limit } = &self.returned;
        let policy = self.policy.as_deref();
        let care = self.revising.care();
        let published =
            limit.with_workers(|workers| accept(&context.home, package, file.as_deref(), policy, care, workers))?;
        self.revising.print(context, &published)
    }
}
