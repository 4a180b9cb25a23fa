//! A backup: a folder with the key, the database as it was at one moment, and the files that it names.

use super::check::Checked;
use super::contents::{self, Listed};
use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use crate::store::files::disk::{delete, staging_folder};
use crate::store::layout::{Folder, KEY, STORE, database_name_in_home};
use lod_core::Digest;
use net::home::{self, at};
use std::path::Path;

/// What [`Store::back_up`] has made.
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

    /// Returns the names of the files. The database is copied first: a file is on disk before the database names it,
    /// so all that the copy names is there to be copied afterwards.
    fn copy_into(&self, staging: &Path) -> Result<Vec<String>> {
        let _no_pruning = self.lock_keeping()?;
        // A backup with the wrong key would be of no use.
        self.identity()?;
        let database = database_name_in_home();
        self.snapshot(&staging.join(&database))?;
        let mut names = vec![KEY.to_owned()];
        for folder in Folder::CONTENT_ADDRESSED {
            for hash in hashes_in(&self.layout.folder(folder))? {
                names.push(format!("{}/{hash}", folder.name_in_home()));
            }
        }
        for name in &names {
            home::copy(&self.layout.home.join(name), &staging.join(name))?;
        }
        names.insert(1, database);
        Ok(names)
    }

    /// Copies the database as it is at one moment.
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

/// Deletes the lock files that checking the copy has left in it.
fn delete_locks(staging: &Path) -> Result<()> {
    for folder in [staging.to_owned(), staging.join(STORE)] {
        for entry in folder.read_dir().map_err(at(&folder))?.flatten() {
            if entry.path().extension().is_some_and(|extension| extension == "lock") {
                delete(&entry.path())?;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Home, MODEL, ROLE, assert_refused};

    #[test]
    fn a_backup_lists_the_key_the_database_and_each_finished_file() {
        let home = Home::with_model();
        let revision = home.store.latest(MODEL).unwrap();
        let part = home.upload(MODEL, "new plate");
        std::fs::write(home.path().join("store/packs/.tmp-unfinished"), "half").unwrap();
        let path = home.path().join("backup");
        let backup = home.store.back_up(&path).unwrap();

        let listed = contents::read(&path).unwrap();
        let names: Vec<_> = listed.iter().map(|file| file.name.clone()).collect();
        let expected = [
            "server.key".to_owned(),
            "store/store.sqlite".to_owned(),
            format!("store/packs/{}", revision.views[ROLE]),
            format!("store/sources/{}", revision.source),
            format!("store/parts/{part}"),
        ];
        assert_eq!(names, expected);
        let mut bytes = 0;
        for file in listed {
            let content = std::fs::read(path.join(&file.name)).unwrap();
            assert_eq!(Digest::of(&content), file.digest);
            bytes += content.len() as u64;
        }
        assert_eq!(backup.bytes, bytes);
        assert!(backup.checked.faults.is_empty());
        assert!(!path.join("store.lock").exists() && !path.join("store/open.lock").exists());
    }

    #[test]
    fn a_backup_replaces_nothing_but_an_empty_folder() {
        let home = Home::with_model();
        let path = home.path().join("backup");
        assert_refused(home.store.back_up(&path.join("inner")), "the folder to put it in does not exist");
        std::fs::create_dir(&path).unwrap();
        home.store.back_up(&path).unwrap();
        assert_refused(home.store.back_up(&path), "a backup replaces nothing");
    }

    #[test]
    fn a_damaged_store_is_copied_and_its_faults_are_told() {
        let home = Home::with_model();
        delete(&home.path().join("store/sources")).unwrap();
        let backup = home.store.back_up(&home.path().join("backup")).unwrap();
        assert_eq!(backup.checked.faults, ["\"bracket\" revision 1: its source is damaged or missing"]);
    }
}
