//! The handle of an open store, and the ways in which the other files reach its database.

use super::layout::Layout;
use crate::Result;
use rusqlite::{Connection, Params, Row, Transaction, TransactionBehavior};

/// One connection to a home's store. Each thread and each process opens its own.
pub struct Store {
    pub(super) db: Connection,
    pub(super) layout: Layout,
    /// Holds the database of a dry run, if that is not the store's own.
    pub(super) _dry_run_copy: Option<tempfile::TempDir>,
    /// Keeps a restore from replacing the store while it is open.
    pub(super) _home_lock: std::fs::File,
}

impl Store {
    /// For a server, whose many small writes need to survive its own crash but not a power cut.
    pub(crate) fn sync_less_often(&self) -> Result<()> {
        Ok(self.db.execute_batch("PRAGMA synchronous = NORMAL")?)
    }

    /// Changes whenever another connection has written.
    pub(crate) fn generation(&self) -> Result<i64> {
        Ok(self.db.pragma_query_value(None, "data_version", |row| row.get(0))?)
    }

    pub(super) fn rows<T>(
        &self,
        sql: &str,
        values: impl Params,
        read_row: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self.db.prepare_cached(sql)?.query_map(values, read_row)?.collect::<rusqlite::Result<_>>()?)
    }

    pub(super) fn has_rows(&self, sql: &str, values: impl Params) -> Result<bool> {
        Ok(!self.rows(sql, values, |_| Ok(()))?.is_empty())
    }

    /// Waits for other writers. Until the transaction is committed or dropped, all use of this store is part of it.
    pub(super) fn begin_write(&self) -> Result<Transaction<'_>> {
        Ok(Transaction::new_unchecked(&self.db, TransactionBehavior::Immediate)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::Home;

    #[test]
    fn the_generation_changes_only_when_another_connection_writes() {
        let home = Home::with_model();
        let other = Store::open(home.path()).unwrap();
        let before = home.store.generation().unwrap();
        home.invite("ann");
        assert_eq!(home.store.generation().unwrap(), before);
        other.revoke("ann", None).unwrap();
        assert_ne!(home.store.generation().unwrap(), before);
    }
}
