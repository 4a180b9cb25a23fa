//! Who received which features of which revision, and who was refused.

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
    /// "received", "sent" where the client has not acknowledged, "ticket", "package", "upload", "edit" or "refused".
    pub event: String,
    /// Why and from where, for a refusal.
    pub detail: String,
    /// The id and name of each.
    pub features: Vec<(String, String)>,
}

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

    /// Oldest first.
    pub fn audit(&self) -> Result<Vec<Entry>> {
        let about = |row: &rusqlite::Row| {
            let text = |column| row.get::<_, Option<String>>(column).map(Option::unwrap_or_default);
            Ok::<_, rusqlite::Error>(Entry {
                at: row.get(0)?,
                user: text(1)?,
                model: text(2)?,
                role: text(3)?,
                ..Entry::default()
            })
        };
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
        let mut entries: Vec<_> = grouped.into_iter().map(|(entry, features)| Entry { features, ..entry }).collect();
        let sql = "SELECT at, user, model, role, reason || ', from ' || host FROM refusals LEFT JOIN invitations ON id = invitation";
        entries.extend(
            self.rows(sql, [], |row| Ok(Entry { event: "refused".into(), detail: row.get(4)?, ..about(row)? }))?,
        );
        let sql = "SELECT issued, user, model, role, revision, 'for peers, until ' || strftime('%Y-%m-%dT%H:%M:%SZ', tickets.expires, 'unixepoch')
                   FROM tickets JOIN invitations ON id = invitation";
        entries.extend(self.rows(sql, [], |row| {
            Ok(Entry {
                event: "ticket".into(),
                revision: row.get(4)?,
                detail: row.get::<_, Option<_>>(5)?.unwrap_or_default(),
                ..about(row)?
            })
        })?);
        let sql = "SELECT at, user, model, role, event, detail FROM events JOIN invitations ON id = invitation";
        entries.extend(self.rows(sql, [], |row| Ok(Entry { event: row.get(4)?, detail: row.get(5)?, ..about(row)? }))?);
        entries.sort_by_key(|entry| entry.at);
        Ok(entries)
    }
}
