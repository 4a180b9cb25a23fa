//! The server's site of a model's log. The owner's commands are that site too, one at a time.

use crate::store::{Life, Scratch, Store};
use crate::{Result, refuse};
use cad::worker::Workers;
use collab::design::Design;
use collab::kernel::Kernel;
use collab::order::{Act, Sequence, Vector};
use collab::script::Change;
use collab::sync::{Ledger, Signed};
use net::key::Identity;

pub(crate) struct Logbook<'a> {
    pub model: String,
    pub life: Life,
    pub ledger: Ledger,
    pub sequence: Sequence,
    pub kernel: Kernel<'a>,
    identity: Identity,
    /// What the store has, as a count and by site.
    stored: (usize, Vector),
    answers: Vec<u8>,
}

impl<'a> Logbook<'a> {
    /// It is empty until it is refreshed. An empty store gets its key here.
    pub fn new(store: &Store, model: &str, workers: &'a Workers) -> Result<Self> {
        let identity = store.identity()?;
        let life = store.life(model)?;
        let ledger = Ledger::new(net::peers::ticket::model_tag(&identity, &life.tag_name()), identity.public());
        let answers = store.scratch(Scratch::Verdicts, model);
        let kernel = Kernel::new(workers, &answers);
        Ok(Self {
            model: model.into(),
            life,
            ledger,
            sequence: Sequence::default(),
            kernel,
            identity,
            stored: Default::default(),
            answers,
        })
    }

    /// Takes in what other processes have added.
    pub fn refresh(&mut self, store: &Store) -> Result<()> {
        if store.is_removed(&self.life)? {
            return refuse(format!("{:?} has been removed", self.model));
        }
        for signed in store.operations(&self.model, self.stored.0)? {
            self.stored.1.add(self.ledger.take(signed)?);
            self.stored.0 += 1;
        }
        Ok(())
    }

    pub fn note(&mut self, user: &str, act: Act, changes: Vec<Change>) -> Result<()> {
        let signed = self.ledger.sign(&self.identity, self.ledger.log.vector(), changes, Some((user.into(), act)));
        Ok(self.ledger.take(signed).map(drop)?)
    }

    pub fn unsaved(&self) -> Vec<Signed> {
        let first = if self.ledger.log.arrived().len() == self.stored.0 { self.stored.0 } else { 0 };
        self.ledger.since(first).filter(|(id, _)| !self.stored.1.has(*id)).map(|(_, signed)| signed.clone()).collect()
    }

    /// The model's lock must have been held since the last refresh.
    pub fn save(&mut self, store: &Store) -> Result<()> {
        let unsaved = self.unsaved();
        if !unsaved.is_empty() {
            store.add_operations(&self.model, &unsaved)?;
            self.stored = (self.stored.0 + unsaved.len(), self.ledger.log.vector());
        }
        Ok(())
    }

    pub fn design(&mut self) -> Result<Design> {
        self.sequence.settle(&self.ledger.log, &mut self.kernel)?;
        Ok(Design::of(&self.ledger.log, &self.sequence))
    }

    pub fn keep_answers(&mut self, store: &Store) {
        let answers = self.kernel.answers();
        if answers != self.answers {
            store.keep_scratch(Scratch::Verdicts, &self.model, &answers);
            self.answers = answers;
        }
    }
}
