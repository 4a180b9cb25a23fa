//! Reading models, their revisions, and the view of each role.

use crate::Result;
use crate::error::refuse;
use crate::store::database::Store;
use crate::store::time::Time;
use cad::settings::suggestion;
use lod_core::Digest;
use lod_core::view::Manifest;
use lod_core::wire::message::from_bytes;
use rusqlite::types::Type;
use rusqlite::{Params, Row, params};
use std::collections::BTreeMap;

/// The role that always exists and sees everything.
pub const FULL: &str = "full";

/// One published state of a model.
#[derive(Debug, Clone)]
pub struct Revision {
    pub model: String,
    /// From 1.
    pub number: u32,
    pub published: Time,
    pub origin: Origin,
    pub source: Digest,
    /// By role.
    pub views: BTreeMap<String, Digest>,
    /// The store's format when it was published. One of format 1 was made without a memory.
    pub(crate) format: u32,
}

/// What a revision was made from, beside its source.
#[derive(Debug, Clone)]
pub struct Origin {
    /// The file's name, or words such as "the package job".
    pub file: String,
    /// The policy's text.
    pub policy: String,
    pub tolerance_mm: Option<f64>,
    /// From an id or a body's number that the policy has to what that stands for now.
    pub retargeted: BTreeMap<String, String>,
    /// Of the log's design that it shows.
    pub design: Digest,
}

impl Revision {
    pub fn view(&self, role: &str) -> Result<Digest> {
        if let Some(&view) = self.views.get(role) {
            return Ok(view);
        }
        let roles: Vec<_> = self.views.keys().map(String::as_str).collect();
        let hint = suggestion(role, roles.iter().copied());
        refuse(format!("{:?} has no role {role:?}; its roles are {}{hint}", self.model, roles.join(", ")))
    }
}

impl Store {
    pub fn has_models(&self) -> Result<bool> {
        Ok(self.db.query_row("SELECT EXISTS (SELECT 1 FROM revisions)", [], |row| row.get(0))?)
    }

    /// Of one model or of all, oldest first.
    pub fn revisions(&self, model: Option<&str>) -> Result<Vec<Revision>> {
        self.revisions_where("?1 IS NULL OR model = ?1 ORDER BY 1, 2", [model])
    }

    pub(crate) fn revision(&self, model: &str, number: u32) -> Result<Revision> {
        let found = self.revisions_where("model = ? AND number = ?", params![model, number])?.pop();
        Ok(found.ok_or(rusqlite::Error::QueryReturnedNoRows)?)
    }

    pub fn latest_if_any(&self, model: &str) -> Result<Option<Revision>> {
        Ok(self.revisions_where("model = ? ORDER BY number DESC LIMIT 1", [model])?.pop())
    }

    pub fn latest(&self, model: &str) -> Result<Revision> {
        if let Some(latest) = self.latest_if_any(model)? {
            return Ok(latest);
        }
        let known = self.rows("SELECT DISTINCT model FROM revisions", [], |row| row.get::<_, String>(0))?;
        let hint = suggestion(model, known.iter().map(String::as_str));
        refuse(format!("no model is published as {model:?}{hint}"))
    }

    /// From the database, so also of a view whose pack has been pruned.
    pub fn manifest(&self, view: Digest) -> Result<Manifest> {
        let sql = "SELECT bytes FROM manifests WHERE digest = ?";
        let bytes: Vec<u8> = self.db.query_row(sql, [view.0], |row| row.get(0))?;
        Ok(Manifest::from_bytes(&bytes)?)
    }

    pub(super) fn revisions_where(&self, clause: &str, values: impl Params) -> Result<Vec<Revision>> {
        let sql = format!(
            "SELECT model, number, published, file, policy, tolerance_mm, source, followed, design, format FROM revisions WHERE {clause}"
        );
        let mut revisions = self.rows(&sql, values, revision_without_views)?;
        for revision in &mut revisions {
            let sql = "SELECT role, digest FROM views WHERE model = ? AND number = ?";
            let values = params![revision.model, revision.number];
            revision.views.extend(self.rows(sql, values, |row| Ok((row.get(0)?, Digest(row.get(1)?))))?);
        }
        Ok(revisions)
    }
}

fn revision_without_views(row: &Row) -> rusqlite::Result<Revision> {
    let retargeted = from_bytes(&row.get::<_, Vec<u8>>(7)?)
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(7, Type::Blob, error.into()))?;
    let origin = Origin {
        file: row.get(3)?,
        policy: row.get(4)?,
        tolerance_mm: row.get(5)?,
        retargeted,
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
}

#[cfg(test)]
mod tests {
    use crate::store::fixtures::{Draft, Home, MODEL, assert_refused};

    #[test]
    fn each_model_numbers_its_own_revisions() {
        let home = Home::empty();
        assert!(home.store.latest_if_any("b").unwrap().is_none());
        for model in ["b", "a", "b"] {
            Draft { model, ..Draft::of(&["base"]) }.publish(&home);
        }
        let all = home.store.revisions(None).unwrap();
        let numbered: Vec<_> = all.iter().map(|revision| (revision.model.as_str(), revision.number)).collect();
        assert_eq!(numbered, [("a", 1), ("b", 1), ("b", 2)]);
        assert_eq!(home.store.latest("b").unwrap().number, 2);
        assert!(home.store.revision("a", 2).is_err());
    }

    #[test]
    fn a_mistyped_model_or_role_gets_a_suggestion() {
        let home = Home::with_model();
        assert_refused(home.store.latest("brackett"), "did you mean \"bracket\"?");
        let latest = home.store.latest(MODEL).unwrap();
        assert_refused(latest.view("suplier"), "its roles are full, supplier\n  did you mean \"supplier\"?");
    }
}
