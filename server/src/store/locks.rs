//! The locks that keep a restore or a removal from pulling files away from under another process.
//!
//! Whoever needs several takes them in this order: the home, keeping files, a model, `files.lock`.

use super::{Store, files};
use crate::{Result, refuse};
use std::fs::{File, TryLockError};
use std::path::Path;

/// It lies beside the store and not in it, because a restore replaces the store's folder.
const HOME_LOCK: &str = "store.lock";

fn open_home_lock(home: &Path) -> Result<File> {
    net::home::create_folder(home)?;
    let path = home.join(HOME_LOCK);
    Ok(File::options().read(true).append(true).create(true).open(&path).map_err(net::home::at(&path))?)
}

/// Held for as long as a store is open. Waits for a restore to end.
pub(super) fn share_home(home: &Path) -> Result<File> {
    let file = open_home_lock(home)?;
    file.lock_shared().map_err(net::home::at(&home.join(HOME_LOCK)))?;
    Ok(file)
}

/// Refuses while any process has the store open.
pub(super) fn take_home(home: &Path) -> Result<File> {
    let file = open_home_lock(home)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => refuse(format!(
            "the store in {} is in use by a server or another command\n  stop that first; nothing was changed",
            home.display()
        )),
        Err(TryLockError::Error(error)) => Err(net::Error::Disk(home.join(HOME_LOCK), error).into()),
    }
}

impl Store {
    /// Held by whoever deletes files, and by whoever needs them all to stay. Publishing only adds, and goes on.
    pub(super) fn lock_keeping(&self) -> Result<File> {
        files::lock(&self.folder, "keep.lock")
    }
}
