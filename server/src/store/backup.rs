//! A backup: a folder with the key, the database as it was at one moment, and the files that it names.

use super::contents::{self, DATABASE, FOLDERS, KEY, Listed};
use super::removal::delete;
use super::{Checked, Store};
use crate::{Result, refuse};
use lod_core::Digest;
use net::home::{self, at};
use std::path::Path;
use tempfile::TempDir;

#[derive(Debug)]
pub struct Backup {
    pub bytes: u64,
    /// Of the copy. A damaged store is copied all the same, since most of it may be worth having.
    pub checked: Checked,
}

impl Store {
    /// Serving, editing and publishing go on meanwhile. Afterwards `path` is either whole or as it was.
    pub fn back_up(&self, path: &Path) -> Result<Backup> {
        let is_empty_folder = path.read_dir().is_ok_and(|mut entries| entries.next().is_none());
        if path.symlink_metadata().is_ok() && !is_empty_folder {
            return refuse(format!("{} exists, and a backup replaces nothing; name a new folder", path.display()));
        }
        let whole_path = std::path::absolute(path).map_err(at(path))?;
        let Some(parent) = whole_path.parent().filter(|parent| parent.is_dir()) else {
            return refuse(format!("{}: the folder to put it in does not exist", path.display()));
        };
        let staging = staging_folder(parent, "unfinished-backup-")?;
        let names = self.copy_into(staging.path())?;
        let checked = Self::open(staging.path())?.check()?;
        delete_locks(staging.path())?;

        let mut files = Vec::new();
        let mut bytes = 0;
        for name in names {
            let file = staging.path().join(&name);
            bytes += file.metadata().map_err(at(&file))?.len();
            files.push(Listed { name, digest: home::digest(&file)? });
        }
        contents::write(staging.path(), &files)?;
        // This fails where anything but an empty folder has come to be at `path` meanwhile.
        home::rename(staging.path(), &whole_path)?;
        _ = staging.keep();
        Ok(Backup { bytes, checked })
    }

    /// Returns the names of the files. The database goes first: whatever it names was on disk before it said so.
    fn copy_into(&self, staging: &Path) -> Result<Vec<String>> {
        let _no_pruning = self.lock_keeping()?;
        self.identity()?;
        self.snapshot(&staging.join(DATABASE))?;
        let mut names = vec![KEY.to_owned()];
        for folder in FOLDERS {
            names.extend(hashes_in(&self.home().join(folder))?.iter().map(|hash| format!("{folder}/{hash}")));
        }
        for name in &names {
            home::copy(&self.home().join(name), &staging.join(name))?;
        }
        names.insert(1, DATABASE.into());
        Ok(names)
    }

    fn snapshot(&self, path: &Path) -> Result<()> {
        let Some(name) = path.to_str() else {
            return refuse(format!("{}: its name is not valid Unicode", path.display()));
        };
        // SQLite fills an empty file, which keeps its permissions.
        home::write(path, &[])?;
        if let Err(error) = self.db.execute("VACUUM INTO ?", [name]) {
            return refuse(format!(
                "the database cannot be copied to {name}: {error}\n  no backup was made; is that disk full?"
            ));
        }
        let synced = std::fs::File::options().write(true).open(path).and_then(|file| file.sync_all());
        Ok(synced.map_err(at(path))?)
    }
}

/// A folder that only its user can read, and that goes when it is dropped.
pub(super) fn staging_folder(parent: &Path, prefix: &str) -> Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    Ok(builder.prefix(prefix).tempdir_in(parent).map_err(|error| at(parent)(error.kind().into()))?)
}

/// Files that are still being written have other names, and are left out.
fn hashes_in(folder: &Path) -> Result<Vec<Digest>> {
    let mut hashes = Vec::new();
    if folder.exists() {
        for entry in folder.read_dir().map_err(at(folder))? {
            hashes.extend(entry.map_err(at(folder))?.file_name().to_str().and_then(Digest::from_hex));
        }
    }
    hashes.sort();
    Ok(hashes)
}

/// Those that checking the copy has left in it.
fn delete_locks(staging: &Path) -> Result<()> {
    for folder in [staging.to_owned(), staging.join("store")] {
        for entry in folder.read_dir().map_err(at(&folder))?.flatten() {
            if entry.path().extension().is_some_and(|extension| extension == "lock") {
                delete(&entry.path())?;
            }
        }
    }
    Ok(())
}
