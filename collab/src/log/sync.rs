//! How two sites bring each other up to date. It is the same between two editors as with the server.

use crate::order::{Act, Id, Log, Operation, Vector};
use crate::script::Change;
use crate::{Result, refuse};
use lod_core::message::{from_bytes, to_bytes};
use lod_core::peers::Key;
use lod_core::{Digest, FormatError};
use net::key::{Identity, verifies};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use tokio::sync::mpsc::UnboundedSender;

const VERSION: u8 = 1;

/// An operation as it is stored and sent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Signed {
    version: u8,
    bytes: Vec<u8>,
    signature: Vec<u8>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Message {
    /// The model's tag, and for each site how many operations there are and the hash of the last.
    Hello(Digest, BTreeMap<Key, (u32, Digest)>),
    Operation(Signed),
    /// These are safe on the sender's disk.
    Have(Vector),
    /// To the server: a save has these changes, so it can build them while their author does.
    Ahead(Vec<Change>),
    /// To the server: where other editors can dial this one.
    Listening(Vec<SocketAddr>),
    /// To the server: the token is wanted, or given back.
    Turn(bool),
    Editors(BTreeMap<Key, Vec<SocketAddr>>),
    /// The server has done what it can to show these to viewers, with these remarks.
    Shown(Vector, Vec<String>),
    /// The stream ends.
    Refused(String),
}

/// A log, with each operation's signature.
pub struct Ledger {
    /// Stands for the model, so that an operation is good for no other.
    pub tag: Digest,
    pub log: Log,
    signed: BTreeMap<Id, Signed>,
}

impl Ledger {
    pub fn new(tag: Digest, host: Key) -> Self {
        Self { tag, log: Log::new(host), signed: BTreeMap::new() }
    }

    fn covered(&self, bytes: &[u8]) -> Vec<u8> {
        to_bytes(&("switchface operation 1", self.tag, bytes))
    }

    /// An operation of this site, which has seen `seen` and all of its own.
    pub fn sign(&self, site: &Identity, mut seen: Vector, changes: Vec<Change>, act: Option<(String, Act)>) -> Signed {
        let last =
            self.log.vector().of(site.public()).checked_sub(1).and_then(|last| self.log.get((site.public(), last)));
        last.inspect(|last| seen.merge(&last.past()));
        let bytes = to_bytes(&Operation { site: site.public(), seen, at: net::peers::ticket::now(), changes, act });
        Signed { version: VERSION, signature: site.sign(&self.covered(&bytes)), bytes }
    }

    pub fn take(&mut self, signed: Signed) -> Result<Id> {
        if signed.version != VERSION {
            return Err(FormatError::Version { what: "operation", found: signed.version }.into());
        }
        let operation = from_bytes::<Operation>(&signed.bytes)
            .ok()
            .filter(|it| verifies(it.site, &self.covered(&signed.bytes), &signed.signature));
        let operation = operation.ok_or(FormatError::Damaged("operation"))?;
        let id = operation.id();
        if self.log.get(id).is_some() {
            return self.agrees(id, Digest::of(&signed.bytes)).map(|()| id);
        }
        if self.log.receive(operation.into()) {
            self.signed.insert(id, signed);
        }
        Ok(id)
    }

    fn agrees(&self, id: Id, digest: Digest) -> Result<()> {
        if self.log.get(id).is_none() || Digest::of(&self.signed[&id].bytes) == digest {
            return Ok(());
        }
        refuse(format!(
            "two different logs claim to be that of {}, as when a home is copied or restored\n  that user can remove the folder \"edits\" from the home, and edit the same file again",
            self.log.user(id.0)
        ))
    }

    /// In the order of their arrival, from that many on.
    pub fn since(&self, count: usize) -> impl Iterator<Item = (Id, &Signed)> {
        self.log.arrived()[count..].iter().map(|operation| (operation.id(), &self.signed[&operation.id()]))
    }

    fn hello(&self) -> Message {
        let head = |(site, count): (Key, u32)| (site, (count, Digest::of(&self.signed[&(site, count - 1)].bytes)));
        Message::Hello(self.tag, self.log.vector().0.into_iter().map(head).collect())
    }
}

/// The site at the other end of a stream.
pub struct Neighbour {
    pub key: Key,
    pub sender: UnboundedSender<Message>,
    /// What it has said is on its disk. None until it has said hello.
    pub has: Option<Vector>,
    /// How many of the log's arrivals it has been offered. None until it has been greeted.
    offered: Option<usize>,
}

impl Neighbour {
    pub fn new(key: Key, sender: UnboundedSender<Message>) -> Self {
        Self { key, sender, has: None, offered: None }
    }

    pub fn tell(&self, message: Message) {
        _ = self.sender.send(message);
    }

    /// Returns a message that is not about operations.
    pub fn hear(&mut self, message: Message, ledger: &mut Ledger) -> Result<Option<Message>> {
        match message {
            Message::Hello(tag, _) if tag != ledger.tag => return refuse("it edits another model"),
            Message::Hello(_, heads) => {
                heads
                    .iter()
                    .try_for_each(|(&site, &(count, last))| ledger.agrees((site, count.wrapping_sub(1)), last))?;
                self.has = Some(Vector(heads.into_iter().map(|(site, (count, _))| (site, count)).collect()));
            }
            Message::Have(vector) => self.has.iter_mut().for_each(|has| has.merge(&vector)),
            Message::Operation(signed) => _ = ledger.take(signed)?,
            other => return Ok(Some(other)),
        }
        Ok(None)
    }

    /// Greets it, sends what it lacks, and acknowledges what has come. All of the ledger must be on disk.
    pub fn update(&mut self, ledger: &Ledger) {
        let offered = *self.offered.get_or_insert_with(|| {
            _ = self.sender.send(ledger.hello());
            0
        });
        let Some(has) = self.has.as_ref().filter(|_| offered < ledger.log.arrived().len()) else { return };
        // This goes first, so that what is sent now is not sent back.
        self.tell(Message::Have(ledger.log.vector()));
        ledger
            .since(offered)
            .filter(|(id, _)| !has.has(*id))
            .for_each(|(_, signed)| self.tell(Message::Operation(signed.clone())));
        self.offered = Some(ledger.log.arrived().len());
    }
}
