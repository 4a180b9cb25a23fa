//! Reading the audit log: who was invited, who received which features of which revision, who was refused, and what
//! the owner changed. The log has no table of its own, and is gathered from all those that note a time.

use crate::Result;
use crate::store::database::Store;
use crate::store::time::Time;
use lod_core::Digest;
use rusqlite::Row;
use std::collections::{BTreeMap, HashMap, hash_map};

/// One line of the audit log.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct AuditEntry {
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

impl AuditEntry {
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

/// One run that was sent to one user.
struct Delivery {
    /// Without its features.
    entry: AuditEntry,
    view: Digest,
    run: usize,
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
    /// Oldest first.
    pub fn audit(&self) -> Result<Vec<AuditEntry>> {
        let mut entries = self.delivery_entries()?;
        for sql in EVENT_QUERIES {
            entries.extend(self.rows(sql, [], read_event)?);
        }
        entries.sort_by_key(|entry| (entry.at, entry.place_in_its_second()));
        Ok(entries)
    }

    /// One entry for all the features that a user got of a revision in one second.
    fn delivery_entries(&self) -> Result<Vec<AuditEntry>> {
        let sql = "SELECT coalesce(received, sent), user, model, role, revision, received IS NULL, view, run
                   FROM deliveries JOIN invitations ON id = invitation ORDER BY run";
        let mut manifests = HashMap::new();
        let mut features_by_entry: BTreeMap<AuditEntry, Vec<_>> = BTreeMap::new();
        for Delivery { entry, view, run } in self.rows(sql, [], read_delivery)? {
            let manifest = match manifests.entry(view) {
                hash_map::Entry::Occupied(known) => known.into_mut(),
                hash_map::Entry::Vacant(unread) => unread.insert(self.manifest(view)?),
            };
            let features = features_by_entry.entry(entry).or_default();
            if run < manifest.runs.len() {
                for feature in manifest.run_features(run).map(|at| manifest.feature(at)) {
                    features.push((feature.id.clone(), feature.name.clone()));
                }
            }
        }
        Ok(features_by_entry.into_iter().map(|(entry, features)| AuditEntry { features, ..entry }).collect())
    }
}

fn read_event(row: &Row) -> rusqlite::Result<AuditEntry> {
    Ok(AuditEntry { event: row.get(5)?, detail: text_or_empty(row, 6)?, ..read_common_columns(row)? })
}

fn read_delivery(row: &Row) -> rusqlite::Result<Delivery> {
    let is_unacknowledged = row.get(5)?;
    let event = if is_unacknowledged { "sent" } else { "received" };
    let entry = AuditEntry { event: event.into(), ..read_common_columns(row)? };
    Ok(Delivery { entry, view: Digest(row.get(6)?), run: row.get::<_, u32>(7)? as usize })
}

/// Every query begins with the time, user, model, role and revision.
fn read_common_columns(row: &Row) -> rusqlite::Result<AuditEntry> {
    Ok(AuditEntry {
        at: row.get(0)?,
        user: text_or_empty(row, 1)?,
        model: text_or_empty(row, 2)?,
        role: text_or_empty(row, 3)?,
        revision: row.get(4)?,
        ..AuditEntry::default()
    })
}

fn text_or_empty(row: &Row, column: usize) -> rusqlite::Result<String> {
    Ok(row.get::<_, Option<String>>(column)?.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Denial;
    use crate::store::fixtures::{Draft, Home, MODEL, ROLE};
    use lod_core::wire::message::Refusal;

    #[test]
    fn the_runs_of_one_second_are_one_entry_that_names_their_features_also_after_pruning() {
        let home = Home::empty();
        Draft::of(&["base", "hole", "slot"]).publish(&home);
        let access = home.access(home.invite("ann"));
        home.store.record_deliveries(access, &[2, 1, 0], &[0, 2]).unwrap();
        home.sql("UPDATE deliveries SET received = 100 WHERE received IS NOT NULL");
        Draft::of(&["base"]).publish(&home);
        home.store.prune_revisions(None, 1).unwrap();

        let received = AuditEntry {
            at: 100,
            user: "ann".into(),
            model: MODEL.into(),
            role: ROLE.into(),
            revision: Some(1),
            event: "received".into(),
            detail: String::new(),
            features: vec![("base".into(), "BASE".into()), ("slot".into(), "SLOT".into())],
        };
        assert_eq!(home.audited("received"), [received]);
        assert_eq!(home.audited("sent")[0].features, [("hole".into(), "HOLE".into())]);
    }

    #[test]
    fn entries_stand_by_time_and_within_a_second_in_their_usual_order() {
        let home = Home::with_model();
        let access = home.access(home.invite("ann"));
        let denial = Denial { invitation: None, reason: "unknown link".into(), told: Refusal::Link };
        home.store.record_refusal(&denial, "a host").unwrap();
        home.store.revoke("ann", None).unwrap();
        home.store.record_ticket(access, 86_400).unwrap();
        home.store.note_event(access, "upload", "Plate").unwrap();
        home.sql(
            "UPDATE invitations SET created = 5, revoked = 5, expires = 60; UPDATE refusals SET at = 5;
             UPDATE tickets SET issued = 5; UPDATE events SET at = 4",
        );
        let line = |entry: &AuditEntry| format!("{} {} {}: {}", entry.at, entry.user, entry.event, entry.detail);
        let lines: Vec<_> = home.store.audit().unwrap().iter().map(line).collect();
        let expected = [
            "4 ann upload: Plate",
            "5 ann invite: link 1, until 1970-01-01T00:01:00Z",
            "5 ann ticket: for peers, until 1970-01-02T00:00:00Z",
            "5 ann revoke: link 1",
            "5  refused: unknown link, from a host",
        ];
        assert_eq!(lines, expected);
    }
}
