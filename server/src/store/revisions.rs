//! Models, their revisions, and the view of each role.

use super::{Store, Time, files, now};
use crate::policy::Policy;
use crate::prepared::{Legend, Prepared};
use crate::{Error, Result, refuse};
use cad::settings::suggestion;
use cad::source::Source;
use collab::sync::Signed;
use lod_core::Digest;
use lod_core::manifest::Manifest;
use lod_core::message::{from_bytes, to_bytes};
use rusqlite::params;
use std::collections::BTreeMap;

/// Of the revisions that are made now.
const FORMAT: u32 = 2;

#[derive(Debug, Clone)]
pub struct Revision {
    pub model: String,
    pub number: u32,
    pub published: Time,
    pub origin: Origin,
    pub source: Digest,
    /// By role.
    pub views: BTreeMap<String, Digest>,
    pub(crate) format: u32,
}

/// What a revision was made from, beside its source.
#[derive(Debug, Clone)]
pub struct Origin {
    pub file: String,
    pub policy: String,
    pub tolerance_mm: Option<f64>,
    /// From an id or a body's number that the policy has to what that stands for now.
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

/// All that is stored with a new revision, at once or not at all.
pub(crate) struct Commit<'a> {
    pub model: &'a str,
    /// The revision that it was compiled on top of.
    pub previous: Option<&'a Revision>,
    pub origin: &'a Origin,
    pub source: &'a Source,
    pub prepared: &'a Prepared,
    pub operations: &'a [Signed],
    /// The package that it takes in, and the hash of its file if that came over the link.
    pub accepted: Option<(i64, Option<Digest>)>,
}

impl Commit<'_> {
    /// The role, the event and its detail, for the audit log.
    fn events(&self) -> Vec<(&str, &str, String)> {
        let mut events = Vec::new();
        if self.previous.map_or("", |previous| &previous.origin.policy) != self.origin.policy {
            let roles: Vec<_> = self.prepared.roles.keys().map(String::as_str).collect();
            let hash = Digest::of(self.origin.policy.as_bytes());
            events.push(("", "policy", format!("roles: {}; SHA-256 {hash}", roles.join(", "))));
        }
        for (role, view) in &self.prepared.roles {
            events.extend(view.report.revealed.iter().map(|secret| (role.as_str(), "reveal", secret.to_string())));
        }
        events
    }
}

impl Store {
    /// The files are safe on disk before the database names them, so a crash leaves the revision whole or absent.
    pub(crate) fn add_revision(&self, commit: Commit) -> Result<()> {
        let Commit { model, origin, prepared, .. } = commit;
        let _no_pruning = files::lock(&self.folder, "files.lock")?;
        let source = self.put_source(commit.source)?;
        prepared.roles.values().try_for_each(|role| self.put_pack(&role.packed))?;
        let change = self.write()?;
        let sql = "SELECT coalesce(max(number), 0) FROM revisions WHERE model = ?";
        let latest: u32 = change.query_row(sql, [model], |row| row.get(0))?;
        if latest != commit.previous.map_or(0, |previous| previous.number) {
            return refuse(format!("{model:?} has been changed meanwhile, so nothing was published; try again"));
        }
        let number = latest + 1;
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
            origin.design.0,
            FORMAT
        ];
        change.execute("INSERT INTO revisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        for (role, view) in &prepared.roles {
            change.execute(
                "INSERT INTO views VALUES (?, ?, ?, ?, ?)",
                params![model, number, role, view.packed.digest().0, to_bytes(&view.legend)],
            )?;
            change.execute(
                "INSERT OR REPLACE INTO manifests VALUES (?, ?)",
                params![view.packed.digest().0, view.packed.manifest_bytes],
            )?;
            super::memories::replace(&change, model, role, &view.memory)?;
        }
        for (role, event, detail) in commit.events() {
            let values = params![now(), model, role, collab::OWNER, number, event, detail];
            change.execute("INSERT INTO owner_events VALUES (?, ?, ?, ?, ?, ?, ?)", values)?;
        }
        if let Some((package, file)) = commit.accepted {
            super::packages::note_accepted(&change, package, file, number)?;
        }
        super::operations::insert(&change, model, commit.operations)?;
        Ok(change.commit()?)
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

    pub(super) fn revisions_where(&self, clause: &str, values: impl rusqlite::Params) -> Result<Vec<Revision>> {
        let sql = format!(
            "SELECT model, number, published, file, policy, tolerance_mm, source, followed, design, format FROM revisions WHERE {clause}"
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
                format: row.get(9)?,
            })
        })?;
        for Revision { model, number, views, .. } in &mut revisions {
            let sql = "SELECT role, digest FROM views WHERE model = ? AND number = ?";
            views.extend(self.rows(sql, params![*model, *number], |row| Ok((row.get(0)?, Digest(row.get(1)?))))?);
        }
        Ok(revisions)
    }

    pub fn latest_if_any(&self, model: &str) -> Result<Option<Revision>> {
        Ok(self.revisions_where("model = ? ORDER BY number DESC LIMIT 1", [model])?.pop())
    }

    pub fn latest(&self, model: &str) -> Result<Revision> {
        if let Some(latest) = self.latest_if_any(model)? {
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
