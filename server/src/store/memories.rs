//! What each role has been kept from, and which earlier revisions and packages that puts out of its reach.

use super::{PackageEntry, Revision, Store};
use crate::policy::FULL;
use crate::{Error, Result};
use cad::secrets::Memory;
use lod_core::Digest;
use rusqlite::params;
use std::collections::{BTreeMap, HashSet};

impl Store {
    /// By role, also for those that have left the policy. A model of format version 1 has none yet.
    pub(crate) fn memories(&self, model: &str) -> Result<BTreeMap<String, Result<Memory>>> {
        let rows = self.rows("SELECT role, bytes FROM memories WHERE model = ?", [model], |row| {
            Ok((row.get::<_, String>(0)?, row.get::<_, Vec<u8>>(1)?))
        })?;
        let read = |role: &str, bytes: &[u8]| {
            let whole = bytes.split_first_chunk().filter(|(digest, rest)| Digest::of(rest).0 == **digest);
            let damaged = || {
                Error::Refused(format!(
                    "{model:?}: the memory of what role {role:?} has been kept from is damaged\n  restore a backup, or publish with --reveal to go on by the policy alone"
                ))
            };
            Ok(Memory::from_bytes(whole.ok_or_else(damaged)?.1)?)
        };
        Ok(rows.into_iter().map(|(role, bytes)| (role.clone(), read(&role, &bytes))).collect())
    }

    pub(super) fn check_memories(&self) -> Result<Vec<String>> {
        let mut faults = Vec::new();
        for model in self.rows("SELECT DISTINCT model FROM memories", [], |row| row.get::<_, String>(0))? {
            faults.extend(self.memories(&model)?.into_values().filter_map(Result::err).map(|error| error.to_string()));
        }
        Ok(faults)
    }

    /// Whether `part` holds a feature that is a secret for the role, or held one until a live change removed it.
    pub(crate) fn has_secret_in(&self, revision: &Revision, role: &str, part: &str) -> Result<bool> {
        Ok(self.legend(revision, role)?.secrets.iter().any(|(holder, _)| holder == part))
    }

    /// The role's latest view and, with `earlier`, those before it that it may have, newest first. Each comes with its
    /// revision and the lifetime of a ticket.
    pub(super) fn reachable_views(
        &self,
        model: &str,
        role: &str,
        earlier: bool,
    ) -> Result<Vec<(u32, Digest, Option<i64>)>> {
        // An earlier policy may have shown what this one hides, so its views are out of reach.
        let sql = "WITH latest AS (SELECT number, policy FROM revisions WHERE model = ?1 ORDER BY number DESC LIMIT 1)
                   SELECT number, digest, ticket_seconds, format FROM views JOIN revisions USING (model, number)
                   WHERE model = ?1 AND role = ?2 AND policy = (SELECT policy FROM latest)
                   AND (number = (SELECT number FROM latest)
                        OR ?3 AND number >= coalesce((SELECT earliest FROM memories WHERE model = ?1 AND role = ?2), 1))
                   ORDER BY number DESC";
        let rows = self.rows(sql, params![model, role, earlier], |row| {
            Ok(((row.get(0)?, Digest(row.get(1)?), row.get(2)?), row.get::<_, u32>(3)?))
        })?;
        let mut views = Vec::new();
        for (view, format) in rows {
            if format > 1 || views.is_empty() || !self.shows_a_secret(&self.revision(model, view.0)?, role)? {
                views.push(view);
            }
        }
        Ok(views)
    }

    /// For a revision of format version 1, of which no memory was kept: whether the role's view has a feature that is a
    /// secret now, or a run that the latest revision has but keeps from the role.
    fn shows_a_secret(&self, revision: &Revision, role: &str) -> Result<bool> {
        let latest = self.latest(&revision.model)?;
        let runs = |revision: &Revision, role: &str| -> Result<HashSet<Digest>> {
            Ok(self.manifest(revision.view(role)?)?.runs.iter().map(|run| run.digest).collect())
        };
        let (then, now) = (self.legend(revision, role)?, self.legend(&latest, role)?);
        let has = |legend: &crate::prepared::Legend, part: &str| legend.parts.iter().any(|(name, _)| name == part);
        let all = self.legend(&latest, FULL)?;
        Ok(!then.features().is_disjoint(&now.secrets)
            || then.parts.iter().any(|(part, _)| has(&all, part) && !has(&now, part))
            || !runs(revision, role)?.is_disjoint(&(&runs(&latest, FULL)? - &runs(&latest, role)?)))
    }

    /// A package shows what its revision showed, so it is out of reach when that is, and once it is accepted.
    pub fn may_download(&self, package: &PackageEntry) -> Result<bool> {
        let sql = "SELECT 1 FROM packages WHERE id = ? AND accepted_as IS NULL AND policy =
                   (SELECT policy FROM revisions WHERE model = packages.model ORDER BY number DESC LIMIT 1)";
        if self.rows(sql, [package.id], |_| Ok(()))?.is_empty() {
            return Ok(false);
        }
        let reachable = self.reachable_since(&package.model, &package.role)?;
        let Some(number) = package.revision.filter(|&number| number >= reachable) else { return Ok(false) };
        match self.revisions_where("model = ? AND number = ? AND format = 1", params![package.model, number])?.pop() {
            Some(revision) => Ok(!self.shows_a_secret(&revision, &package.role)?),
            None => Ok(true),
        }
    }

    pub(super) fn reachable_since(&self, model: &str, role: &str) -> Result<u32> {
        let sql = "SELECT earliest FROM memories WHERE model = ? AND role = ?";
        Ok(self.rows(sql, [model, role], |row| row.get(0))?.pop().unwrap_or(1))
    }
}

pub(super) fn replace(change: &rusqlite::Transaction, model: &str, role: &str, memory: &Memory) -> Result<()> {
    let bytes = memory.to_bytes();
    // The earliest revision only rises, also when a damaged memory has been started afresh.
    let sql = "INSERT INTO memories VALUES (?1, ?2, ?3, ?4)
               ON CONFLICT DO UPDATE SET earliest = max(earliest, ?3), bytes = ?4";
    let sealed = [&Digest::of(&bytes).0[..], &bytes].concat();
    change.execute(sql, params![model, role, memory.earliest_revision(), sealed])?;
    Ok(())
}
