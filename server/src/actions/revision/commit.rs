//! Stores a new revision, on top of the very one that it was compiled from.
//!
//! Compiling may take minutes, so it is done without the model's lock, and others may work meanwhile. Then the lock is
//! taken. If the latest revision is no longer the same, the new one is compiled again while the others wait, which is
//! quick because most parts are then known.

use super::pending::PendingRevision;
use super::publishing::{Change, Publishing};
use super::report::{EarlierViews, Published, earlier_views};
use crate::actions::co_editing::ModelLog;
use crate::error::Result;
use crate::store::{AcceptedPackage, NewRevision, Origin, Revision, Scratch, Store};
use cad::kernel::Workers;
use std::path::Path;

impl<'a> Publishing<'a> {
    /// A failure changes nothing, and makes no store.
    pub fn run(self, home: &Path, workers: &Workers) -> Result<Published> {
        let existing = if Store::exists(home) { Some(Store::open_for(home, self.dry_run)?) } else { None };
        let latest = match &existing {
            Some(store) => store.latest_if_any(self.model)?,
            None => None,
        };
        let mut pending = self.pending(existing.as_ref(), latest, workers)?;
        if self.dry_run && pending.previous.is_none() {
            return Ok(self.report(pending, &EarlierViews::new()));
        }
        let store = match existing {
            Some(store) => store,
            None => Store::open(home)?,
        };

        let lock = store.lock_model(self.model)?;
        let latest = store.latest_if_any(self.model)?;
        if !is_same(latest.as_ref(), pending.previous.as_ref()) {
            pending = self.pending(Some(&store), latest, workers)?;
        }
        self.commit(&mut pending, &store, workers)?;
        let earlier = earlier_views(&store, pending.previous.as_ref());
        drop(lock);
        Ok(self.report(pending, &earlier))
    }

    /// The model's lock must be held. A dry run goes as far as the log, which may refuse the change.
    fn commit(&self, pending: &mut PendingRevision<'a>, store: &Store, workers: &Workers) -> Result<()> {
        let mut log = ModelLog::new(store, self.model, workers)?;
        log.refresh(store)?;
        let design = self.add_to_log(pending, &mut log, store)?;
        if self.dry_run {
            return Ok(());
        }
        let origin = Origin {
            file: pending.input.name.clone(),
            policy: pending.policy_text.clone(),
            tolerance_mm: pending.input.tolerance_mm,
            retargeted: pending.compilation.retargeted.clone(),
            design,
        };
        let accepted = match self.change {
            Change::Package(returned) => {
                Some(AcceptedPackage { id: returned.entry.id, returned_file: returned.over_the_link })
            }
            Change::File { .. } | Change::Policy => None,
        };
        let prepared = &pending.compilation.prepared;
        store.commit_revision(&NewRevision {
            model: self.model,
            previous: pending.previous.as_ref(),
            origin: &origin,
            source: &pending.input.source,
            views: prepared.to_store(),
            ticket_seconds: prepared.ticket_seconds,
            operations: &log.unsaved(),
            accepted,
        })?;
        store.keep_scratch(Scratch::Compiled, self.model, &workers.take_cache());
        Ok(())
    }
}

/// The number alone does not tell, since a model may have been removed and published again.
fn is_same(one: Option<&Revision>, other: Option<&Revision>) -> bool {
    match (one, other) {
        (Some(one), Some(other)) => {
            one.number == other.number && one.source == other.source && one.origin.policy == other.origin.policy
        }
        (None, None) => true,
        _ => false,
    }
}
