//! Writing the entries of the audit log that no other table has: what users and the owner did, and who was refused.

use super::admission::{Access, Denial};
use crate::Result;
use crate::store::database::Store;
use crate::store::time::now;
use rusqlite::params;

/// Something that the owner did to a model.
pub(crate) struct OwnerEvent<'a> {
    pub model: &'a str,
    /// None where it bears on all roles.
    pub role: Option<&'a str>,
    /// The model's latest, or the one that this made.
    pub revision: u32,
    pub event: &'a str,
    pub detail: String,
}

impl Store {
    /// Something that the holder of a link did. The same thing twice in one second is one entry.
    pub(crate) fn note_event(&self, access: Access, event: &str, detail: &str) -> Result<()> {
        let values = params![now(), access.invitation, event, detail];
        self.db.execute("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?)", values)?;
        Ok(())
    }

    pub(crate) fn note_owner_event(&self, event: OwnerEvent) -> Result<()> {
        let OwnerEvent { model, role, revision, event, detail } = event;
        let sql =
            "INSERT INTO owner_events (at, model, role, user, revision, event, detail) VALUES (?, ?, ?, ?, ?, ?, ?)";
        self.db
            .execute(sql, params![now(), model, role.unwrap_or_default(), collab::OWNER, revision, event, detail])?;
        Ok(())
    }

    pub(crate) fn record_refusal(&self, denial: &Denial, host: &str) -> Result<()> {
        let values = params![now(), denial.invitation, host, denial.reason];
        self.db.execute("INSERT INTO refusals VALUES (?, ?, ?, ?)", values)?;
        Ok(())
    }
}
