//! Checking the store, and removing old revisions.

use super::{Store, files};
use crate::Result;
use collab::order::Act;
use collab::sync::Ledger;
use rusqlite::params;
use std::collections::HashSet;

impl Store {
    /// Reads and verifies everything. Returns what is wrong.
    pub fn check(&self) -> Result<Vec<String>> {
        let mut faults = self.rows("PRAGMA integrity_check", [], |row| row.get::<_, String>(0))?;
        faults.retain(|fault| fault != "ok");
        for revision in self.revisions(None)? {
            let name = format!("{:?} revision {}", revision.model, revision.number);
            let views =
                revision.views.iter().filter(|(_, view)| self.pack(**view).is_err() || self.manifest(**view).is_err());
            faults.extend(views.map(|(role, _)| format!("{name}: the view of role {role:?} is damaged or missing")));
            faults.extend(
                self.source(revision.source).err().map(|_| format!("{name}: its source is damaged or missing")),
            );
        }
        let identity = net::key::Identity::of_server(self.folder.parent().unwrap_or(&self.folder))?;
        for model in self.models_with_logs()? {
            let mut ledger = Ledger::new(net::peers::ticket::model_tag(&identity, &model), identity.public());
            let count = self.operations(&model, 0).ok().and_then(|all| {
                all.into_iter().try_fold(0, |count, signed| ledger.take(signed).ok().map(|_| count + 1))
            });
            faults.extend(
                (count != Some(ledger.log.arrived().len()))
                    .then(|| format!("{model:?}: its log is damaged; restore the store from a backup")),
            );
            let is_lost = |act: &Act| matches!(act, Act::Upload(_, source) if self.upload(*source).is_err());
            let lost = ledger
                .log
                .arrived()
                .iter()
                .filter_map(|operation| operation.act.as_ref())
                .filter(|(_, act)| is_lost(act));
            faults
                .extend(lost.map(|(user, _)| format!("{model:?}: a part that {user} uploaded is damaged or missing")));
        }
        Ok(faults)
    }

    /// Keeps the latest `keep` revisions of one model or of each. Returns the revisions and the bytes removed.
    pub fn prune(&self, model: Option<&str>, keep: u32) -> Result<(usize, u64)> {
        let _no_publishing = files::lock(&self.folder, "files.lock")?;
        let sql = "DELETE FROM revisions WHERE (?1 IS NULL OR model = ?1)
                   AND number <= (SELECT max(number) FROM revisions AS same WHERE same.model = revisions.model) - max(?2, 1)";
        let removed = self.db.execute(sql, params![model, keep])?;
        let revisions = self.revisions(None)?;
        let packs = revisions.iter().flat_map(|revision| revision.views.values()).map(|&view| self.pack_path(view));
        let used: HashSet<_> =
            packs.chain(revisions.iter().map(|revision| self.source_path(revision.source))).collect();
        let present = ["packs", "sources"]
            .into_iter()
            .flat_map(|folder| std::fs::read_dir(self.folder.join(folder)))
            .flatten()
            .flatten();
        let remove = |path: std::path::PathBuf| {
            path.metadata().and_then(|about| std::fs::remove_file(path).map(|()| about.len())).ok()
        };
        Ok((removed, present.map(|entry| entry.path()).filter(|path| !used.contains(path)).filter_map(remove).sum()))
    }
}
