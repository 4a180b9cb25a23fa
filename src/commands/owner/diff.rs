//! `diff`.

use crate::commands::common::owner::changed_faces::{Colours, groups_as_json, summary};
use crate::commands::common::owner::kernel::Reading;
use crate::commands::common::owner::warnings::{self, IN_JSON};
use crate::output::{Context, Outcome};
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
        warnings::print(&diffed.warnings, IN_JSON);
        self.colours.show(diffed.picture())?;
        let json = json!({ "groups": groups_as_json(&diffed.parts), "warnings": warnings::texts(&diffed.warnings) });
        context.result(json, summary(&diffed.parts))
    }
}
