//! Which earlier revisions a role may still have.
//!
//! A revision is out of a role's reach if it may show what the role must not see now. That is so if it was made under
//! another policy, or if it is older than the earliest revision that the role's memory allows. Revisions of format 1
//! were made without a memory, so they are compared with the latest one instead.

use super::revisions::{FULL, Revision};
use crate::Result;
use crate::store::database::Store;
use lod_core::Digest;
use rusqlite::params;
use std::collections::HashSet;

/// An SQL expression for the first revision of model `?1` that shows none of the secrets of role `?2`.
const EARLIEST_REACHABLE: &str = "coalesce((SELECT earliest FROM memories WHERE model = ?1 AND role = ?2), 1)";

/// How far back to look.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    LatestOnly,
    WithEarlier,
}

/// A role's view in one revision.
pub(super) struct ReachableView {
    pub revision: u32,
    pub view: Digest,
    pub ticket_seconds: Option<i64>,
    format: u32,
}

impl Store {
    /// The views that the role may have, newest first. There are none if the latest policy lacks the role.
    pub(super) fn reachable_views(&self, model: &str, role: &str, depth: Depth) -> Result<Vec<ReachableView>> {
        // One statement, so that no publish can come between reading the memory and reading the revisions.
        let sql = format!(
            "WITH latest AS (SELECT number, policy FROM revisions WHERE model = ?1 ORDER BY number DESC LIMIT 1)
             SELECT number, digest, ticket_seconds, format FROM views JOIN revisions USING (model, number)
             WHERE model = ?1 AND role = ?2 AND policy = (SELECT policy FROM latest)
             AND (number = (SELECT number FROM latest) OR ?3 AND number >= {EARLIEST_REACHABLE})
             ORDER BY number DESC"
        );
        let candidates = self.rows(&sql, params![model, role, depth == Depth::WithEarlier], |row| {
            let view = Digest(row.get(1)?);
            Ok(ReachableView { revision: row.get(0)?, view, ticket_seconds: row.get(2)?, format: row.get(3)? })
        })?;
        let mut views = Vec::new();
        for candidate in candidates {
            let is_latest = views.is_empty();
            let had_a_memory = candidate.format > 1;
            if is_latest || had_a_memory || !self.shows_a_secret(&self.revision(model, candidate.revision)?, role)? {
                views.push(candidate);
            }
        }
        Ok(views)
    }

    /// The first revision that the role's memory allows.
    pub(super) fn earliest_reachable(&self, model: &str, role: &str) -> Result<u32> {
        let sql = format!("SELECT {EARLIEST_REACHABLE}");
        Ok(self.db.prepare_cached(&sql)?.query_row([model, role], |row| row.get(0))?)
    }

    /// For a revision of format 1: whether the role's view has a feature that is a secret now, or a part or a run that
    /// the latest revision has but keeps from the role.
    pub(super) fn shows_a_secret(&self, old: &Revision, role: &str) -> Result<bool> {
        let latest = self.latest(&old.model)?;
        let shown_then = self.source_names(old, role)?;
        let shown_now = self.source_names(&latest, role)?;
        let all_now = self.source_names(&latest, FULL)?;
        if !shown_then.features().is_disjoint(&shown_now.secrets) {
            return Ok(true);
        }
        let is_withheld = |part: &str| all_now.feature_ids(part).is_some() && shown_now.feature_ids(part).is_none();
        if shown_then.parts.iter().any(|(part, _)| is_withheld(part)) {
            return Ok(true);
        }
        let runs_then = self.run_digests(old, role)?;
        let withheld_runs = &self.run_digests(&latest, FULL)? - &self.run_digests(&latest, role)?;
        Ok(!runs_then.is_disjoint(&withheld_runs))
    }

    fn run_digests(&self, revision: &Revision, role: &str) -> Result<HashSet<Digest>> {
        Ok(self.manifest(revision.view(role)?)?.runs.iter().map(|run| run.digest).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::fixtures::{Draft, Home, MODEL, ROLE};
    use cad::secrets::Memory;

    fn reachable(home: &Home, role: &str) -> Vec<u32> {
        home.store.reachable_views(MODEL, role, Depth::WithEarlier).unwrap().iter().map(|it| it.revision).collect()
    }

    #[test]
    fn the_revisions_of_another_policy_are_out_of_reach() {
        let home = Home::with_model();
        Draft::of(&["base"]).publish(&home);
        assert_eq!(reachable(&home, ROLE), [2, 1]);
        assert_eq!(home.store.reachable_views(MODEL, ROLE, Depth::LatestOnly).unwrap().len(), 1);
        Draft { policy: "# stricter", ..Draft::of(&["base"]) }.publish(&home);
        assert_eq!(reachable(&home, ROLE), [3]);
    }

    #[test]
    fn what_a_memory_has_put_out_of_reach_stays_there_for_that_role_alone() {
        let home = Home::with_model();
        Draft { memory: Memory::starting_after(1), ..Draft::of(&["base"]) }.publish(&home);
        Draft { memory: Memory::default(), ..Draft::of(&["base"]) }.publish(&home);
        assert_eq!(reachable(&home, ROLE), [3, 2]);
        assert_eq!(reachable(&home, FULL), [3, 2, 1]);
        assert_eq!(home.store.earliest_reachable(MODEL, ROLE).unwrap(), 2);
        assert_eq!(home.store.earliest_reachable(MODEL, "a role without a memory").unwrap(), 1);
    }

    #[test]
    fn a_revision_of_format_1_is_out_of_reach_if_it_shows_what_is_hidden_now() {
        let home = Home::empty();
        Draft::of(&["base"]).publish(&home);
        Draft::of(&["base", "channel"]).publish(&home);
        Draft { hidden: &["channel"], ..Draft::of(&["base"]) }.publish(&home);
        assert_eq!(reachable(&home, ROLE), [3, 2, 1]);
        home.sql("UPDATE revisions SET format = 1");
        assert_eq!(reachable(&home, ROLE), [3, 1]);
        // Without the names, the channel's run still gives it away.
        home.sql("UPDATE views SET legend = x'000000'");
        assert_eq!(reachable(&home, ROLE), [3, 1]);
    }
}
