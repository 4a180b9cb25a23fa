//! Removing a model, so that nothing of it reaches a later model of the same name.

use crate::Result;
use crate::store::database::Store;
use crate::store::files::Scratch;
use crate::store::files::disk::delete;
use crate::store::layout::Folder;
use crate::store::tables::OwnerEvent;
use crate::store::time::now;
use lod_core::Digest;
use rusqlite::params;
use std::collections::BTreeSet;

/// What [`Store::remove`] has deleted or ended.
#[derive(Debug)]
pub struct Removed {
    pub revisions: usize,
    /// Those that had not been revoked before.
    pub links: usize,
    pub packages: usize,
    pub bytes: u64,
}

impl Store {
    /// Ends the model's links, and deletes all of it but its entries in the audit log.
    pub fn remove(&self, model: &str) -> Result<Removed> {
        // A mistyped name should leave no lock file behind.
        self.latest(model)?;
        let _no_backup = self.lock_keeping()?;
        let _no_editing = self.lock_model(model)?;
        let _no_publishing = self.lock_files()?;
        let parts = self.unshared_parts(model)?;
        let mut removed = self.delete_rows(model)?;

        removed.bytes += self.delete_unused_files()?;
        for part in parts {
            removed.bytes += delete(&self.layout.path_in(Folder::Parts, part))?;
        }
        for kind in Scratch::ALL {
            removed.bytes += delete(&self.scratch_path(kind, model))?;
        }
        for invitation in self.invitations()?.iter().filter(|invitation| invitation.model == model) {
            removed.bytes += delete(&self.layout.path_in(Folder::Uploads, invitation.id))?;
        }
        Ok(removed)
    }

    /// The uploaded parts that this model's log names, and no other's.
    fn unshared_parts(&self, model: &str) -> Result<BTreeSet<Digest>> {
        let mut parts: BTreeSet<_> = self.verify_log(model)?.uploads.iter().map(|upload| upload.part).collect();
        for other in self.models_with_logs()?.iter().filter(|other| *other != model) {
            for upload in self.verify_log(other)?.uploads {
                parts.remove(&upload.part);
            }
        }
        Ok(parts)
    }

    fn delete_rows(&self, model: &str) -> Result<Removed> {
        let transaction = self.begin_write()?;
        let revision = self.latest(model)?.number;
        let sql = "UPDATE invitations SET revoked = ? WHERE model = ? AND revoked IS NULL";
        let links = transaction.execute(sql, params![now(), model])?;
        let revisions = transaction.execute("DELETE FROM revisions WHERE model = ?", [model])?;
        let packages = transaction.execute("DELETE FROM packages WHERE model = ?", [model])?;
        transaction.execute("DELETE FROM operations WHERE model = ?", [model])?;
        transaction.execute("DELETE FROM memories WHERE model = ?", [model])?;
        // The audit log needs the manifests of what was delivered, for the names of the features.
        let sql = "DELETE FROM manifests
                   WHERE digest NOT IN (SELECT digest FROM views) AND digest NOT IN (SELECT view FROM deliveries)";
        transaction.execute(sql, [])?;
        self.note_owner_event(OwnerEvent { model, role: None, revision, event: "remove", detail: String::new() })?;
        transaction.commit()?;
        Ok(Removed { revisions, links, packages, bytes: 0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Draft, Home, MODEL, assert_refused};

    #[test]
    fn removal_leaves_no_file_and_keeps_the_audit_log() {
        let home = Home::with_model();
        let access = home.access(home.invite("ann"));
        home.store.record_deliveries(access, &[1], &[]).unwrap();
        home.upload(MODEL, "new plate");
        home.check_out("job", None);
        home.store.keep_scratch(Scratch::Verdicts, MODEL, b"fine");
        std::fs::write(home.store.upload_path(access.invitation, Digest::of(b"")).unwrap(), "half").unwrap();

        let removed = home.store.remove(MODEL).unwrap();
        assert_eq!((removed.revisions, removed.links, removed.packages), (1, 1, 1));
        for folder in ["packs", "sources", "parts", "verdicts", "uploads"] {
            assert_eq!(home.files_in(&format!("store/{folder}")), 0, "{folder}");
        }
        assert_eq!(home.audited("sent")[0].features, [("hole".into(), "HOLE".into())]);
        assert_eq!(home.audited("remove")[0].revision, Some(1));
    }

    #[test]
    fn a_later_model_of_the_same_name_inherits_no_link_log_or_number() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        home.upload(MODEL, "new plate");
        home.store.remove(MODEL).unwrap();
        assert!(home.store.memories(MODEL).unwrap().is_empty());
        assert_eq!(Draft::of(&["base"]).publish(&home).number, 1);
        assert_eq!(home.store.authorise(claim).unwrap().granted(), None);
        assert_eq!(home.store.operations(MODEL, 0).unwrap(), []);
    }

    #[test]
    fn files_that_another_model_shares_stay() {
        let home = Home::with_model();
        Draft { model: "twin", ..Draft::of(&["base", "hole"]) }.publish(&home);
        assert_eq!(home.upload(MODEL, "new plate"), home.upload("twin", "new plate"));
        assert_eq!(home.store.remove(MODEL).unwrap().bytes, 0);
        assert!(home.store.check().unwrap().faults.is_empty());
    }

    #[test]
    fn a_mistyped_name_is_refused_and_leaves_no_lock_file() {
        let home = Home::with_model();
        assert_refused(home.store.remove("brackett"), "no model is published as");
        assert_eq!(home.files_in("store/locks"), 0);
    }
}
