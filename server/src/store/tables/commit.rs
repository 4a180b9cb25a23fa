//! Adding a revision, with all that belongs to it, at once or not at all.

use super::events::OwnerEvent;
use super::returns::{AcceptedPackage, note_accepted};
use super::revisions::{Origin, Revision};
use super::source_names::SourceNames;
use super::{memories, operations};
use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use crate::store::time::now;
use cad::secrets::Memory;
use cad::source::Source;
use collab::log::SignedOperation;
use lod_core::Digest;
use lod_core::view::Packed;
use lod_core::wire::message::to_bytes;
use rusqlite::{Transaction, params};
use std::collections::BTreeMap;

/// Of the revisions that are made now.
const FORMAT: u32 = 2;

/// All that is stored with a new revision.
pub(crate) struct NewRevision<'a> {
    pub model: &'a str,
    /// The revision that it was compiled on top of.
    pub previous: Option<&'a Revision>,
    pub origin: &'a Origin,
    pub source: &'a Source,
    /// By role.
    pub views: BTreeMap<&'a str, NewView<'a>>,
    /// How long a ticket for peers lasts. None where the policy allows no peers.
    pub ticket_seconds: Option<i64>,
    /// What it adds to the model's log.
    pub operations: &'a [SignedOperation],
    /// The package that it takes in.
    pub accepted: Option<AcceptedPackage>,
}

/// All that is stored for one role.
pub(crate) struct NewView<'a> {
    pub packed: &'a Packed,
    pub names: &'a SourceNames,
    /// The role's memory after this revision.
    pub memory: &'a Memory,
    /// The secrets that the owner has let show, in words for the audit log.
    pub revealed: Vec<String>,
}

impl Store {
    /// The files are safe on disk before the database names them, so a crash leaves the revision whole or absent.
    pub(crate) fn commit_revision(&self, new: &NewRevision) -> Result<()> {
        let model = new.model;
        let _no_pruning = self.lock_files()?;
        let source = self.put_source(new.source)?;
        for view in new.views.values() {
            self.put_pack(view.packed)?;
        }

        let transaction = self.begin_write()?;
        let sql = "SELECT coalesce(max(number), 0) FROM revisions WHERE model = ?";
        let latest: u32 = transaction.query_row(sql, [model], |row| row.get(0))?;
        if latest != new.previous.map_or(0, |previous| previous.number) {
            return refuse(format!("{model:?} has been changed meanwhile, so nothing was published; try again"));
        }
        let number = latest + 1;
        new.insert_revision(&transaction, number, source)?;
        new.insert_views(&transaction, number)?;
        for event in new.owner_events(number) {
            self.note_owner_event(event)?;
        }
        if let Some(package) = new.accepted {
            note_accepted(&transaction, package, number)?;
        }
        operations::insert(&transaction, model, new.operations)?;
        Ok(transaction.commit()?)
    }
}

