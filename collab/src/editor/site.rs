//! An editor's site: its log, the order that comes of it, and what it keeps between runs.

use super::journal::Journal;
use crate::error::{Result, refuse};
use crate::log::{Log, SignedLog, StateVector};
use crate::order::{Applied, KernelJudge, Sequence};
use crate::script::{Change, Script};
use cad::kernel::Workers;
use lod_core::wire::message::{from_bytes, to_bytes};
use lod_core::wire::peers::Key;
use net::identity::Identity;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

/// Half of what a stream takes in one message, which leaves room for what is wrapped around it.
const MAX_OPERATION_BYTES: usize = net::transport::duplex::MAX_DUPLEX_BYTES / 2;

/// What a file, or a text editor's copy of it, held when it was last read or written. A save is compared with this.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Base {
    pub path: String,
    /// The file carries this in a comment.
    pub mark: String,
    pub script: Script,
    /// The operations that its user could see in it.
    pub seen: StateVector,
}

/// What an editor keeps between runs, apart from its log and the kernel's answers.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct LocalState {
    /// The latest last.
    pub bases: Vec<Base>,
    /// Where the other editors can be dialled.
    pub editors: BTreeMap<Key, Vec<SocketAddr>>,
    /// The numbers of the withdrawn operations that the user has been told of.
    pub reported_withdrawals: BTreeSet<u32>,
}

/// A file that is written only when its contents change.
struct StoredFile {
    path: PathBuf,
    bytes: Vec<u8>,
}

impl StoredFile {
    /// One that cannot be read counts as empty.
    fn read(path: PathBuf) -> Self {
        Self { bytes: std::fs::read(&path).unwrap_or_default(), path }
    }

    fn update(&mut self, bytes: Vec<u8>) -> Result<()> {
        if bytes != self.bytes {
            net::home::write(&self.path, &bytes)?;
            self.bytes = bytes;
        }
        Ok(())
    }
}

pub(super) struct Site<'a> {
    identity: Identity,
    pub signed_log: SignedLog,
    pub sequence: Sequence,
    pub kernel: KernelJudge<'a>,
    pub state: LocalState,
    journal: Journal,
    state_file: StoredFile,
    answers_file: StoredFile,
}

impl<'a> Site<'a> {
    /// `signed_log` is empty, and is filled from the journal in `folder`.
    pub fn open(folder: &Path, mut signed_log: SignedLog, identity: Identity, workers: &'a Workers) -> Result<Self> {
        net::home::create_folder(folder)?;
        let journal_path = folder.join("log");
        let (journal, records) = Journal::open(&journal_path)?;
        for record in records {
            signed_log.take(record)?;
        }
        if journal.records != signed_log.log.arrived().len() {
            return refuse(format!("{} is out of order\n  remove it, and it is fetched again", journal_path.display()));
        }
        let state_file = StoredFile::read(folder.join("memory"));
        let answers_file = StoredFile::read(folder.join("verdicts"));
        // The state speaks of the journal's operations, so it is void once that has been removed.
        let state = match from_bytes(&state_file.bytes) {
            Ok(state) if journal.records > 0 => state,
            _ => LocalState::default(),
        };
        let kernel = KernelJudge::new(workers, &answers_file.bytes);
        Ok(Self {
            identity,
            signed_log,
            sequence: Sequence::default(),
            kernel,
            state,
            journal,
            state_file,
            answers_file,
        })
    }

    pub fn key(&self) -> Key {
        self.identity.public()
    }

    pub fn log(&self) -> &Log {
        &self.signed_log.log
    }

    /// Puts on disk the operations that are not there yet.
    pub fn write_log(&mut self) -> Result<()> {
        self.journal.append(self.signed_log.since(self.journal.records).map(|(_, signed)| signed))
    }

    pub fn write_state(&mut self) -> Result<()> {
        self.state_file.update(to_bytes(&self.state))?;
        self.answers_file.update(self.kernel.answers())
    }

    /// Brings the sequence up to date with the log.
    pub fn settle(&mut self) -> Result<()> {
        self.sequence.settle(&self.signed_log.log, &mut self.kernel)
    }

    /// Signs an operation of this site, and puts it on disk.
    pub fn make(&mut self, seen: StateVector, changes: Vec<Change>) -> Result<()> {
        let signed = self.signed_log.sign(&self.identity, seen, changes, None);
        if to_bytes(&signed).len() > MAX_OPERATION_BYTES {
            return refuse("a change of several megabytes cannot be sent");
        }
        self.signed_log.take(signed)?;
        self.write_log()
    }

    /// This site's own withdrawn operations, each with its number.
    pub fn withdrawn(&self) -> impl Iterator<Item = (u32, &Applied)> {
        let own = self.sequence.applied().iter().filter(|it| it.operation.site == self.key() && it.withdrawn.is_some());
        own.map(|applied| (applied.operation.id().number(), applied))
    }
}
