//! What an editor does with each message and each save.

use super::desk::{Desk, Look};
use super::network::{Event, Network};
use super::options::{Editing, Report, Summary};
use super::site::Site;
use crate::design::Design;
use crate::order::{Floor, Vector};
use crate::script::Change;
use crate::sync::{Message, Neighbour};
use crate::{Error, Result, refuse};
use lod_core::text::plain_lines;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

pub(super) struct Editor<'a> {
    options: &'a Editing<'a>,
    report: &'a dyn Fn(Report),
    pub site: Site<'a>,
    pub desk: Desk,
    network: Network,
    neighbours: BTreeMap<u64, Neighbour>,
    addresses: Vec<SocketAddr>,
    /// Why the server cannot be reached.
    trouble: Option<String>,
    shown: Vector,
    /// The log and the file, as they were last dealt with.
    looked: (Vector, Option<Vec<u8>>),
    look: Look,
    /// What is wrong with the file.
    fault: Option<String>,
    again: &'a [u32],
    sent: Vec<String>,
}

impl<'a> Editor<'a> {
    /// `addresses` are where others can dial it.
    pub fn new(
        options: &'a Editing<'a>,
        report: &'a dyn Fn(Report),
        site: Site<'a>,
        network: Network,
        addresses: Vec<SocketAddr>,
    ) -> Self {
        let ((neighbours, trouble, shown, looked, look, fault, sent), desk) =
            (Default::default(), Desk::new(options.file));
        Self {
            options,
            report,
            site,
            desk,
            network,
            neighbours,
            addresses,
            trouble,
            shown,
            looked,
            look,
            fault,
            again: options.again,
            sent,
        }
    }

    fn server(&self) -> Option<&Neighbour> {
        self.neighbours.values().find(|neighbour| neighbour.key == self.options.link.server)
    }

    fn warn(&self, warning: impl AsRef<str>) {
        (self.report)(Report::Warning(plain_lines(warning.as_ref())));
    }