impl NewRevision<'_> {
    fn insert_revision(&self, transaction: &Transaction, number: u32, source: Digest) -> Result<()> {
        let origin = self.origin;
        let values = params![
            self.model,
            number,
            now(),
            origin.file,
            source.0,
            origin.policy,
            origin.tolerance_mm,
            self.ticket_seconds,
            to_bytes(&origin.retargeted),
            origin.design.0,
            FORMAT
        ];
        transaction.execute("INSERT INTO revisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        Ok(())
    }

    fn insert_views(&self, transaction: &Transaction, number: u32) -> Result<()> {
        for (role, view) in &self.views {
            let digest = view.packed.digest();
            let values = params![self.model, number, role, digest.0, to_bytes(view.names)];
            transaction.execute("INSERT INTO views VALUES (?, ?, ?, ?, ?)", values)?;
            let values = params![digest.0, view.packed.manifest_bytes];
            transaction.execute("INSERT OR REPLACE INTO manifests VALUES (?, ?)", values)?;
            memories::replace(transaction, self.model, role, view.memory)?;
        }
        Ok(())
    }

    /// A change of policy, and each secret that is revealed.
    fn owner_events(&self, revision: u32) -> Vec<OwnerEvent<'_>> {
        let model = self.model;
        let mut events = Vec::new();
        if self.previous.map_or("", |previous| &previous.origin.policy) != self.origin.policy {
            let roles: Vec<_> = self.views.keys().copied().collect();
            let hash = Digest::of(self.origin.policy.as_bytes());
            let detail = format!("roles: {}; SHA-256 {hash}", roles.join(", "));
            events.push(OwnerEvent { model, role: None, revision, event: "policy", detail });
        }
        for (role, view) in &self.views {
            for secret in &view.revealed {
                events.push(OwnerEvent { model, role: Some(role), revision, event: "reveal", detail: secret.clone() });
            }
        }
        events
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::FULL;
    use crate::store::fixtures::{Draft, Home, MODEL, ROLE, assert_refused, plate};
    use collab::log::Act;

    #[test]
    fn a_revision_comes_back_as_it_was_committed() {
        let home = Home::empty();
        let operations = [home.sign(MODEL, Act::Publish(None))];
        let draft = Draft { hidden: &["channel"], policy: "# rules", operations: &operations, ..Draft::of(&["base"]) };
        let revision = draft.publish(&home);

        let origin = &revision.origin;
        assert_eq!((revision.number, revision.format), (1, 2));
        assert_eq!((&origin.file[..], &origin.policy[..]), ("plate.stp", "# rules"));
        assert_eq!((origin.tolerance_mm, origin.design), (Some(0.25), Digest([7; 32])));
        assert_eq!(origin.retargeted["hole-1"], "hole-2");
        assert_eq!(home.store.source(revision.source).unwrap().levels, ["base channel"]);
        assert_eq!(home.store.pack(revision.views[ROLE]).unwrap(), plate(&["base"]));
        assert_eq!(home.store.manifest(revision.views[FULL]).unwrap(), plate(&["base", "channel"]).manifest);
        assert_eq!(home.store.operations(MODEL, 0).unwrap(), operations);
    }

    #[test]
    fn a_revision_is_committed_only_on_top_of_the_latest() {
        let home = Home::with_model();
        let first = home.store.latest(MODEL).unwrap();
        assert_refused(Draft::of(&["base"]).commit_after(&home, None), "has been changed meanwhile");
        Draft::of(&["base"]).commit_after(&home, Some(&first)).unwrap();
        assert_refused(Draft::of(&["base"]).commit_after(&home, Some(&first)), "has been changed meanwhile");
    }

    #[test]
    fn a_failure_late_in_a_commit_leaves_nothing_of_it_in_the_database() {
        let home = Home::empty();
        let accepted = Some(AcceptedPackage { id: 99, returned_file: None });
        let draft = Draft { policy: "# rules", accepted, ..Draft::of(&["base"]) };
        assert_refused(draft.commit_after(&home, None), "nothing was published");
        assert!(!home.store.has_models().unwrap() && home.store.memories(MODEL).unwrap().is_empty());
        assert_eq!(home.store.audit().unwrap(), []);
    }

    #[test]
    fn a_new_policy_and_a_revealed_secret_are_audited() {
        let home = Home::with_model();
        Draft { policy: "# rules", ..Draft::of(&["base"]) }.publish(&home);
        Draft { policy: "# rules", revealed: &["the channel"], ..Draft::of(&["base", "channel"]) }.publish(&home);

        let [policy, reveal] = &home.store.audit().unwrap()[..] else { panic!("two entries were expected") };
        assert_eq!((&policy.event[..], &policy.role[..], policy.revision), ("policy", "", Some(2)));
        assert_eq!(policy.detail, format!("roles: full, supplier; SHA-256 {}", Digest::of(b"# rules")));
        assert_eq!((&reveal.event[..], &reveal.role[..], reveal.revision), ("reveal", ROLE, Some(3)));
        assert_eq!((&reveal.user[..], &reveal.model[..], &reveal.detail[..]), (collab::OWNER, MODEL, "the channel"));
    }
}
