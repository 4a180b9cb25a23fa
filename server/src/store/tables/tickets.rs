//! The tickets that have been issued. Peers know a ticket by its serial, so that is how one is revoked.

use super::admission::Access;
use super::incarnation::Incarnation;
use crate::Result;
use crate::store::database::Store;
use crate::store::time::{Time, now};
use rusqlite::params;
use std::collections::BTreeSet;

/// What goes on a ticket.
pub(crate) struct RecordedTicket {
    pub model: Incarnation,
    /// The same for all tickets of one invitation and revision.
    pub serial: u64,
}

impl Store {
    pub(crate) fn record_ticket(&self, access: Access, expires: Time) -> Result<RecordedTicket> {
        let sql =
            "INSERT INTO tickets VALUES (?1, ?2, random(), ?3, ?4) ON CONFLICT DO UPDATE SET expires = max(expires, ?4)
                   RETURNING (SELECT model FROM invitations WHERE id = ?1), serial";
        let values = params![access.invitation, access.revision, now(), expires];
        let (model, serial): (String, i64) = self.db.query_row(sql, values, |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(RecordedTicket { model: self.incarnation(&model)?, serial: serial as u64 })
    }

    /// Of the unexpired tickets for the same model as `access`.
    pub(crate) fn revoked_serials(&self, access: Access) -> Result<BTreeSet<u64>> {
        let sql = "SELECT serial FROM tickets JOIN invitations ON id = invitation
                   WHERE revoked IS NOT NULL AND tickets.expires > ? AND model = (SELECT model FROM invitations WHERE id = ?)";
        let serials = self.rows(sql, params![now(), access.invitation], |row| row.get::<_, i64>(0))?;
        Ok(serials.into_iter().map(|serial| serial as u64).collect())
    }

    /// Whether it was issued here, for a link that has not been revoked. The ticket itself says when it expires.
    pub(crate) fn is_serial_valid(&self, serial: u64) -> Result<bool> {
        let sql = "SELECT 1 FROM tickets JOIN invitations ON id = invitation WHERE serial = ? AND revoked IS NULL";
        self.has_rows(sql, [serial as i64])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Draft, Home};

    #[test]
    fn a_serial_lasts_for_one_revision() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        let serial = || home.store.record_ticket(home.access(claim), Time::MAX).unwrap().serial;
        let first = serial();
        assert_eq!(serial(), first);
        Draft::of(&["base"]).publish(&home);
        assert_ne!(serial(), first);
    }

    #[test]
    fn a_revoked_serial_is_listed_until_its_longest_ticket_expires() {
        let home = Home::with_model();
        let ann = home.access(home.invite("ann"));
        let bob = home.access(home.invite("bob"));
        let serial = home.store.record_ticket(bob, Time::MAX).unwrap().serial;
        home.store.record_ticket(bob, 1).unwrap();
        assert!(home.store.is_serial_valid(serial).unwrap() && !home.store.is_serial_valid(!serial).unwrap());
        assert!(home.store.revoked_serials(ann).unwrap().is_empty());

        home.store.revoke("bob", None).unwrap();
        assert!(!home.store.is_serial_valid(serial).unwrap());
        assert_eq!(home.store.revoked_serials(ann).unwrap(), [serial].into());
        home.sql("UPDATE tickets SET expires = 1");
        assert!(home.store.revoked_serials(ann).unwrap().is_empty());
    }
}
