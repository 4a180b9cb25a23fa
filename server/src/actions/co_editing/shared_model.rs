//! A model that several people work on: its store, its log, and the lock under which the two agree.

use super::model_log::ModelLog;
use crate::access::{Actor, Policy, Role};
use crate::error::Result;
use crate::store::{Revision, Store};
use cad::Warning;
use cad::kernel::Workers;
use cad::source::Source;
use collab::history::{Steps, of_log, of_source};
use collab::order::Design;
use lod_core::Digest;
use lod_core::wire::message::Refusal;
use std::path::Path;
use std::sync::Arc;

pub(crate) struct SharedModel<'a> {
    pub store: Store,
    pub model_log: ModelLog<'a>,
    pub(super) workers: &'a Workers,
    /// The source that was last read or made, under its name in the store.
    pub(super) cached_source: Option<(Digest, Arc<Source>)>,
    /// The last one that failed, which is not tried again.
    pub(super) failed: Option<Attempt>,
    /// For the owner, on the last design that was published or failed.
    pub(super) remarks: Vec<Warning>,
}

/// A design, to be published on top of a revision.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Attempt {
    pub design: Digest,
    pub revision: u32,
}

/// The latest revision, and its policy.
pub(crate) struct Current {
    pub revision: Revision,
    pub policy: Policy,
}

impl Current {
    /// A role that has left the policy is refused as its links are.
    pub(super) fn role(&self, actor: &Actor) -> Result<&Role> {
        self.policy.roles.get(&actor.role).ok_or(net::Error::Refused(Refusal::Link).into())
    }

    pub(super) fn leads(&self, actor: &Actor) -> Result<bool> {
        Ok(actor.is_owner() || self.role(actor)?.lead)
    }
}

impl<'a> SharedModel<'a> {
    /// Fails unless the model is published.
    pub fn open(home: &Path, model: &str, workers: &'a Workers) -> Result<Self> {
        let store = Store::open(home)?;
        store.latest(model)?;
        let model_log = ModelLog::new(&store, model, workers)?;
        Ok(Self { store, model_log, workers, cached_source: None, failed: None, remarks: Vec::new() })
    }

    /// Does `work` under the model's lock, with the log brought up to date. What it adds to the log is on disk when
    /// this returns, also if it fails.
    pub fn locked<T>(&mut self, work: impl FnOnce(&mut Self, &Current) -> Result<T>) -> Result<T> {
        let _lock = self.store.lock_model(&self.model_log.model)?;
        self.model_log.refresh(&self.store)?;
        let revision = self.store.latest(&self.model_log.model)?;
        let current = Current { policy: Policy::of_revision(&revision)?, revision };
        let outcome = work(self, &current);
        self.model_log.save(&self.store)?;
        outcome
    }

    /// Of the latest revision.
    pub(super) fn source(&mut self, current: &Current) -> Result<Arc<Source>> {
        let wanted = current.revision.source;
        if let Some((digest, source)) = &self.cached_source
            && *digest == wanted
        {
            return Ok(source.clone());
        }
        let source = Arc::new(self.store.source(wanted)?);
        self.model_log.kernel.builder.remember(&source);
        self.cached_source = Some((wanted, source.clone()));
        Ok(source)
    }

    /// What the log makes of the model.
    pub(super) fn design(&mut self, current: &Current) -> Result<Design> {
        // Reading the source hands its steps to the kernel, which spares that most of its work.
        if !self.model_log.is_empty() {
            self.source(current)?;
        }
        self.model_log.design()
    }

    /// The steps of each part: from the log if the model is a script, and else from its file.
    pub fn steps(&mut self) -> Result<Vec<Steps>> {
        let (design, source) = self.locked(|model, current| Ok((model.design(current)?, model.source(current)?)))?;
        let Some((name, _)) = design.script else { return Ok(of_source(&source)) };
        Ok(of_log(&self.model_log.signed_log.log, &self.model_log.sequence, &name, &mut self.model_log.kernel)?)
    }
}
