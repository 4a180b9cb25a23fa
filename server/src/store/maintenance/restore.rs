//! Making a home from a backup. The backup is copied and checked beside the store, and only then takes its place.

use super::contents::{self, Listed};
use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use crate::store::files::disk::staging_folder;
use crate::store::layout::{KEY, Layout, STORE};
use crate::store::locks;
use crate::store::tables::{Invitation, OwnerEvent};
use lod_core::Digest;
use net::home::{self, at};
use rusqlite::{Connection, OpenFlags};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// What becomes of a store or another key that the home has already.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Refuse,
    SetAside,
}

/// What [`Store::restore`] has done.
#[derive(Debug)]
pub struct Restored {
    pub revisions: usize,
    /// The links that work now.
    pub open: Vec<Invitation>,
    /// Those of them that were revoked in the store that has been set aside, as far as it can be read.
    pub reopened: Vec<Invitation>,
    /// The folder that has the home's earlier store and key.
    pub set_aside: Option<PathBuf>,
}

impl Store {
    /// Refuses while the store is open anywhere. A refusal changes nothing.
    pub fn restore(home: &Path, backup: &Path, existing: Existing) -> Result<Restored> {
        let files = contents::read(backup)?;
        let _nobody_else = locks::take_home(home)?;
        let in_the_way = in_the_way(home, backup);
        if !in_the_way.is_empty() && existing == Existing::Refuse {
            return refuse(format!(
                "{} has its own {}\n  nothing was changed; give --replace to set that aside, or name another --home",
                home.display(),
                in_the_way.join(" and ")
            ));
        }
        let staging = staging_folder(home, "unfinished-restore-")?;
        copy_verified(backup, &files, staging.path())?;
        let revoked = revoked_secret_hashes(home).unwrap_or_default();
        let mut restored = prepare(staging.path(), backup, &revoked)?;

        // The store leaves first and comes last, so that a crash never leaves a store beside another store's key.
        if !in_the_way.is_empty() {
            let aside = staging_folder(home, "replaced-")?.keep();
            for name in [STORE, KEY] {
                if home.join(name).exists() {
                    home::rename(&home.join(name), &aside.join(name))?;
                }
            }
            restored.set_aside = Some(aside);
        }
        for name in [KEY, STORE] {
            home::rename(&staging.path().join(name), &home.join(name))?;
        }
        Ok(restored)
    }
}

/// The names of what the backup would replace. The same key is not in its way.
fn in_the_way(home: &Path, backup: &Path) -> Vec<&'static str> {
    let mut names = Vec::new();
    if home.join(STORE).exists() {
        names.push(STORE);
    }
    if home.join(KEY).exists() && std::fs::read(home.join(KEY)).ok() != std::fs::read(backup.join(KEY)).ok() {
        names.push(KEY);
    }
    names
}

fn copy_verified(backup: &Path, files: &[Listed], staging: &Path) -> Result<()> {
    for Listed { name, digest } in files {
        let (original, copy) = (backup.join(name), staging.join(name));
        if original.is_file() {
            home::copy(&original, &copy)?;
        }
        if !copy.try_exists().map_err(at(&copy))? || home::digest(&copy)? != *digest {
            return refuse(format!(
                "{} is damaged or missing\n  nothing was changed; restore another backup",
                original.display()
            ));
        }
    }
    Ok(())
}

/// Brings the copy to today's format, checks it, and notes the restore in its audit log.
fn prepare(staging: &Path, backup: &Path, revoked: &[Digest]) -> Result<Restored> {
    let store = Store::open(staging)?;
    let checked = store.check()?;
    if !checked.faults.is_empty() {
        return refuse(format!(
            "{}: the store in it does not pass `switchface check`, so nothing was changed\n  {}",
            backup.display(),
            checked.faults.join("\n  ")
        ));
    }
    let mut latest = BTreeMap::new();
    for revision in store.revisions(None)? {
        latest.insert(revision.model, revision.number);
    }
    for (model, revision) in latest {
        let detail = format!("from {}", backup.display());
        store.note_owner_event(OwnerEvent { model: &model, role: None, revision, event: "restore", detail })?;
    }
    let mut open = store.invitations()?;
    open.retain(Invitation::is_open);
    let mut reopened = Vec::new();
    for hash in revoked {
        reopened.extend(store.invitation_with_hash(*hash)?.filter(Invitation::is_open));
    }
    Ok(Restored { revisions: checked.revisions, open, reopened, set_aside: None })
}

