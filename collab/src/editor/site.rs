//! An editor's site: its log, the order that comes of it, and what it keeps between runs.

use super::journal::Journal;
use crate::kernel::Kernel;
use crate::order::{Applied, Sequence, Vector};
use crate::script::{Change, Script};
use crate::sync::Ledger;
use crate::{Result, refuse};
use cad::worker::Workers;
use lod_core::Digest;
use lod_core::message::{from_bytes, to_bytes};
use lod_core::peers::Key;
use net::key::Identity;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

/// What a file, or a text editor's copy of it, held when it was last read or written.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Base {
    pub path: String,
    /// The file carries this in a comment.
    pub mark: String,
    pub script: Script,
    /// The operations that its user could see in it.
    pub seen: Vector,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Memory {
    /// The latest last.
    pub bases: Vec<Base>,
    pub editors: BTreeMap<Key, Vec<SocketAddr>>,
    /// The numbers of the withdrawn operations that the user has been told of.
    pub told: BTreeSet<u32>,
}

pub(super) struct Site<'a> {
    pub identity: Identity,
    pub ledger: Ledger,
    pub sequence: Sequence,
    pub kernel: Kernel<'a>,
    pub memory: Memory,
    journal: Journal,
    folder: PathBuf,
    saved: [Vec<u8>; 2],
}

impl<'a> Site<'a> {
    pub fn open(folder: &Path, (tag, host): (Digest, Key), identity: Identity, workers: &'a Workers) -> Result<Self> {
        net::home::create_folder(folder)?;
        let ((journal, records), mut ledger) = (Journal::open(&folder.join("log"))?, Ledger::new(tag, host));
        records.into_iter().try_for_each(|record| ledger.take(record).map(drop))?;
        let saved = ["memory", "verdicts"].map(|name| std::fs::read(folder.join(name)).unwrap_or_default());
        let memory = match from_bytes(&saved[0]) {
            Ok(memory) if journal.records > 0 => memory,
            _ => Memory::default(),
        };
        if journal.records != ledger.log.arrived().len() {
            return refuse(format!(
                "{} is out of order\n  remove it, and it is fetched again",
                folder.join("log").display()
            ));
        }
        Ok(Self {
            identity,
            ledger,
            sequence: Sequence::default(),
            kernel: Kernel::new(workers, &saved[1]),
            memory,
            journal,
            folder: folder.into(),
            saved,
        })
    }

    pub fn write_log(&mut self) -> Result<()> {
        self.journal.append(self.ledger.since(self.journal.records).map(|(_, signed)| signed))
    }

    pub fn write_memory(&mut self) -> Result<()> {
        for ((name, bytes), saved) in
            [("memory", to_bytes(&self.memory)), ("verdicts", self.kernel.answers())].into_iter().zip(&mut self.saved)
        {
            if bytes != *saved {
                net::home::write(&self.folder.join(name), &bytes)?;
                *saved = bytes;
            }
        }
        Ok(())
    }

    pub fn settle(&mut self) -> Result<()> {
        self.sequence.settle(&self.ledger.log, &mut self.kernel)
    }

    pub fn make(&mut self, seen: Vector, changes: Vec<Change>) -> Result<()> {
        let signed = self.ledger.sign(&self.identity, seen, changes, None);
        if to_bytes(&signed).len() > net::talk::MAX_BYTES / 2 {
            return refuse("a change of several megabytes cannot be sent");
        }
        self.ledger.take(signed).and_then(|_| self.write_log())
    }

    /// This site's own, each with its number from 1.
    pub fn withdrawn(&self) -> impl Iterator<Item = (u32, &Applied)> {
        let own = self
            .sequence
            .applied()
            .iter()
            .filter(|it| it.operation.site == self.identity.public() && it.withdrawn.is_some());
        own.map(|it| (it.operation.id().1 + 1, it))
    }
}
