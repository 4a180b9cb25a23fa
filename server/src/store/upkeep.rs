//! Checking the store, and removing old revisions.

use super::removal::delete;
use super::{PackageEntry, Store, files, gzip};
use crate::Result;
use rusqlite::params;
use std::collections::HashSet;

/// What `check` has found.
#[derive(Debug)]
pub struct Checked {
    pub revisions: usize,
    pub faults: Vec<String>,
    /// Whether a revision is among what is damaged, which publishing can mend.
    pub has_damaged_revision: bool,
}

impl Store {
    /// Reads and verifies everything.
    pub fn check(&self) -> Result<Checked> {
        let _no_pruning = self.lock_keeping()?;
        if self.has_had_a_key()? {
            self.identity()?;
        }
        let mut faults = self.rows("PRAGMA integrity_check", [], |row| row.get::<_, String>(0))?;
        faults.retain(|fault| fault != "ok");
        let of_revisions = self.check_revisions()?;
        let has_damaged_revision = !of_revisions.is_empty();
        faults.extend(of_revisions);
        faults.extend(self.check_logs()?);
        faults.extend(self.check_memories()?);
        for package in self.packages()? {
            if let Some(fault) = self.fault_of_package(&package) {
                faults.push(format!("the package {:?} of {:?}: {fault}", package.name, package.model));
            }
        }
        Ok(Checked { revisions: self.revisions(None)?.len(), faults, has_damaged_revision })
    }

    fn check_revisions(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for revision in self.revisions(None)? {
            let name = format!("{:?} revision {}", revision.model, revision.number);
            for (role, &view) in &revision.views {
                if self.pack(view).is_err() || self.manifest(view).is_err() {
                    faults.push(format!("{name}: the view of role {role:?} is damaged or missing"));
                }
            }
            if self.source(revision.source).is_err() {
                faults.push(format!("{name}: its source is damaged or missing"));
            }
        }
        Ok(faults)
    }

    fn check_logs(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for model in self.models_with_logs()? {
            let log = self.read_log(&model)?;
            if !log.is_whole {
                faults.push(format!("{model:?}: its log is damaged; restore the store from a backup"));
            }
            for upload in log.uploads {
                if self.upload(upload.part).is_err() {
                    faults.push(format!("{model:?}: a part that {} uploaded is damaged or missing", upload.user));
                }
            }
        }
        Ok(faults)
    }

    fn fault_of_package(&self, entry: &PackageEntry) -> Option<&'static str> {
        let Ok((_, package, returned)) = self.package(&entry.name) else { return Some("its record is damaged") };
        let file =
            self.db.query_row("SELECT file FROM packages WHERE id = ?", [entry.id], |row| row.get::<_, Vec<u8>>(0));
        let step = file.ok().and_then(|file| exchange::file::gunzip(&file).ok());
        if step.as_deref() != Some(package.step.as_bytes()) {
            return Some("its STEP file is damaged");
        }
        if returned.is_some_and(|file| gzip::verify(&file[..]).is_err()) {
            return Some("the file that came back is damaged");
        }
        None
    }

    /// Keeps the latest `keep` revisions of one model or of each. Returns the revisions and the bytes removed.
    pub fn prune(&self, model: Option<&str>, keep: u32) -> Result<(usize, u64)> {
        let _no_backup = self.lock_keeping()?;
        let _no_publishing = files::lock(&self.folder, "files.lock")?;
        let sql = "DELETE FROM revisions WHERE (?1 IS NULL OR model = ?1)
                   AND number <= (SELECT max(number) FROM revisions AS same WHERE same.model = revisions.model) - max(?2, 1)";
        let removed = self.db.execute(sql, params![model, keep])?;
        Ok((removed, self.delete_unused_files()?))
    }

    /// The packs and sources that no revision names. `files.lock` must be held. Returns the bytes freed.
    pub(super) fn delete_unused_files(&self) -> Result<u64> {
        let mut used = HashSet::new();
        for revision in self.revisions(None)? {
            used.insert(self.source_path(revision.source));
            used.extend(revision.views.values().map(|&view| self.pack_path(view)));
        }
        let mut bytes = 0;
        for folder in ["packs", "sources"] {
            for entry in std::fs::read_dir(self.folder.join(folder)).into_iter().flatten().flatten() {
                if !used.contains(&entry.path()) {
                    bytes += delete(&entry.path())?;
                }
            }
        }
        Ok(bytes)
    }
}