/// Of the home's revoked links. Its store may be damaged or lack its key, so only the database is opened.
fn revoked_secret_hashes(home: &Path) -> rusqlite::Result<Vec<Digest>> {
    let db = Connection::open_with_flags(Layout::of(home).database(), OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    let mut statement = db.prepare("SELECT secret_hash FROM invitations WHERE revoked IS NOT NULL ORDER BY id")?;
    statement.query_map([], |row| row.get(0).map(Digest))?.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Draft, Home, MODEL, ROLE, assert_refused, plate};

    fn back_up(home: &Home) -> PathBuf {
        let path = home.path().join("backup");
        home.store.back_up(&path).unwrap();
        path
    }

    fn users(invitations: &[Invitation]) -> Vec<&str> {
        invitations.iter().map(|invitation| invitation.user.as_str()).collect()
    }

    #[test]
    fn a_restored_home_has_the_same_key_views_and_links() {
        let home = Home::with_model();
        let claim = home.invite("ann");
        let backup = back_up(&home);
        let new_home = tempfile::tempdir().unwrap();
        let restored = Store::restore(new_home.path(), &backup, Existing::Refuse).unwrap();
        assert_eq!((restored.revisions, users(&restored.open), restored.set_aside), (1, vec!["ann"], None));

        let store = Store::open(new_home.path()).unwrap();
        assert_eq!(store.identity().unwrap().public(), home.store.identity().unwrap().public());
        let access = store.authorise(claim).unwrap().granted().unwrap();
        assert_eq!(store.pack(access.view).unwrap(), plate(&["base", "hole"]));
        assert!(store.audit().unwrap().iter().any(|entry| entry.event == "restore" && entry.revision == Some(1)));
    }

    #[test]
    fn a_store_is_set_aside_only_when_closed_and_when_asked_and_links_that_work_again_are_named() {
        let home = Home::with_model();
        home.invite("ann");
        home.invite("bob");
        let backup = back_up(&home);
        home.store.revoke("bob", None).unwrap();
        Draft::of(&["base"]).publish(&home);
        assert_refused(Store::restore(home.path(), &backup, Existing::SetAside), "is in use");

        let folder = home.close();
        assert_refused(Store::restore(folder.path(), &backup, Existing::Refuse), "has its own store\n");
        let restored = Store::restore(folder.path(), &backup, Existing::SetAside).unwrap();
        assert_eq!(users(&restored.reopened), ["bob"]);
        let latest = |home: &Path| Store::open(home).unwrap().latest(MODEL).unwrap().number;
        assert_eq!(latest(folder.path()), 1);
        assert_eq!(latest(&restored.set_aside.unwrap()), 2);
    }

    #[test]
    fn a_backup_with_any_file_changed_restores_nothing() {
        let home = Home::with_model();
        let backup = back_up(&home);
        let new_home = tempfile::tempdir().unwrap();
        for file in contents::read(&backup).unwrap() {
            let path = backup.join(&file.name);
            let whole = std::fs::read(&path).unwrap();
            std::fs::write(&path, &whole[1..]).unwrap();
            assert_refused(Store::restore(new_home.path(), &backup, Existing::Refuse), "is damaged or missing");
            assert!(!Store::exists(new_home.path()));
            std::fs::write(&path, whole).unwrap();
        }
        assert!(Store::restore(new_home.path(), &backup, Existing::Refuse).is_ok());
    }

    #[test]
    fn a_whole_backup_of_a_damaged_store_is_refused() {
        let home = Home::with_model();
        let view = home.store.latest(MODEL).unwrap().views[ROLE];
        std::fs::write(home.path().join(format!("store/packs/{view}")), "junk").unwrap();
        let new_home = tempfile::tempdir().unwrap();
        assert_refused(Store::restore(new_home.path(), &back_up(&home), Existing::Refuse), "does not pass");
    }
}
