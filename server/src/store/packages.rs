//! Work packages, and the files that come back for them.

use super::{Access, Revision, Store, now};
use crate::{Error, Result, refuse};
use cad::package::Package;

use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use rusqlite::params;
use std::io::Read;

const VERSION: u8 = 1;
const PIECE_BYTES: u64 = 1 << 20;

#[derive(Debug, Clone)]
pub struct PackageEntry {
    pub id: i64,
    pub name: String,
    pub model: String,
    pub role: String,
    /// None for anyone who has the role.
    pub user: Option<String>,
    pub returned_by: Option<String>,
    pub accepted_as: Option<u32>,
    /// The one that it was checked out from. None where that is not known to be safe.
    pub(crate) revision: Option<u32>,
    /// Of the file that was last reconciled.
    pub(crate) reconciled: Option<Digest>,
}

impl PackageEntry {
    pub fn state(&self) -> String {
        match (self.accepted_as, &self.returned_by) {
            (Some(revision), _) => format!("accepted as revision {revision}"),
            (None, Some(user)) => format!("returned by {user}"),
            (None, None) => "out".into(),
        }
    }
}

fn returned_file(db: &rusqlite::Connection, package: i64) -> Result<Option<Vec<u8>>> {
    let mut query = db.prepare_cached("SELECT bytes FROM returned_pieces WHERE package = ? ORDER BY position")?;
    let mut file: Option<Vec<u8>> = None;
    for piece in query.query_map([package], |row| row.get::<_, Vec<u8>>(0))? {
        file.get_or_insert_default().extend(piece?);
    }
    Ok(file)
}

/// Fails if the package has been accepted or replaced, or another file has come for it, since it was read.
pub(super) fn note_accepted(
    change: &rusqlite::Transaction,
    package: i64,
    file: Option<Digest>,
    revision: u32,
) -> Result<()> {
    let sql = "UPDATE packages SET accepted_as = ? WHERE id = ? AND accepted_as IS NULL";
    if change.execute(sql, params![revision, package])? == 0 {
        return refuse("the package has been accepted or replaced just now, so nothing was published");
    }
    if file.is_some() && returned_file(change, package)?.as_deref().map(Digest::of) != file {
        return refuse("another file has come back just now, so nothing was published; reconcile the package again");
    }
    Ok(())
}

impl Store {
    /// Replaces a package of the same name, unless a file has come back for that.
    pub(crate) fn add_package(
        &self,
        name: &str,
        from: &Revision,
        (role, user): (&str, Option<&str>),
        package: &Package,
    ) -> Result<()> {
        let (record, file) = (to_bytes(&(VERSION, package)), exchange::file::gzip(package.step.as_bytes()));
        let change = self.write()?;
        if self.packages()?.iter().any(|known| known.name == name && known.returned_by.is_some()) {
            return refuse(format!("a file has come back for the package {name:?}; give this one another --name"));
        }
        let earliest = self.reachable_since(&from.model, role)?;
        if self.latest(&from.model)?.origin.policy != from.origin.policy || earliest > from.number {
            return refuse("what the role may see has changed just now; check the package out again");
        }
        let sql = "INSERT OR REPLACE INTO packages (name, model, role, user, created, policy, record, file, revision)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
        change.execute(
            sql,
            params![name, from.model, role, user, now(), from.origin.policy, record, file, from.number],
        )?;
        Ok(change.commit()?)
    }

    pub fn packages(&self) -> Result<Vec<PackageEntry>> {
        self.packages_where("ORDER BY id", [])
    }

    fn packages_where(&self, clause: &str, values: impl rusqlite::Params) -> Result<Vec<PackageEntry>> {
        self.rows(
            &format!("SELECT id, name, model, role, user, returned_by, accepted_as, revision, reconciled FROM packages {clause}"),
            values,
            |row| {
                Ok(PackageEntry {
                    id: row.get(0)?,
                    name: row.get(1)?,
                    model: row.get(2)?,
                    role: row.get(3)?,
                    user: row.get(4)?,
                    returned_by: row.get(5)?,
                    accepted_as: row.get(6)?,
                    revision: row.get(7)?,
                    reconciled: row.get::<_, Option<_>>(8)?.map(Digest),
                })
            },
        )
    }