    pub fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Opened(number, key, sender)
                if key == self.options.link.server || self.site.ledger.log.is_editor(key) =>
            {
                let neighbour = Neighbour::new(key, sender);

                if key == self.options.link.server {
                    neighbour.tell(Message::Listening(self.addresses.clone()));
                    self.look.wants_turn.then(|| neighbour.tell(Message::Turn(true)));
                }
                self.neighbours.insert(number, neighbour);
            }
            Event::Heard(number, message) => {
                let Some(neighbour) = self.neighbours.get_mut(&number) else { return Ok(()) };
                match (neighbour.key == self.options.link.server, neighbour.hear(message, &mut self.site.ledger)) {
                    (true, Err(error)) => return Err(error),
                    (false, Err(error)) => self
                        .neighbours
                        .remove(&number)
                        .into_iter()
                        .for_each(|it| self.warn(format!("{}: {error}", self.site.ledger.log.user(it.key)))),
                    (true, Ok(Some(Message::Refused(cause)))) => return refuse(plain_lines(&cause)),
                    (true, Ok(Some(Message::Editors(editors)))) => self.site.memory.editors.extend(editors),
                    (true, Ok(Some(Message::Shown(vector, remarks)))) => {
                        self.shown = vector;
                        self.trouble.take().inspect(|_| (self.report)(Report::Done("the server is back".into())));
                        remarks.iter().for_each(|remark| self.warn(remark));
                    }
                    _ => {}
                }
            }
            Event::Closed(number) => _ = self.neighbours.remove(&number),
            Event::ServerFailed(error @ net::Error::WrongKey(_)) => return Err(error.into()),
            Event::ServerFailed(error) if self.trouble.is_none() => {
                self.warn(format!("{error}; going on with the editors that can be reached"));
                self.trouble = Some(error.to_string());
            }
            Event::Opened(..) | Event::ServerFailed(_) | Event::Interrupted => {}
        }
        Ok(())
    }

    /// Nothing is acknowledged or passed on before it is on disk.
    pub fn exchange(&mut self) -> Result<()> {
        self.site.write_log()?;
        let (ledger, server) = (&self.site.ledger, self.options.link.server);
        self.neighbours.retain(|_, neighbour| neighbour.key == server || ledger.log.is_editor(neighbour.key));
        self.neighbours.values_mut().for_each(|neighbour| neighbour.update(ledger));
        if self.options.once.is_none() || self.trouble.is_some() {
            let others = self
                .site
                .memory
                .editors
                .iter()
                .filter(|(key, _)| ledger.log.is_editor(**key) && **key != self.site.identity.public());
            let known =
                others.flat_map(|(key, addresses)| addresses.iter().map(|address| ((*address).into(), Some(*key))));
            self.network.dial(known.chain(self.options.peers.iter().map(|address| (address.clone(), None))).collect());
        }
        Ok(())
    }

    /// It has what the server has, or cannot get that.
    pub fn is_ready(&self) -> bool {
        let log = &self.site.ledger.log;
        let caught_up = self.server().and_then(|server| server.has.as_ref()).map(|has| log.vector().covers(has));
        log.is_editor(self.site.identity.public()) && caught_up.unwrap_or(self.trouble.is_some() || self.has_looked())
    }

    /// At the file, in this run.
    fn has_looked(&self) -> bool {
        !self.looked.0.0.is_empty()
    }

    pub fn work(&mut self, bytes: Option<Vec<u8>>) -> Result<()> {
        if (&self.site.ledger.log.vector(), &bytes) == (&self.looked.0, &self.looked.1) {
            return self.site.write_memory();
        }
        self.settle()?;
        let fault = match self.tend() {
            Err(Error::Refused(fault)) => Some(fault),
            other => other.map(|()| None)?,
        };
        fault
            .as_ref()
            .filter(|_| fault != self.fault && self.options.once.is_none())
            .inspect(|fault| self.warn(format!("{fault}\n  nothing of this save is applied")));
        (self.looked, self.fault) = ((self.site.ledger.log.vector(), bytes), fault);
        Ok(())
    }

    fn tend(&mut self) -> Result<()> {
        let server = self.server().map(|server| server.sender.clone());
        let look = self
            .desk
            .send(&mut self.site, |changes| _ = server.map(|server| server.send(Message::Ahead(changes.into()))));
        self.exchange()?;
        if let Ok(look) = &look {
            look.made.iter().for_each(|made| (self.report)(Report::Done(made.clone())));
            look.held.iter().filter(|held| !self.look.held.contains(held)).for_each(|held| self.warn(held));
            if look.wants_turn && !self.look.wants_turn {
                (self.report)(Report::Done("your draft waits for the token".into()));
            }
            self.server().filter(|_| look.wants_turn).inspect(|server| server.tell(Message::Turn(true)));
            for part in
                Design::of(&self.site.ledger.log, &self.site.sequence).uploads.keys().filter(|_| !look.made.is_empty())
            {
                self.warn(format!("part {part:?} is an uploaded file, so the script's features of it do not show"));
            }
            self.sent.extend(look.made.clone());
            self.look = look.clone();
        }
        self.settle()?;
        let mut more: Vec<Change> = Vec::new();
        for number in self.again {
            let withdrawn = self.site.withdrawn().find(|(own, _)| own == number);
            more.extend(
                withdrawn
                    .ok_or_else(|| Error::Refused(format!("no operation {number} of yours has been withdrawn")))?
                    .1
                    .operation
                    .changes
                    .clone(),
            );
        }
        if look.is_ok() && self.desk.write_back(&mut self.site, &more)? {
            self.again = &[];
        }
        look.map(drop)
    }

    /// Tells of what other people did, and of what has been withdrawn.
    fn settle(&mut self) -> Result<()> {
        let known = Vector(
            self.site.sequence.applied().iter().map(|it| (it.operation.site, it.operation.id().1 + 1)).collect(),
        );
        self.site.settle()?;
        let log = &self.site.ledger.log;
        if !log.is_script() {
            return Err(cad::Error("this model is no longer a feature script, so it cannot be edited".into()).into());
        }
        let fresh = self
            .site
            .sequence
            .applied()
            .iter()
            .filter(|it| !known.0.is_empty() && !known.has(it.operation.id()) && it.withdrawn.is_none());
        for operation in
            fresh.map(|it| &it.operation).filter(|it| it.site != self.site.identity.public() && !it.changes.is_empty())
        {
            (self.report)(Report::Done(plain_lines(&format!("{}: {}", log.author(operation), operation.summary()))));
        }
        for (number, applied) in self.site.withdrawn().filter(|(number, _)| !self.site.memory.told.contains(number)) {
            let (operation, reason) = (&applied.operation, applied.withdrawn.as_deref().unwrap_or_default());
            let texts: String =
                operation.changes.iter().filter_map(Change::entry).map(|entry| &entry.text[..]).collect();
            self.warn(format!("your operation {number} ({}) is withdrawn: {reason}\n{texts}`switchface edit LINK FILE --again {number}` applies it again", operation.summary()));
        }
        self.site.memory.told = self.site.withdrawn().map(|(number, _)| number).collect();
        Ok(())
    }

    fn is_acknowledged(&self) -> bool {
        let (own, vector) = (self.site.identity.public(), self.site.ledger.log.vector());
        let has_ours = |has: &Vector| has.of(own) >= vector.of(own) && vector.covers(has);
        if self.trouble.is_none() {
            self.server().is_some() && has_ours(&self.shown)
        } else {
            self.neighbours.values().any(|it| it.has.as_ref().is_some_and(has_ours))
        }
    }

    pub fn is_in_step(&self) -> Result<bool> {
        let is_dealt_with = self.looked == (self.site.ledger.log.vector(), self.desk.bytes()?);
        Ok(self.is_ready()
            && is_dealt_with
            && (self.fault.is_some() || (self.is_acknowledged() && !self.look.wants_turn)))
    }

    /// Why `--once` is not done although nothing is held back. All that it has made may be acknowledged, and yet
    /// the save not be among that.
    fn loose_end(&self) -> Option<&'static str> {
        if !self.has_looked() {
            Some("the time ran out before your file could be sent; it is kept, and the next `edit` sends it")
        } else if !self.again.is_empty() {
            Some("the time ran out before --again was applied")
        } else if !matches!(self.desk.has_unsent(&self.site), Ok(false)) {
            Some("your last save was not sent; it is kept in the file, and the next `edit` sends it")
        } else {
            None
        }
    }

    pub fn finish(mut self, events: &Receiver<Event>) -> Result<Summary> {
        let (log, mut held) = (&self.site.ledger.log, self.look.held.clone());
        held.extend(self.look.wants_turn.then(|| "your draft is kept in the file: the token did not come".into()));
        held.extend(
            (!self.is_acknowledged())
                .then(|| "no other site has answered; your changes are kept, and the next `edit` sends them".into()),
        );
        if self.options.once.is_some() && held.is_empty() && self.fault.is_none() {
            held.extend(self.loose_end().map(String::from));
        }
        held[self.look.held.len()..].iter().for_each(|held| self.warn(held));
        if self.server().is_some() && log.floor(&log.vector()) != Floor::Open {
            // Closing the stream after this makes sure that it has left.
            self.neighbours.values().for_each(|neighbour| neighbour.tell(Message::Turn(false)));
        }
        let mut open: Vec<_> = std::mem::take(&mut self.neighbours).into_keys().collect();
        let end = Instant::now() + Duration::from_secs(2);
        while !open.is_empty()
            && let Ok(event) = events.recv_timeout(end.saturating_duration_since(Instant::now()))
        {
            open.retain(|number| !matches!(event, Event::Closed(closed) if closed == *number));
        }
        self.site.write_memory()?;
        if let Some(fault) = self.fault.filter(|_| self.options.once.is_some()) {
            return refuse(fault);
        }
        let withdrawn = self
            .site
            .withdrawn()
            .map(|(number, it)| (number, it.operation.summary(), it.withdrawn.clone().unwrap_or_default()))
            .collect();
        let features =
            self.site.sequence.script().of(crate::script::Table::Feature).map(|entry| entry.name.id.clone()).collect();
        Ok(Summary { sent: self.sent, held, withdrawn, features })
    }
}
