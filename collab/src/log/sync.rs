//! How two sites bring each other up to date. It is the same between two editors as with the server.
//!
//! Each says hello with what it has. From then on each sends what the other lacks, and acknowledges what is on its
//! own disk.

use super::signed::{SignedLog, SignedOperation};
use super::vector::{OperationId, StateVector};
use crate::error::{Result, refuse};
use crate::script::Change;
use lod_core::Digest;
use lod_core::wire::peers::Key;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use tokio::sync::mpsc::UnboundedSender;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Message {
    /// The model's tag, and for each site how many operations there are and the hash of the last.
    Hello(Digest, BTreeMap<Key, (u32, Digest)>),
    Operation(SignedOperation),
    /// These are safe on the sender's disk.
    Have(StateVector),
    /// To the server: a save has these changes, so it can build them while their author does.
    Ahead(Vec<Change>),
    /// To the server: where other editors can dial this one.
    Listening(Vec<SocketAddr>),
    /// To the server: [`Self::ASK_FOR_TOKEN`] or [`Self::GIVE_UP_TOKEN`].
    Turn(bool),
    /// From the server: where each editor can be dialled.
    Editors(BTreeMap<Key, Vec<SocketAddr>>),
    /// The server has done what it can to show these to viewers, with these remarks.
    Shown(StateVector, Vec<String>),
    /// The stream ends.
    Refused(String),
}

impl Message {
    pub const ASK_FOR_TOKEN: Self = Self::Turn(true);
    pub const GIVE_UP_TOKEN: Self = Self::Turn(false);

    fn hello(log: &SignedLog) -> Self {
        let heads = log.log.vector().latest().map(|id| (id.site, (id.number(), log.digest_of(id)))).collect();
        Self::Hello(log.tag, heads)
    }
}

/// The site at the other end of a stream.
pub struct Neighbour {
    pub key: Key,
    pub sender: UnboundedSender<Message>,
    /// What it has said is on its disk. None until it has said hello.
    pub has: Option<StateVector>,
    /// How many of the log's arrivals it has been offered. None until it has been greeted.
    offered: Option<usize>,
}

impl Neighbour {
    pub fn new(key: Key, sender: UnboundedSender<Message>) -> Self {
        Self { key, sender, has: None, offered: None }
    }

    /// A stream that has closed is no error here, since its end is reported by itself.
    pub fn tell(&self, message: Message) {
        _ = self.sender.send(message);
    }

    /// Deals with a message about operations, and hands any other back.
    pub fn hear(&mut self, message: Message, log: &mut SignedLog) -> Result<Option<Message>> {
        match message {
            Message::Hello(tag, _) if tag != log.tag => return refuse("it edits another model"),
            Message::Hello(_, heads) => {
                for (&site, &(count, last)) in &heads {
                    // A count of 0 wraps to an id that no log has.
                    log.check_for_a_fork(OperationId { site, index: count.wrapping_sub(1) }, last)?;
                }
                self.has = Some(heads.into_iter().map(|(site, (count, _))| (site, count)).collect());
            }
            Message::Have(vector) => {
                if let Some(has) = &mut self.has {
                    has.merge(&vector);
                }
            }
            Message::Operation(signed) => {
                log.take(signed)?;
            }
            other => return Ok(Some(other)),
        }
        Ok(None)
    }

    /// Greets it, sends what it lacks, and acknowledges what has come. All of the log must be on disk.
    pub fn update(&mut self, log: &SignedLog) {
        if self.offered.is_none() {
            self.tell(Message::hello(log));
        }
        let offered = *self.offered.get_or_insert(0);
        let arrived = log.log.arrived().len();
        let Some(has) = &self.has else { return };
        if offered >= arrived {
            return;
        }
        // This goes first, so that what is sent now is not sent back.
        self.tell(Message::Have(log.log.vector()));
        for (id, signed) in log.since(offered) {
            if !has.has(id) {
                self.tell(Message::Operation(signed.clone()));
            }
        }
        self.offered = Some(arrived);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{ANN, signed_log, signed_note};
    use net::identity::Identity;
    use tokio::sync::mpsc::unbounded_channel;

    /// Joins two sites until both are silent. Returns how many operations were sent.
    fn exchange(logs: [&mut SignedLog; 2]) -> Result<usize> {
        let (senders, mut sent): (Vec<_>, Vec<_>) = (0..2).map(|_| unbounded_channel()).unzip();
        let mut neighbours: Vec<_> = senders.into_iter().map(|sender| Neighbour::new(ANN, sender)).collect();
        let mut operations = 0;
        for (from, to) in [(0, 1), (1, 0)].repeat(3) {
            neighbours[from].update(logs[from]);
            while let Ok(message) = sent[from].try_recv() {
                operations += usize::from(matches!(message, Message::Operation(_)));
                neighbours[to].hear(message, &mut *logs[to])?;
            }
        }
        Ok(operations)
    }

    fn note(log: &mut SignedLog, host: &Identity, user: &str) {
        log.take(signed_note(log, host, user)).unwrap();
    }

    #[test]
    fn only_what_the_other_lacks_is_sent_and_nothing_is_sent_back() {
        let host = Identity::generate();
        let mut server = signed_log(&host);
        let mut editor = signed_log(&host);
        note(&mut server, &host, "ann");
        note(&mut server, &host, "bob");
        assert_eq!(exchange([&mut server, &mut editor]).unwrap(), 2);
        note(&mut server, &host, "cat");
        assert_eq!(exchange([&mut server, &mut editor]).unwrap(), 1);
        assert_eq!(editor.log.vector().of(host.public()), 3);
    }

    #[test]
    fn a_hello_from_another_model_or_from_a_forked_log_is_refused() {
        let host = Identity::generate();
        let mut server = signed_log(&host);
        note(&mut server, &host, "ann");
        let mut refusal = |mut other: SignedLog| exchange([&mut server, &mut other]).unwrap_err().to_string();
        assert_eq!(refusal(SignedLog::new(Digest::of(b"other"), host.public())), "it edits another model");
        let mut restored = signed_log(&host);
        note(&mut restored, &host, "bob");
        assert!(refusal(restored).starts_with("two different logs"));
    }
}
