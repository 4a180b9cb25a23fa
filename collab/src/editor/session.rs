//! The state of one run of an editor, and what it does with each event of its streams.

use super::network::{Event, Network, StreamId};
use super::options::{Editing, Report};
use super::site::Site;
use super::working_file::{SaveOutcome, WorkingFile};
use crate::error::{Result, refuse};
use crate::log::{Message, Neighbour, StateVector};
use lod_core::text::plain_lines;
use lod_core::wire::peers::Key;
use net::identity::Address;
use std::collections::BTreeMap;
use std::net::SocketAddr;

/// The log and the file at one moment.
#[derive(Default)]
pub(super) struct Snapshot {
    pub log: StateVector,
    /// None if it does not exist.
    pub file: Option<Vec<u8>>,
}

pub(super) struct Session<'a> {
    pub options: &'a Editing<'a>,
    report: &'a dyn Fn(Report),
    pub site: Site<'a>,
    pub file: WorkingFile,
    network: Network,
    pub neighbours: BTreeMap<StreamId, Neighbour>,
    /// Where others can dial this editor.
    addresses: Vec<SocketAddr>,
    pub is_server_lost: bool,
    /// The operations that the server has shown to viewers.
    pub shown: StateVector,
    /// What was last dealt with. Until either differs from this, there is nothing to do.
    pub handled: Snapshot,
    /// Of the last save that was not refused.
    pub last_save: SaveOutcome,
    /// What is wrong with the file.
    pub file_fault: Option<String>,
    /// The numbers of the withdrawn operations that are still to be applied again.
    pub again: &'a [u32],
    /// A line for each operation that this run has made.
    pub sent: Vec<String>,
}

impl<'a> Session<'a> {
    pub fn new(
        options: &'a Editing<'a>,
        report: &'a dyn Fn(Report),
        site: Site<'a>,
        network: Network,
        addresses: Vec<SocketAddr>,
    ) -> Self {
        Self {
            options,
            report,
            site,
            file: WorkingFile::new(options.file),
            network,
            neighbours: BTreeMap::new(),
            addresses,
            is_server_lost: false,
            shown: StateVector::default(),
            handled: Snapshot::default(),
            last_save: SaveOutcome::default(),
            file_fault: None,
            again: options.again,
            sent: Vec::new(),
        }
    }

    /// None while no stream to it is open.
    pub fn server(&self) -> Option<&Neighbour> {
        self.neighbours.values().find(|neighbour| neighbour.key == self.options.link.server)
    }

    pub fn say(&self, line: impl Into<String>) {
        (self.report)(Report::Done(line.into()));
    }

    pub fn warn(&self, warning: &str) {
        (self.report)(Report::Warning(plain_lines(warning)));
    }

    pub fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Opened { stream, key, sender } => self.welcome(stream, Neighbour::new(key, sender)),
            Event::Heard(stream, message) => self.hear_message(stream, message)?,
            Event::Closed(stream) => {
                self.neighbours.remove(&stream);
            }
            Event::ServerFailed(error @ net::Error::WrongKey(_)) => return Err(error.into()),
            Event::ServerFailed(error) if !self.is_server_lost => {
                self.warn(&format!("{error}; going on with the editors that can be reached"));
                self.is_server_lost = true;
            }
            Event::ServerFailed(_) | Event::Interrupted => {}
        }
        Ok(())
    }

    /// Anyone but the server and the editors that it has admitted is dropped, which closes the stream.
    fn welcome(&mut self, stream: StreamId, neighbour: Neighbour) {
        if neighbour.key == self.options.link.server {
            neighbour.tell(Message::Listening(self.addresses.clone()));
            if self.last_save.wants_token {
                neighbour.tell(Message::ASK_FOR_TOKEN);
            }
        } else if !self.site.log().is_editor(neighbour.key) {
            return;
        }
        self.neighbours.insert(stream, neighbour);
    }

    /// Something wrong from the server ends the run. From another editor, it ends only that stream.
    fn hear_message(&mut self, stream: StreamId, message: Message) -> Result<()> {
        let Some(neighbour) = self.neighbours.get_mut(&stream) else { return Ok(()) };
        let key = neighbour.key;
        let heard = neighbour.hear(message, &mut self.site.signed_log);
        if key != self.options.link.server {
            if let Err(error) = heard {
                self.neighbours.remove(&stream);
                self.warn(&format!("{}: {error}", self.site.log().user(key)));
            }
            return Ok(());
        }
        match heard? {
            Some(Message::Refused(cause)) => return refuse(plain_lines(&cause)),
            Some(Message::Editors(editors)) => self.site.state.editors.extend(editors),
            Some(Message::Shown(shown, remarks)) => {
                self.shown = shown;
                if self.is_server_lost {
                    self.is_server_lost = false;
                    self.say("the server is back");
                }
                for remark in &remarks {
                    self.warn(remark);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Brings the neighbours up to date. Nothing is acknowledged or passed on before it is on disk.
    pub fn exchange(&mut self) -> Result<()> {
        self.site.write_log()?;
        let server = self.options.link.server;
        self.neighbours.retain(|_, neighbour| neighbour.key == server || self.site.log().is_editor(neighbour.key));
        for neighbour in self.neighbours.values_mut() {
            neighbour.update(&self.site.signed_log);
        }
        // A single sync needs the other editors only in place of the server.
        if self.options.once.is_none() || self.is_server_lost {
            self.network.dial(self.editors_to_dial());
        }
        Ok(())
    }

    /// Those that the server has told of, with their keys, and those that the user has named, without.
    fn editors_to_dial(&self) -> BTreeMap<Address, Option<Key>> {
        let mut editors = BTreeMap::new();
        for (&key, addresses) in &self.site.state.editors {
            if self.site.log().is_editor(key) && key != self.site.key() {
                editors.extend(addresses.iter().map(|&address| (address.into(), Some(key))));
            }
        }
        editors.extend(self.options.peers.iter().map(|address| (address.clone(), None)));
        editors
    }

    /// It is admitted, and has what the server has or cannot get that.
    pub fn is_ready(&self) -> bool {
        let log = self.site.log();
        let has_caught_up = match self.server().and_then(|server| server.has.as_ref()) {
            Some(servers) => log.vector().covers(servers),
            None => self.is_server_lost || self.has_handled_the_file(),
        };
        log.is_editor(self.site.key()) && has_caught_up
    }

    /// At least once in this run.
    pub fn has_handled_the_file(&self) -> bool {
        !self.handled.log.is_empty()
    }

    /// Whether neither the log nor the file, which has these bytes, has changed since they were last dealt with.
    pub fn is_handled(&self, file: Option<&[u8]>) -> bool {
        self.site.log().vector() == self.handled.log && file == self.handled.file.as_deref()
    }
}
