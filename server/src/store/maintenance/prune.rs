//! Deleting old revisions, and the files that no other revision needs.

use crate::Result;
use crate::store::database::Store;
use crate::store::files::disk::delete;
use crate::store::layout::Folder;
use rusqlite::params;
use std::collections::HashSet;

/// What [`Store::prune_revisions`] has deleted.
#[derive(Debug)]
pub struct Pruned {
    pub revisions: usize,
    pub bytes: u64,
}

impl Store {
    /// Keeps the latest `keep` revisions of one model or of each, and always at least one.
    pub fn prune_revisions(&self, model: Option<&str>, keep: u32) -> Result<Pruned> {
        let _no_backup = self.lock_keeping()?;
        let _no_publishing = self.lock_files()?;
        let sql = "DELETE FROM revisions WHERE (?1 IS NULL OR model = ?1)
                   AND number <= (SELECT max(number) FROM revisions AS same WHERE same.model = revisions.model) - max(?2, 1)";
        let revisions = self.db.execute(sql, params![model, keep])?;
        Ok(Pruned { revisions, bytes: self.delete_unused_files()? })
    }

    /// Deletes the packs and sources that no revision names, and returns the bytes freed.
    /// [`Store::lock_files`] must be held.
    pub(super) fn delete_unused_files(&self) -> Result<u64> {
        let mut used = HashSet::new();
        for revision in self.revisions(None)? {
            used.insert(self.layout.path_in(Folder::Sources, revision.source));
            used.extend(revision.views.values().map(|view| self.layout.path_in(Folder::Packs, view)));
        }
        let mut bytes = 0;
        for folder in [Folder::Packs, Folder::Sources] {
            for entry in std::fs::read_dir(self.layout.folder(folder)).into_iter().flatten().flatten() {
                if !used.contains(&entry.path()) {
                    bytes += delete(&entry.path())?;
                }
            }
        }
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use crate::store::fixtures::{Draft, Home, MODEL, ROLE};

    fn numbers(home: &Home, model: &str) -> Vec<u32> {
        home.store.revisions(Some(model)).unwrap().iter().map(|revision| revision.number).collect()
    }

    #[test]
    fn pruning_frees_only_the_files_that_no_kept_revision_shares() {
        let home = Home::empty();
        Draft::of(&["base"]).publish(&home);
        let second = Draft::of(&["base", "hole"]).publish(&home);
        Draft::of(&["base"]).publish(&home);
        let part = home.upload(MODEL, "new plate");
        let size = |name: String| home.path().join(name).metadata().unwrap().len();
        let bytes =
            size(format!("store/packs/{}", second.views[ROLE])) + size(format!("store/sources/{}", second.source));

        let pruned = home.store.prune_revisions(None, 1).unwrap();
        assert_eq!((pruned.revisions, pruned.bytes), (2, bytes));
        assert_eq!(numbers(&home, MODEL), [3]);
        assert!(home.store.check().unwrap().faults.is_empty() && home.store.upload(part).is_ok());
    }

    #[test]
    fn pruning_one_model_leaves_its_latest_revision_and_the_other_models() {
        let home = Home::empty();
        for model in ["a", "a", "a", "b", "b"] {
            Draft { model, ..Draft::of(&["base"]) }.publish(&home);
        }
        home.store.prune_revisions(Some("a"), 2).unwrap();
        assert_eq!(numbers(&home, "a"), [2, 3]);
        home.store.prune_revisions(Some("a"), 0).unwrap();
        assert_eq!(numbers(&home, "a"), [3]);
        assert_eq!(numbers(&home, "b"), [1, 2]);
    }
}
