//! Who was invited, who received which features of which revision, who was refused, and what the owner changed.

use super::access::Denial;
use super::{Access, Store, Time, now};
use crate::Result;
use lod_core::Digest;
use rusqlite::params;
use std::collections::{BTreeMap, HashMap, hash_map};

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub at: Time,
    pub user: String,
    pub model: String,
    pub role: String,
    pub revision: Option<u32>,
    /// Of a user: "invite", "received", "sent" where the client has not acknowledged, "ticket", "package", "upload",
    /// "edit", "revoke" or "refused". Of the owner: "policy", "reveal", "remove" or "restore".
    pub event: String,
    /// Such as the link's number, or why and from where for a refusal.
    pub detail: String,
    /// The id and name of each.
    pub features: Vec<(String, String)>,
}

impl Entry {
    /// Times are whole seconds. Within one, entries stand in the order in which such things mostly happen.
    fn place_in_its_second(&self) -> u8 {
        match self.event.as_str() {
            "restore" | "policy" | "reveal" => 0,
            "invite" => 1,
            "revoke" => 3,
            "remove" => 4,
            "refused" => 5,
            _ => 2,
        }
    }
}

/// From the first four columns of a row: time, user, model and role.
fn about(row: &rusqlite::Row) -> rusqlite::Result<Entry> {
    let text = |column| row.get::<_, Option<String>>(column).map(Option::unwrap_or_default);
    Ok(Entry { at: row.get(0)?, user: text(1)?, model: text(2)?, role: text(3)?, ..Entry::default() })
}

/// All but the deliveries. Each gives the time, user, model, role, revision, event and detail.
const EVENT_QUERIES: [&str; 6] = [
    "SELECT at, user, model, role, revision, event, detail FROM owner_events ORDER BY rowid",
    "SELECT created, user, model, role, NULL, 'invite',
            'link ' || id || coalesce(', until ' || strftime('%Y-%m-%dT%H:%M:%SZ', expires, 'unixepoch'), '')
     FROM invitations ORDER BY id",
    "SELECT revoked, user, model, role, NULL, 'revoke', 'link ' || id FROM invitations WHERE revoked IS NOT NULL ORDER BY id",
    "SELECT at, user, model, role, NULL, 'refused', reason || ', from ' || host
     FROM refusals LEFT JOIN invitations ON id = invitation",
    "SELECT issued, user, model, role, revision, 'ticket',
            'for peers, until ' || strftime('%Y-%m-%dT%H:%M:%SZ', tickets.expires, 'unixepoch')
     FROM tickets JOIN invitations ON id = invitation",
    "SELECT at, user, model, role, NULL, event, detail FROM events JOIN invitations ON id = invitation",
];

impl Store {
    /// Only what was sent can be acknowledged, so false claims leave no mark.
    pub(crate) fn record(&self, access: Access, sent: &[usize], received: &[usize]) -> Result<()> {
        let change = self.write()?;
        for &run in sent {
            let values = params![access.invitation, access.view.0, run as i64, access.revision, now()];
            change.prepare_cached("INSERT OR IGNORE INTO deliveries VALUES (?, ?, ?, ?, ?, NULL)")?.execute(values)?;
        }
        for &run in received {
            let sql =
                "UPDATE deliveries SET received = ? WHERE invitation = ? AND view = ? AND run = ? AND received IS NULL";
            change.prepare_cached(sql)?.execute(params![now(), access.invitation, access.view.0, run as i64])?;
        }
        Ok(change.commit()?)
    }

    pub(crate) fn note_event(&self, access: Access, event: &str, detail: &str) -> Result<()> {
        Ok(self
            .db
            .execute(
                "INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?)",
                params![now(), access.invitation, event, detail],
            )
            .map(drop)?)
    }

    pub(crate) fn record_refusal(&self, denial: &Denial, host: &str) -> Result<()> {
        self.db.execute(
            "INSERT INTO refusals VALUES (?, ?, ?, ?)",
            params![now(), denial.invitation, host, denial.reason],
        )?;
        Ok(())
    }

    /// Something that the owner did to a whole model, whose latest revision is given.
    pub(super) fn note_upkeep(&self, model: &str, revision: u32, event: &str, detail: &str) -> Result<()> {
        let sql =
            "INSERT INTO owner_events (at, model, role, user, revision, event, detail) VALUES (?, ?, '', ?, ?, ?, ?)";
        self.db.execute(sql, params![now(), model, collab::OWNER, revision, event, detail])?;
        Ok(())
    }

    /// Oldest first.
    pub fn audit(&self) -> Result<Vec<Entry>> {
        let mut entries = self.deliveries()?;
        for sql in EVENT_QUERIES {
            entries.extend(self.rows(sql, [], |row| {
                let detail = row.get::<_, Option<String>>(6)?.unwrap_or_default();
                Ok(Entry { revision: row.get(4)?, event: row.get(5)?, detail, ..about(row)? })
            })?);
        }
        entries.sort_by_key(|entry| (entry.at, entry.place_in_its_second()));
        Ok(entries)
    }

    /// One entry for all the features that a user got of a revision in one second.
    fn deliveries(&self) -> Result<Vec<Entry>> {
        let sql = "SELECT coalesce(received, sent), user, model, role, revision, received IS NULL, view, run
                   FROM deliveries JOIN invitations ON id = invitation ORDER BY run";
        let deliveries = self.rows(sql, [], |row| {
            let event = if row.get(5)? { "sent" } else { "received" }.into();
            Ok((
                Entry { revision: row.get(4)?, event, ..about(row)? },
                Digest(row.get(6)?),
                row.get::<_, u32>(7)? as usize,
            ))
        })?;
        let (mut manifests, mut grouped) = (HashMap::new(), BTreeMap::<Entry, Vec<_>>::new());
        for (entry, view, run) in deliveries {
            if let hash_map::Entry::Vacant(unread) = manifests.entry(view) {
                unread.insert(self.manifest(view)?);
            }
            let manifest = &manifests[&view];
            let features = (run < manifest.runs.len())
                .then(|| manifest.run_features(run))
                .into_iter()
                .flatten()
                .map(|at| manifest.feature(at));
            grouped
                .entry(entry)
                .or_default()
                .extend(features.map(|feature| (feature.id.clone(), feature.name.clone())));
        }
        Ok(grouped.into_iter().map(|(entry, features)| Entry { features, ..entry }).collect())
    }
}
