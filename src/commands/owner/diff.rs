//! `diff`.

use crate::commands::common::owner::changed_faces::{Colours, groups_as_json, summary};
use crate::commands::common::owner::kernel::Reading;
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use serde_json::json;
use server::actions::diff;
use std::path::PathBuf;

/// Match the faces of two files, and say which have changed
#[derive(Args)]
pub struct Diff {
    old: PathBuf,
    new: PathBuf,
    #[command(flatten)]
    colours: Colours,
    #[command(flatten)]
    reading: Reading,
}

impl Diff {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let old = self.reading.request(&self.old);
        let new = self.reading.request(&self.new);
        let diffed = self.reading.limit.with_workers(|workers| diff(&old, &new, workers))?;
        output::warn_all(&diffed.warnings);
        self.colours.show(diffed.picture())?;
        context.result(json!({ "groups": groups_as_json(&diffed.parts) }), summary(&diffed.parts))
    }
}
