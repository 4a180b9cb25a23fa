//! The owner's half of `LINK|MODEL`: the actions that do at the store what others do over their links.

use super::kernel::Limit;
use super::warnings;
use crate::output::Context;
use anyhow::Result;
use lod_core::Digest;
use lod_core::view::{Scene, Want};
use lod_core::wire::meeting::Question;
use lod_core::wire::rationale::Rationale;
use server::actions;
use server::store::FULL;

pub fn ask(context: &Context, model: &str, question: Question) -> Result<Rationale> {
    let answered = Limit::default().with_workers(|workers| actions::ask(&context.home, model, question, workers))?;
    warnings::print(&answered.warnings, &lister(model));
    Ok(answered.rationale)
}

pub fn upload(context: &Context, model: &str, part: &str, file_name: &str, bytes: &[u8]) -> Result<()> {
    let uploaded = Limit::default()
        .with_workers(|workers| actions::upload(&context.home, model, part, file_name, bytes, workers))?;
    warnings::print(&uploaded.warnings, &lister(model));
    Ok(())
}

/// The command that gives a published model's warnings.
fn lister(model: &str) -> String {
    format!("`switchface policy {model} --dry-run --json`")
}

pub fn whole_model(context: &Context, model: &str) -> Result<(Digest, Scene)> {
    let preview = actions::preview(&context.home, model, FULL, &Want::default())?;
    Ok((preview.view, preview.scene))
}
