//! The store: an SQLite database and content-addressed files, which commands and a server may use at once.

mod access;
mod audit;
mod backup;
mod contents;
mod files;
pub(crate) mod gzip;
mod key;
mod locks;
mod memories;
mod operations;
mod packages;
mod removal;
mod restore;
mod revisions;
mod schema;
mod upkeep;

pub use access::{Access, Invitation, LinkRef};
pub(crate) use access::{Claim, Denial};
pub use audit::Entry;
pub use backup::Backup;
pub(crate) use files::Scratch;
pub use net::peers::ticket::now;
pub use packages::PackageEntry;
pub(crate) use removal::Life;
pub use removal::Removed;
pub use restore::{Existing, Restored};
pub(crate) use revisions::Commit;
pub use revisions::{Origin, Revision};
pub use upkeep::Checked;

use crate::{Result, refuse};
use rusqlite::{Connection, TransactionBehavior};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub struct Store {
    db: Connection,
    folder: PathBuf,
    /// Holds the database of a dry run, if that is not the store's own.
    _copy: Option<tempfile::TempDir>,
    /// Keeps a restore from replacing the store while it is open.
    _home_lock: std::fs::File,
}

/// Seconds since 1970.
pub type Time = i64;

impl Store {
    pub fn exists(home: &Path) -> bool {
        home.join("store").join("store.sqlite").exists()
    }

    /// Makes an empty store where there is none. One that has lost its key is refused.
    pub fn open(home: &Path) -> Result<Self> {
        Self::open_for(home, false)
    }

    /// For a dry run, a store of an earlier format is migrated only in a copy, so that its own release still opens it.
    pub fn open_for(home: &Path, is_dry_run: bool) -> Result<Self> {
        let home_lock = locks::share_home(home)?;
        let folder = home.join("store");
        net::home::create_folder(&folder)?;
        // SQLite does not wait for a lock while it switches to WAL.
        let _first = files::lock(&folder, "open.lock")?;
        let mut db = Connection::open(folder.join("store.sqlite"))?;
        db.busy_timeout(Duration::from_secs(30))?;
        db.execute_batch("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON;")?;
        let version: u32 = db.pragma_query_value(None, "user_version", |row| row.get(0))?;
        let Some(pending) = schema::MIGRATIONS.get(version as usize..) else {
            return refuse(format!(
                "the store has format version {version}, which this Switchface cannot read: upgrade it"
            ));
        };
        let mut copy = None;
        if is_dry_run && !pending.is_empty() {
            let path = copy.insert(tempfile::tempdir_in(&folder).map_err(net::home::at(&folder))?).path().join("copy");
            db.execute("VACUUM INTO ?", [path.to_string_lossy()])?;
            db = Connection::open(path)?;
        }
        for (migration, version) in pending.iter().zip(version + 1..) {
            let change = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
            change.execute_batch(migration)?;
            change.pragma_update(None, "user_version", version)?;
            change.commit()?;
        }
        let store = Self { db, folder, _copy: copy, _home_lock: home_lock };
        if store.has_had_a_key()? {
            store.note_key(&net::key::Identity::of_server(home)?)?;
        }
        Ok(store)
    }

    pub fn has_models(&self) -> Result<bool> {
        Ok(self.db.query_row("SELECT EXISTS (SELECT 1 FROM revisions)", [], |row| row.get(0))?)
    }

    /// For a server, whose many small writes need to survive its own crash but not a power cut.
    pub(crate) fn relax(&self) -> Result<()> {
        Ok(self.db.execute_batch("PRAGMA synchronous = NORMAL")?)
    }

    /// Changes whenever another process has written.
    pub(crate) fn generation(&self) -> Result<i64> {
        Ok(self.db.pragma_query_value(None, "data_version", |row| row.get(0))?)
    }

    fn rows<T>(
        &self,
        sql: &str,
        values: impl rusqlite::Params,
        row: impl FnMut(&rusqlite::Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self.db.prepare_cached(sql)?.query_map(values, row)?.collect::<rusqlite::Result<_>>()?)
    }

    fn write(&self) -> Result<rusqlite::Transaction<'_>> {
        Ok(rusqlite::Transaction::new_unchecked(&self.db, TransactionBehavior::Immediate)?)
    }
}
