//! Models, their revisions, and the view of each role.

use super::{Store, Time, files, now};
use crate::policy::Policy;
use crate::prepared::{Legend, Prepared};
use crate::{Error, Result};
use cad::settings::suggestion;
use cad::source::Source;
use collab::sync::Signed;
use lod_core::Digest;
use lod_core::manifest::Manifest;
use lod_core::message::{from_bytes, to_bytes};
use rusqlite::params;
use std::collections::BTreeMap;

#[derive(Debug, Clone)]
pub struct Revision {
    pub model: String,
    pub number: u32,
    pub published: Time,
    pub origin: Origin,
    pub source: Digest,
    /// By role.
    pub views: BTreeMap<String, Digest>,
}

/// What a revision was made from, beside its source.
#[derive(Debug, Clone)]
pub struct Origin {
    pub file: String,
    pub policy: String,
    pub tolerance_mm: Option<f64>,
    /// From an id that the policy has to the id that its feature has now.
    pub followed: BTreeMap<String, String>,
    /// Of the log's design that it shows.
    pub design: Digest,
}

impl Revision {
    pub fn policy(&self) -> Result<Policy> {
        Ok(Policy::parse("the model's policy", &self.origin.policy)?.following(&self.origin.followed))
    }

    pub fn view(&self, role: &str) -> Result<Digest> {
        let roles: Vec<_> = self.views.keys().map(String::as_str).collect();
        let unknown = || {
            format!(
                "{:?} has no role {role:?}; its roles are {}{}",
                self.model,
                roles.join(", "),
                suggestion(role, roles.iter().copied())
            )
        };
        self.views.get(role).copied().ok_or_else(|| Error::Refused(unknown()))
    }
}

impl Store {
    /// The files are safe on disk before the database names them, so a crash leaves the revision whole or absent.
    pub(crate) fn add_revision(
        &self,
        model: &str,
        origin: &Origin,
        source: &Source,
        prepared: &Prepared,
        operations: &[Signed],
    ) -> Result<u32> {
        let _no_pruning = files::lock(&self.folder, "files.lock")?;
        let source = self.put_source(source)?;
        prepared.roles.values().try_for_each(|role| self.put_pack(&role.packed))?;
        let change = self.write()?;
        let number =
            change.query_row("SELECT coalesce(max(number), 0) + 1 FROM revisions WHERE model = ?", [model], |row| {
                row.get(0)
            })?;
        let values = params![
            model,
            number,
            now(),
            origin.file,
            source.0,
            origin.policy,
            origin.tolerance_mm,
            prepared.ticket_seconds,
            to_bytes(&origin.followed),
            origin.design.0
        ];
        change.execute("INSERT INTO revisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        for (role, view) in &prepared.roles {
            change.execute(
                "INSERT INTO views VALUES (?, ?, ?, ?, ?)",
                params![model, number, role, view.packed.digest().0, to_bytes(&view.legend)],
            )?;
            change.execute(
                "INSERT OR REPLACE INTO manifests VALUES (?, ?)",
                params![view.packed.digest().0, view.packed.manifest_bytes],
            )?;
        }
        super::operations::insert(&change, model, operations)?;
        change.commit()?;
        Ok(number)
    }

    /// Of one model or of all, oldest first.
    pub fn revisions(&self, model: Option<&str>) -> Result<Vec<Revision>> {
        self.revisions_where("?1 IS NULL OR model = ?1 ORDER BY 1, 2", [model])
    }

    pub(crate) fn revision(&self, model: &str, number: u32) -> Result<Revision> {
        self.revisions_where("model = ? AND number = ?", params![model, number])?
            .pop()
            .ok_or(rusqlite::Error::QueryReturnedNoRows.into())
    }

    pub(crate) fn legend(&self, revision: &Revision, role: &str) -> Result<Legend> {
        let sql = "SELECT legend FROM views WHERE model = ? AND number = ? AND role = ?";
        Ok(from_bytes(
            &self.db.query_row(sql, params![revision.model, revision.number, role], |row| row.get::<_, Vec<u8>>(0))?,
        )?)
    }

    fn revisions_where(&self, clause: &str, values: impl rusqlite::Params) -> Result<Vec<Revision>> {
        let sql = format!(
            "SELECT model, number, published, file, policy, tolerance_mm, source, followed, design FROM revisions WHERE {clause}"
        );
        let mut revisions = self.rows(&sql, values, |row| {
            let followed = from_bytes(&row.get::<_, Vec<u8>>(7)?).map_err(|error| {
                rusqlite::Error::FromSqlConversionFailure(7, rusqlite::types::Type::Blob, error.into())
            })?;
            let origin = Origin {
                file: row.get(3)?,
                policy: row.get(4)?,
                tolerance_mm: row.get(5)?,
                followed,
                design: Digest(row.get(8)?),
            };
            Ok(Revision {
                model: row.get(0)?,
                number: row.get(1)?,
                published: row.get(2)?,
                origin,
                source: Digest(row.get(6)?),
                views: BTreeMap::new(),
            })
        })?;
        for Revision { model, number, views, .. } in &mut revisions {
            let sql = "SELECT role, digest FROM views WHERE model = ? AND number = ?";
            views.extend(self.rows(sql, params![*model, *number], |row| Ok((row.get(0)?, Digest(row.get(1)?))))?);
        }
        Ok(revisions)
    }

    pub fn latest(&self, model: &str) -> Result<Revision> {
        if let Some(latest) = self.revisions_where("model = ? ORDER BY number DESC LIMIT 1", [model])?.pop() {
            return Ok(latest);
        }
        let known = self.rows("SELECT DISTINCT model FROM revisions", [], |row| row.get::<_, String>(0))?;
        Err(Error::Refused(format!(
            "no model is published as {model:?}{}",
            suggestion(model, known.iter().map(String::as_str))
        )))
    }

    pub fn manifest(&self, view: Digest) -> Result<Manifest> {
        let bytes: Vec<u8> =
            self.db.query_row("SELECT bytes FROM manifests WHERE digest = ?", [view.0], |row| row.get(0))?;
        Ok(Manifest::from_bytes(&bytes)?)
    }
}
