//! Removing a model, so that nothing of it reaches a later model of the same name.

use super::{Scratch, Store, files, now};
use crate::Result;
use lod_core::Digest;
use rusqlite::params;
use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::Path;

/// One model among all that have had its name.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Life {
    pub model: String,
    /// How many of that name were removed before it.
    removals: u32,
}

impl Life {
    /// What its tag is made from, so that the operations and tickets of a removed model fit no later one.
    /// No model's own name has a line break.
    pub fn tag_name(&self) -> String {
        if self.removals == 0 { self.model.clone() } else { format!("{}\n{}", self.model, self.removals) }
    }
}

#[derive(Debug)]
pub struct Removed {
    pub revisions: usize,
    /// Those that had not been revoked before.
    pub links: usize,
    pub packages: usize,
    pub bytes: u64,
}

impl Store {
    /// Of the model that has the name now, or will have it next.
    pub(crate) fn life(&self, model: &str) -> Result<Life> {
        let sql = "SELECT count(*) FROM owner_events WHERE model = ? AND event = 'remove'";
        let removals = self.db.prepare_cached(sql)?.query_row([model], |row| row.get(0))?;
        Ok(Life { model: model.into(), removals })
    }

    pub(crate) fn is_removed(&self, life: &Life) -> Result<bool> {
        Ok(self.life(&life.model)? != *life)
    }

    /// Ends the model's links, and deletes all of it but its entries in the audit log.
    pub fn remove(&self, model: &str) -> Result<Removed> {
        // A mistyped name should leave no lock file behind.
        self.latest(model)?;
        let _no_backup = self.lock_keeping()?;
        let _no_editing = self.lock_model(model)?;
        let _no_publishing = files::lock(&self.folder, "files.lock")?;
        let parts = self.parts_of_only(model)?;
        let mut removed = self.delete_rows(model)?;

        removed.bytes += self.delete_unused_files()?;
        for part in parts {
            removed.bytes += delete(&self.folder.join("parts").join(part.to_string()))?;
        }
        for scratch in [Scratch::Compiled, Scratch::Verdicts] {
            removed.bytes += delete(&self.scratch_path(scratch, model))?;
        }
        for invitation in self.invitations()?.iter().filter(|invitation| invitation.model == model) {
            removed.bytes += delete(&self.folder.join("uploads").join(invitation.id.to_string()))?;
        }
        Ok(removed)
    }

    /// The uploaded parts that this model's log names, and no other's.
    fn parts_of_only(&self, model: &str) -> Result<BTreeSet<Digest>> {
        let mut parts: BTreeSet<_> = self.read_log(model)?.uploads.iter().map(|upload| upload.part).collect();
        for other in self.models_with_logs()?.iter().filter(|other| *other != model) {
            for upload in self.read_log(other)?.uploads {
                parts.remove(&upload.part);
            }
        }
        Ok(parts)
    }

    fn delete_rows(&self, model: &str) -> Result<Removed> {
        let change = self.write()?;
        let latest = self.latest(model)?.number;
        let sql = "UPDATE invitations SET revoked = ? WHERE model = ? AND revoked IS NULL";
        let links = change.execute(sql, params![now(), model])?;
        let revisions = change.execute("DELETE FROM revisions WHERE model = ?", [model])?;
        let packages = change.execute("DELETE FROM packages WHERE model = ?", [model])?;
        change.execute("DELETE FROM operations WHERE model = ?", [model])?;
        change.execute("DELETE FROM memories WHERE model = ?", [model])?;
        // The audit log needs the manifests of what was delivered, for the names of the features.
        let sql = "DELETE FROM manifests
                   WHERE digest NOT IN (SELECT digest FROM views) AND digest NOT IN (SELECT view FROM deliveries)";
        change.execute(sql, [])?;
        self.note_upkeep(model, latest, "remove", "")?;
        change.commit()?;
        Ok(Removed { revisions, links, packages, bytes: 0 })
    }
}

/// Deletes a file, or a folder with all that it holds. Returns the bytes freed. What is gone already is no error.
pub(super) fn delete(path: &Path) -> Result<u64> {
    match delete_counting(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(0),
        outcome => Ok(outcome.map_err(net::home::at(path))?),
    }
}

fn delete_counting(path: &Path) -> std::io::Result<u64> {
    let about = path.symlink_metadata()?;
    if !about.is_dir() {
        std::fs::remove_file(path)?;
        return Ok(about.len());
    }
    let files = path.read_dir()?.flatten().filter_map(|entry| entry.metadata().ok());
    let bytes = files.filter(|about| about.is_file()).map(|about| about.len()).sum();
    std::fs::remove_dir_all(path)?;
    Ok(bytes)
}
