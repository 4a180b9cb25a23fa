//! `upload`.

use super::common::target::Target;
use crate::output::{self, Context, Outcome};
use anyhow::{Context as _, Result};
use clap::Args;
use serde_json::json;
use std::path::PathBuf;

/// Put a file in the place of a part that your role owns
#[derive(Args)]
pub struct Upload {
    #[command(flatten)]
    target: Target,
    part: String,
    /// It must stand alone, and hold one part or one of that name
    file: PathBuf,
}

impl Upload {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Self { target, part, file } = self;
        let bytes = exchange::file::read(&file).with_context(|| output::shown(&file))?;
        target.upload(context, &part, &file.file_name().unwrap_or_default().to_string_lossy(), &bytes)?;
        context.result(json!({ "part": part }), format!("{part:?} is now {}", output::shown(&file)))
    }
}
