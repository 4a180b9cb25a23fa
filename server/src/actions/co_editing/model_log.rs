//! The server's site of a model's log. The owner's actions are that site too, one at a time.

use crate::error::{Result, refuse};
use crate::store::{Incarnation, Scratch, Store};
use cad::kernel::Workers;
use collab::log::{Act, SignedLog, SignedOperation, StateVector};
use collab::order::{Design, KernelJudge, Sequence};
use collab::script::Change;
use net::identity::Identity;

/// A model's log in memory, which may be ahead of the store's or behind it.
pub(crate) struct ModelLog<'a> {
    pub model: String,
    pub incarnation: Incarnation,
    /// The signed operations, as they have arrived.
    pub signed_log: SignedLog,
    /// The operations in their agreed order, as of the last call of [`Self::design`].
    pub sequence: Sequence,
    pub kernel: KernelJudge<'a>,
    identity: Identity,
    /// How many operations the store is known to have.
    stored_count: usize,
    /// The same, by site.
    stored: StateVector,
    /// The kernel's answers, as the store has them.
    stored_answers: Vec<u8>,
}

impl<'a> ModelLog<'a> {
    /// It is empty until it is refreshed. An empty store gets its key here.
    pub fn new(store: &Store, model: &str, workers: &'a Workers) -> Result<Self> {
        let identity = store.identity()?;
        let incarnation = store.incarnation(model)?;
        let signed_log = incarnation.empty_log(&identity);
        let stored_answers = store.scratch(Scratch::Verdicts, model);
        Ok(Self {
            model: model.into(),
            incarnation,
            signed_log,
            sequence: Sequence::default(),
            kernel: KernelJudge::new(workers, &stored_answers),
            identity,
            stored_count: 0,
            stored: StateVector::default(),
            stored_answers,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.signed_log.log.arrived().is_empty()
    }

    /// Takes in what other processes have added.
    pub fn refresh(&mut self, store: &Store) -> Result<()> {
        if store.is_removed(&self.incarnation)? {
            return refuse(format!("{:?} has been removed", self.model));
        }
        for signed in store.operations(&self.model, self.stored_count)? {
            self.stored.add(self.signed_log.take(signed)?);
            self.stored_count += 1;
        }
        Ok(())
    }

    /// Adds an operation that the server signs on behalf of `user`. It is not saved yet.
    pub fn append(&mut self, user: &str, act: Act, changes: Vec<Change>) -> Result<()> {
        let signed =
            self.signed_log.sign(&self.identity, self.signed_log.log.vector(), changes, Some((user.into(), act)));
        self.signed_log.take(signed)?;
        Ok(())
    }

    /// The operations that the store lacks, in the order of their arrival.
    pub fn unsaved(&self) -> Vec<SignedOperation> {
        // Stored and unsaved ones may have arrived in any order, so all are looked at unless the counts are equal.
        let first = if self.signed_log.log.arrived().len() == self.stored_count { self.stored_count } else { 0 };
        self.signed_log.since(first).filter(|(id, _)| !self.stored.has(*id)).map(|(_, signed)| signed.clone()).collect()
    }

    /// The model's lock must have been held since the last refresh.
    pub fn save(&mut self, store: &Store) -> Result<()> {
        let unsaved = self.unsaved();
        if !unsaved.is_empty() {
            store.add_operations(&self.model, &unsaved)?;
            self.stored_count += unsaved.len();
            self.stored = self.signed_log.log.vector();
        }
        Ok(())
    }

    /// Puts the operations in order, which may take the kernel, and returns what they make of the model.
    pub fn design(&mut self) -> Result<Design> {
        self.sequence.settle(&self.signed_log.log, &mut self.kernel)?;
        Ok(Design::of(&self.signed_log.log, &self.sequence))
    }

    /// Spares the next process the questions that the kernel has answered for this one.
    pub fn keep_answers(&mut self, store: &Store) {
        let answers = self.kernel.answers();
        if answers != self.stored_answers {
            store.keep_scratch(Scratch::Verdicts, &self.model, &answers);
            self.stored_answers = answers;
        }
    }
}
