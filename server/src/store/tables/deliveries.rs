//! Which runs were sent under each invitation, and which of them the client has acknowledged.

use super::admission::Access;
use crate::Result;
use crate::store::database::Store;
use crate::store::time::now;
use lod_core::Digest;
use rusqlite::params;

impl Store {
    /// Only what was sent can be acknowledged, so false claims leave no mark.
    pub(crate) fn record_deliveries(&self, access: Access, sent: &[usize], received: &[usize]) -> Result<()> {
        let transaction = self.begin_write()?;
        for &run in sent {
            let sql = "INSERT OR IGNORE INTO deliveries VALUES (?, ?, ?, ?, ?, NULL)";
            let values = params![access.invitation, access.view.0, run as i64, access.revision, now()];
            transaction.prepare_cached(sql)?.execute(values)?;
        }
        for &run in received {
            let sql =
                "UPDATE deliveries SET received = ? WHERE invitation = ? AND view = ? AND run = ? AND received IS NULL";
            transaction.prepare_cached(sql)?.execute(params![now(), access.invitation, access.view.0, run as i64])?;
        }
        Ok(transaction.commit()?)
    }

    /// Whether any of `view` has been sent under this invitation.
    pub(crate) fn was_sent(&self, access: Access, view: Digest) -> Result<bool> {
        let sql = "SELECT 1 FROM deliveries WHERE invitation = ? AND view = ? LIMIT 1";
        self.has_rows(sql, params![access.invitation, view.0])
    }
}

#[cfg(test)]
mod tests {
    use crate::store::fixtures::Home;

    #[test]
    fn a_view_counts_as_sent_only_to_whom_it_was_sent_whatever_others_claim() {
        let home = Home::with_model();
        let ann = home.access(home.invite("ann"));
        let bob = home.access(home.invite("bob"));
        home.store.record_deliveries(ann, &[0], &[]).unwrap();
        home.store.record_deliveries(bob, &[], &[0]).unwrap();
        assert!(home.store.was_sent(ann, ann.view).unwrap());
        assert!(!home.store.was_sent(bob, bob.view).unwrap());
        assert_eq!(home.audited("received"), []);
    }
}
