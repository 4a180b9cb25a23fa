//! Opening a store: making it where there is none, and bringing an old one to today's format.

use super::database::Store;
use super::layout::Layout;
use super::locks;
use super::schema::MIGRATIONS;
use crate::Result;
use crate::error::refuse;
use net::identity::Identity;
use rusqlite::{Connection, TransactionBehavior};
use std::path::Path;
use std::time::Duration;

/// How long a statement waits for another connection's write before it fails.
const BUSY_LIMIT: Duration = Duration::from_secs(30);

impl Store {
    pub fn exists(home: &Path) -> bool {
        Layout::of(home).database().exists()
    }

    /// Makes an empty store where there is none. One that has lost its key is refused.
    pub fn open(home: &Path) -> Result<Self> {
        let is_dry_run = false;
        Self::open_for(home, is_dry_run)
    }

    /// For a dry run, a store of an earlier format is migrated only in a copy, so that its own release still opens it.
    pub fn open_for(home: &Path, is_dry_run: bool) -> Result<Self> {
        let home_lock = locks::share_home(home)?;
        let layout = Layout::of(home);
        let folder = layout.store();
        net::home::create_folder(&folder)?;
        let _one_at_a_time = locks::lock_opening(&layout)?;

        let mut db = Connection::open(layout.database())?;
        db.busy_timeout(BUSY_LIMIT)?;
        db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON;")?;
        let version: u32 = db.pragma_query_value(None, "user_version", |row| row.get(0))?;
        let Some(pending) = MIGRATIONS.get(version as usize..) else {
            return refuse(format!(
                "the store has format version {version}, which this Switchface cannot read: upgrade it"
            ));
        };
        let mut dry_run_copy = None;
        if is_dry_run && !pending.is_empty() {
            let copy_folder = tempfile::tempdir_in(&folder).map_err(net::home::at(&folder))?;
            let copy = copy_folder.path().join("copy");
            dry_run_copy = Some(copy_folder);
            db.execute("VACUUM INTO ?", [copy.to_string_lossy()])?;
            db = Connection::open(copy)?;
        }
        migrate(&mut db, version, pending)?;

        let store = Self { db, layout, _dry_run_copy: dry_run_copy, _home_lock: home_lock };
        if store.has_had_a_key()? {
            store.note_key(&Identity::of_server(home)?)?;
        }
        Ok(store)
    }
}

/// Each migration is a transaction of its own, so a crash leaves the database at one version or the next.
fn migrate(db: &mut Connection, from_version: u32, pending: &[&str]) -> Result<()> {
    for (migration, version) in pending.iter().zip(from_version + 1..) {
        let transaction = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        transaction.execute_batch(migration)?;
        transaction.pragma_update(None, "user_version", version)?;
        transaction.commit()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, assert_refused};

    fn version(db: &Connection) -> u32 {
        db.pragma_query_value(None, "user_version", |row| row.get(0)).unwrap()
    }

    #[test]
    fn opening_makes_an_empty_store_and_no_key() {
        let folder = tempfile::tempdir().unwrap();
        assert!(!Store::exists(folder.path()));
        assert!(!Store::open(folder.path()).unwrap().has_models().unwrap());
        assert!(folder.path().join("store/store.sqlite").exists() && Store::exists(folder.path()));
        assert!(!folder.path().join("server.key").exists());
    }

    #[test]
    fn a_dry_run_leaves_an_old_store_in_its_own_format() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("store")).unwrap();
        let mut old = Connection::open(folder.path().join("store/store.sqlite")).unwrap();
        migrate(&mut old, 0, &MIGRATIONS[..1]).unwrap();

        assert_eq!(version(&Store::open_for(folder.path(), true).unwrap().db), 2);
        assert_eq!(version(&old), 1);
        Store::open(folder.path()).unwrap();
        assert_eq!(version(&old), 2);
    }

    #[test]
    fn a_store_of_a_later_format_is_refused() {
        let home = Home::empty();
        home.sql("PRAGMA user_version = 3");
        assert_refused(Store::open(home.path()), "format version 3");
    }
}
