//! Work packages, and the files that come back for them.

use super::{Access, Store, now};
use crate::{Error, Result, refuse};
use cad::package::Package;

use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use rusqlite::params;

const VERSION: u8 = 1;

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

impl Store {
    /// Replaces a package of the same name, unless a file has come back for that.
    pub fn add_package(
        &self,
        name: &str,
        (model, role, user): (&str, &str, Option<&str>),
        package: &Package,
    ) -> Result<()> {
        if self.packages()?.iter().any(|known| known.name == name && known.returned_by.is_some()) {
            return refuse(format!("a file has come back for the package {name:?}; give this one another --name"));
        }
        let file = exchange::file::gzip(package.step.as_bytes());
        let sql = "INSERT OR REPLACE INTO packages (name, model, role, user, created, policy, record, file) VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        self.db.execute(
            sql,
            params![
                name,
                model,
                role,
                user,
                now(),
                self.latest(model)?.origin.policy,
                to_bytes(&(VERSION, package)),
                file
            ],
        )?;
        Ok(())
    }

    pub fn packages(&self) -> Result<Vec<PackageEntry>> {
        self.packages_where("ORDER BY id", [])
    }

    fn packages_where(&self, clause: &str, values: impl rusqlite::Params) -> Result<Vec<PackageEntry>> {
        self.rows(
            &format!("SELECT id, name, model, role, user, returned_by, accepted_as FROM packages {clause}"),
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
        let (record, returned): (Vec<u8>, _) =
            self.db.query_row("SELECT record, returned FROM packages WHERE id = ?", [entry.id], |row| {
                Ok((row.get(0)?, row.get(1)?))
            })?;
        match record[..] {
            [found, ..] if found != VERSION => Err(lod_core::FormatError::Version { what: "package", found }.into()),
            _ => Ok((entry, from_bytes::<(u8, Package)>(&record)?.1, returned)),
        }
    }

    pub fn note_accepted(&self, package: i64, revision: u32) -> Result<()> {
        Ok(self.db.execute("UPDATE packages SET accepted_as = ? WHERE id = ?", params![revision, package]).map(drop)?)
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

    pub(crate) fn keep_returned(&self, access: Access, package: &PackageEntry, file: &[u8]) -> Result<()> {
        let sql = "UPDATE packages SET returned = ?, returned_by = (SELECT user FROM invitations WHERE id = ?) WHERE id = ? AND accepted_as IS NULL";
        self.db.execute(sql, params![file, access.invitation, package.id])?;
        self.note_event(access, "package", &format!("returned: {}", package.name))
    }
}
