//! When an editor is done, and what it says was left undone.

use super::network::Event;
use super::options::{Summary, Withdrawal};
use super::session::Session;
use crate::error::{Result, refuse};
use crate::log::{Floor, Message, StateVector};
use crate::script::Table;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// Bounds the wait for the streams to close, by which the last messages have left.
const CLOSING_TIME: Duration = Duration::from_secs(2);

impl Session<'_> {
    /// The server has shown all of this site's operations, or if that is lost, another editor has them. That site has
    /// nothing that this one lacks, either.
    fn is_acknowledged(&self) -> bool {
        let own = self.site.key();
        let ours = self.site.log().vector();
        let agrees = |theirs: &StateVector| theirs.of(own) >= ours.of(own) && ours.covers(theirs);
        if self.is_server_lost {
            self.neighbours.values().any(|neighbour| neighbour.has.as_ref().is_some_and(agrees))
        } else {
            self.server().is_some() && agrees(&self.shown)
        }
    }

    /// Whether `--once` has nothing more to wait for.
    pub fn is_in_step(&self) -> Result<bool> {
        let is_handled = self.is_handled(self.file.bytes()?.as_deref());
        let is_sent = self.is_acknowledged() && !self.last_save.wants_token;
        Ok(self.is_ready() && is_handled && (self.file_fault.is_some() || is_sent))
    }

    /// Why `--once` is not done although nothing is held back. All that it has made may be acknowledged, and yet
    /// the save not be among that.
    fn why_incomplete(&self) -> Option<&'static str> {
        if !self.has_handled_the_file() {
            Some("the time ran out before your file could be sent; it is kept, and the next `edit` sends it")
        } else if !self.again.is_empty() {
            Some("the time ran out before --again was applied")
        } else if self.file.has_unsent(&self.site).unwrap_or(true) {
            Some("your last save was not sent; it is kept in the file, and the next `edit` sends it")
        } else {
            None
        }
    }

    /// Why changes are not sent, apart from the reasons that the last save has given.
    fn further_reasons(&self) -> Vec<&'static str> {
        let mut reasons = Vec::new();
        if self.last_save.wants_token {
            reasons.push("your draft is kept in the file: the token did not come");
        }
        if !self.is_acknowledged() {
            reasons.push("no other site has answered; your changes are kept, and the next `edit` sends them");
        }
        let seems_done = reasons.is_empty() && self.last_save.held.is_empty() && self.file_fault.is_none();
        if self.options.once.is_some() && seems_done {
            reasons.extend(self.why_incomplete());
        }
        reasons
    }

    /// Gives up the token, and closes the streams.
    fn leave(&mut self, events: &Receiver<Event>) {
        let log = self.site.log();
        if self.server().is_some() && log.floor(&log.vector()) != Floor::Open {
            for neighbour in self.neighbours.values() {
                neighbour.tell(Message::GIVE_UP_TOKEN);
            }
        }
        // A stream sends what it still has and closes, once its neighbour is dropped.
        let mut open: Vec<_> = std::mem::take(&mut self.neighbours).into_keys().collect();
        let deadline = Instant::now() + CLOSING_TIME;
        while !open.is_empty()
            && let Ok(event) = events.recv_timeout(deadline.saturating_duration_since(Instant::now()))
        {
            if let Event::Closed(closed) = event {
                open.retain(|&stream| stream != closed);
            }
        }
    }

    pub fn finish(mut self, events: &Receiver<Event>) -> Result<Summary> {
        let mut held = self.last_save.held.clone();
        for reason in self.further_reasons() {
            self.warn(reason);
            held.push(reason.into());
        }
        self.leave(events);
        self.site.write_state()?;
        if let Some(fault) = self.file_fault
            && self.options.once.is_some()
        {
            return refuse(fault);
        }
        let mut withdrawn = Vec::new();
        for (number, applied) in self.site.withdrawn() {
            let changes = applied.operation.summary();
            let reason = applied.withdrawn.clone().unwrap_or_default();
            withdrawn.push(Withdrawal { number, changes, reason });
        }
        let features = self.site.sequence.script().of(Table::Feature).map(|entry| entry.name.id.clone()).collect();
        Ok(Summary { sent: self.sent, held, withdrawn, features })
    }
}
