//! The file locks by which processes share a store. Each is held until its `File` is dropped or its process ends.
//!
//! Whoever needs several takes them in this order, so that none waits for another in a circle: the home,
//! [`Store::lock_keeping`], [`Store::lock_model`], [`Store::lock_files`].

use super::database::Store;
use super::layout::{FILES_LOCK, Folder, HOME_LOCK, KEEP_LOCK, Layout, OPEN_LOCK};
use crate::Result;
use crate::error::refuse;
use lod_core::Digest;
use net::home::{at, create_folder};
use std::fs::{File, TryLockError};
use std::path::Path;

/// Held for as long as a store is open. Waits for a restore to end.
pub(super) fn share_home(home: &Path) -> Result<File> {
    let file = open_home_lock(home)?;
    file.lock_shared().map_err(at(&home.join(HOME_LOCK)))?;
    Ok(file)
}

/// Held by a restore. Refuses while any process has the store open.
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

fn open_home_lock(home: &Path) -> Result<File> {
    create_folder(home)?;
    let path = home.join(HOME_LOCK);
    Ok(File::options().read(true).append(true).create(true).open(&path).map_err(at(&path))?)
}

/// Held while a store is opened, because SQLite does not wait for its own lock while it switches to WAL.
pub(super) fn lock_opening(layout: &Layout) -> Result<File> {
    wait_for(&layout.store().join(OPEN_LOCK))
}

impl Store {
    /// Held by whoever deletes files, and by whoever needs them all to stay. Publishing only adds, and goes on.
    pub(super) fn lock_keeping(&self) -> Result<File> {
        wait_for(&self.layout.store().join(KEEP_LOCK))
    }

    /// Held by whoever adds to a model's log or to its revisions, since each is made from the other's latest state.
    pub(crate) fn lock_model(&self, model: &str) -> Result<File> {
        create_folder(&self.layout.folder(Folder::Locks))?;
        wait_for(&self.layout.path_in(Folder::Locks, Digest::of(model.as_bytes())))
    }

    /// Held by whoever deletes unused files, and by whoever has written files that the database does not name yet.
    pub(super) fn lock_files(&self) -> Result<File> {
        wait_for(&self.layout.store().join(FILES_LOCK))
    }
}

fn wait_for(path: &Path) -> Result<File> {
    let file = File::options().create(true).append(true).open(path).map_err(at(path))?;
    file.lock().map_err(at(path))?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, assert_refused};

    fn is_locked(path: &Path) -> bool {
        matches!(File::open(path).unwrap().try_lock(), Err(TryLockError::WouldBlock))
    }

    #[test]
    fn a_home_cannot_be_taken_until_its_last_sharer_has_gone() {
        let folder = tempfile::tempdir().unwrap();
        let first = share_home(folder.path()).unwrap();
        let second = share_home(folder.path()).unwrap();
        drop(first);
        assert_refused(take_home(folder.path()), "is in use");
        drop(second);
        assert!(take_home(folder.path()).is_ok());
    }

    #[test]
    fn each_lock_is_held_until_it_is_dropped_and_holds_no_other_back() {
        let home = Home::empty();
        let store = &home.store;
        let held = [
            (store.lock_keeping().unwrap(), "keep.lock".to_owned()),
            (store.lock_model("a").unwrap(), format!("locks/{}", Digest::of(b"a"))),
            (store.lock_model("b").unwrap(), format!("locks/{}", Digest::of(b"b"))),
            (store.lock_files().unwrap(), "files.lock".to_owned()),
        ];
        for (lock, name) in held {
            let path = home.path().join("store").join(&name);
            assert!(is_locked(&path), "{name}");
            drop(lock);
            assert!(!is_locked(&path), "{name}");
        }
    }
}
