//! Looking after the store: checking, pruning, removing, backing up and restoring.

use super::home::existing_store;
use crate::error::Result;
use crate::store::{Backup, Checked, Existing, Pruned, Removed, Restored, Store};
use std::path::Path;

/// Reads and verifies everything. Damage is in the report, and is no error.
pub fn check(home: &Path) -> Result<Checked> {
    existing_store(home)?.check()
}

/// Keeps the latest `keep` revisions of one model, or of each.
pub fn prune(home: &Path, model: Option<&str>, keep: u32) -> Result<Pruned> {
    let store = existing_store(home)?;
    if let Some(model) = model {
        // A mistyped name is refused, and not taken for a model with nothing to prune.
        store.latest(model)?;
    }
    store.prune_revisions(model, keep)
}

/// Deletes a model for good and ends its links. Its entries in the audit log stay.
pub fn remove(home: &Path, model: &str) -> Result<Removed> {
    existing_store(home)?.remove(model)
}

/// Copies the key and the store to a new folder, even if the store is damaged.
pub fn backup(home: &Path, folder: &Path) -> Result<Backup> {
    existing_store(home)?.back_up(folder)
}

/// Brings the key and the store back from a backup's folder.
pub fn restore(home: &Path, folder: &Path, existing: Existing) -> Result<Restored> {
    Store::restore(home, folder, existing)
}
