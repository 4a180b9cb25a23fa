//! Making a home from a backup. The backup is copied and checked beside the store, and only then takes its place.

use super::backup::staging_folder;
use super::contents::{self, DATABASE, KEY, Listed};
use super::{Invitation, Store, locks};
use crate::{Result, refuse};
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
        let mut restored = prepare(staging.path(), backup, &revoked_hashes(home).unwrap_or_default())?;

        // The store leaves first and comes last, so that a crash never leaves it with another's key.
        if !in_the_way.is_empty() {
            let aside = staging_folder(home, "replaced-")?.keep();
            for name in ["store", KEY] {
                if home.join(name).exists() {
                    home::rename(&home.join(name), &aside.join(name))?;
                }
            }
            restored.set_aside = Some(aside);
        }
        for name in [KEY, "store"] {
            home::rename(&staging.path().join(name), &home.join(name))?;
        }
        Ok(restored)
    }
}

/// The names of what the backup would replace. The same key is not in its way.
fn in_the_way(home: &Path, backup: &Path) -> Vec<&'static str> {
    let mut names = Vec::new();
    if home.join("store").exists() {
        names.push("store");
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
fn prepare(staging: &Path, backup: &Path, revoked: &[[u8; 32]]) -> Result<Restored> {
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
    for (model, number) in latest {
        store.note_upkeep(&model, number, "restore", &format!("from {}", backup.display()))?;
    }
    let mut open = store.invitations()?;
    open.retain(Invitation::is_open);
    let mut reopened = Vec::new();
    for hash in revoked {
        reopened.extend(store.invitation_with_hash(*hash)?.filter(Invitation::is_open));
    }
    Ok(Restored { revisions: checked.revisions, open, reopened, set_aside: None })
}

/// Of the secrets of the home's revoked links. Its store may be damaged or lack its key, so it is not opened as one.
fn revoked_hashes(home: &Path) -> rusqlite::Result<Vec<[u8; 32]>> {
    let db = Connection::open_with_flags(home.join(DATABASE), OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    let mut statement = db.prepare("SELECT secret_hash FROM invitations WHERE revoked IS NOT NULL ORDER BY id")?;
    statement.query_map([], |row| row.get(0))?.collect()
}
