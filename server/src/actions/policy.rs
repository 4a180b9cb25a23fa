//! Reads a model's policy, or changes it without the model's file.

use super::home::{existing_store, existing_store_with};
use super::revision::{Care, Change, Published, Publishing};
use crate::access::Policy;
use crate::error::Result;
use cad::kernel::Workers;
use std::path::Path;

/// As the owner wrote it.
pub fn policy_text(home: &Path, model: &str) -> Result<String> {
    Ok(existing_store(home)?.latest(model)?.origin.policy)
}

/// Makes a revision from the stored source. Without a file the policy stays, which serves to reveal a secret.
pub fn change_policy(
    home: &Path,
    model: &str,
    file: Option<&Path>,
    care: Care,
    workers: &Workers,
) -> Result<Published> {
    let began = Some(existing_store_with(home, care)?.latest(model)?);
    let policy = file.map(Policy::read).transpose()?;
    let Care { reveal, dry_run } = care;
    Publishing { model, began, change: Change::Policy, policy, reveal, dry_run }.run(home, workers)
}