    /// With the file that has come back, if any.
    pub fn package(&self, name: &str) -> Result<(PackageEntry, Package, Option<Vec<u8>>)> {
        let all = self.packages()?;
        let unknown = || {
            Error::Refused(format!(
                "there is no package {name:?}{}",
                cad::settings::suggestion(name, all.iter().map(|entry| entry.name.as_str()))
            ))
        };
        let entry = all.iter().find(|entry| entry.name == name).ok_or_else(unknown)?.clone();
        let record: Vec<u8> =
            self.db.query_row("SELECT record FROM packages WHERE id = ?", [entry.id], |row| row.get(0))?;
        let returned = returned_file(&self.db, entry.id)?;
        match record[..] {
            [found, ..] if found != VERSION => Err(lod_core::FormatError::Version { what: "package", found }.into()),
            _ => Ok((entry, from_bytes::<(u8, Package)>(&record)?.1, returned)),
        }
    }

    pub(crate) fn note_reconciled(&self, package: i64, file: Digest) -> Result<()> {
        self.db.execute("UPDATE packages SET reconciled = ? WHERE id = ?", params![file.0, package])?;
        Ok(())
    }

    /// Those that are not yet accepted, and were made for this user under today's policy. A later policy may hide more.
    pub(crate) fn packages_for(&self, access: Access) -> Result<Vec<PackageEntry>> {
        let clause = "AS p WHERE accepted_as IS NULL AND EXISTS (SELECT 1 FROM invitations AS i JOIN revisions AS r USING (model)
                      WHERE i.id = ? AND r.number = ? AND i.model = p.model AND i.role = p.role AND coalesce(p.user, i.user) = i.user AND r.policy = p.policy)";
        self.packages_where(clause, params![access.invitation, access.revision])
    }

    /// As gzip.
    pub(crate) fn package_file(&self, access: Access, package: &PackageEntry) -> Result<Vec<u8>> {
        self.note_event(access, "package", &format!("sent: {}", package.name))?;
        Ok(self.db.query_row("SELECT file FROM packages WHERE id = ?", [package.id], |row| row.get(0))?)
    }

    /// Where a returned file is put together. One invitation has one such file, however many it begins.
    pub(crate) fn upload_path(&self, access: Access, file: Digest) -> Result<std::path::PathBuf> {
        let folder = self.folder.join("uploads").join(access.invitation.to_string());
        net::home::create_folder(&folder)?;
        let path = folder.join(file.to_string());
        std::fs::read_dir(&folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| entry.path() != path)
            .for_each(|entry| _ = std::fs::remove_file(entry.path()));
        Ok(path)
    }

    /// `file` is read from `path`.
    pub(crate) fn keep_returned(
        &self,
        access: Access,
        package: &PackageEntry,
        (mut file, path): (impl Read, &std::path::Path),
    ) -> Result<()> {
        let change = self.write()?;
        let sql = "UPDATE packages SET returned_by = (SELECT user FROM invitations WHERE id = ?)
                   WHERE id = ? AND accepted_as IS NULL";
        if change.execute(sql, params![access.invitation, package.id])? == 0 {
            return Err(net::Error::Refused(lod_core::message::Refusal::Package(Vec::new())).into());
        }
        change.execute("DELETE FROM returned_pieces WHERE package = ?", [package.id])?;
        for position in 0_u32.. {
            let mut piece = Vec::new();
            if file.by_ref().take(PIECE_BYTES).read_to_end(&mut piece).map_err(net::home::at(path))? == 0 {
                break;
            }
            change.execute("INSERT INTO returned_pieces VALUES (?, ?, ?)", params![package.id, position, piece])?;
        }
        self.note_event(access, "package", &format!("returned: {}", package.name))?;
        Ok(change.commit()?)
    }
}
