//! What an editor does when the user has saved or the log has grown, and what it tells the user of that.

use super::session::{Session, Snapshot};
use super::working_file::{SaveOutcome, WriteBack};
use crate::error::{Error, Result, refuse};
use crate::log::{Message, StateVector};
use crate::order::{Applied, Design};
use crate::script::Change;
use lod_core::text::plain_lines;

fn withdrawal_warning(number: u32, applied: &Applied) -> String {
    let summary = applied.operation.summary();
    let reason = applied.withdrawn.as_deref().unwrap_or_default();
    let entries = applied.operation.changes.iter().filter_map(Change::entry);
    let texts: String = entries.map(|entry| entry.text.as_str()).collect();
    format!(
        "your operation {number} ({summary}) is withdrawn: {reason}\n{texts}`switchface edit LINK FILE --again {number}` applies it again"
    )
}

impl Session<'_> {
    /// Deals with whatever is new in the log or in the file, which has these bytes. A refusal is a fault of the file,
    /// and does not end the run.
    pub fn handle_changes(&mut self, file: Option<Vec<u8>>) -> Result<()> {
        if self.is_handled(file.as_deref()) {
            return self.site.write_state();
        }
        self.settle()?;
        let fault = match self.send_and_write_back() {
            Ok(()) => None,
            Err(Error::Refused(fault)) => Some(fault),
            Err(error) => return Err(error),
        };
        // A single sync ends with the fault as its error instead.
        if let Some(fault) = &fault
            && self.file_fault.as_ref() != Some(fault)
            && self.options.once.is_none()
        {
            self.warn(&format!("{fault}\n  nothing of this save is applied"));
        }
        self.handled = Snapshot { log: self.site.log().vector(), file };
        self.file_fault = fault;
        Ok(())
    }

    fn send_and_write_back(&mut self) -> Result<()> {
        let to_server = self.server().map(|server| server.sender.clone());
        let announce = |changes: &[Change]| {
            if let Some(to_server) = to_server {
                _ = to_server.send(Message::Ahead(changes.into()));
            }
        };
        // A save that fails midway may have made operations, so its error waits until those are passed on.
        let sent = self.file.send(&mut self.site, announce);
        self.exchange()?;
        if let Ok(outcome) = &sent {
            self.report_save(outcome);
            self.sent.extend_from_slice(&outcome.made);
            self.last_save = outcome.clone();
        }
        self.settle()?;
        let again = self.changes_to_apply_again()?;
        sent?;
        if self.file.write_back(&mut self.site, &again)? == WriteBack::Done {
            self.again = &[];
        }
        Ok(())
    }

    /// Tells the user what is new since the last save, and asks for the token if this one needs it.
    fn report_save(&self, outcome: &SaveOutcome) {
        for made in &outcome.made {
            self.say(made);
        }
        for reason in outcome.held.iter().filter(|reason| !self.last_save.held.contains(reason)) {
            self.warn(reason);
        }
        if outcome.wants_token {
            if !self.last_save.wants_token {
                self.say("your draft waits for the token");
            }
            if let Some(server) = self.server() {
                server.tell(Message::ASK_FOR_TOKEN);
            }
        }
        if !outcome.made.is_empty() {
            for part in Design::of(self.site.log(), &self.site.sequence).uploads.keys() {
                self.warn(&format!("part {part:?} is an uploaded file, so the script's features of it do not show"));
            }
        }
    }

    /// They are written into the file, from where they are sent like any save.
    fn changes_to_apply_again(&self) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        for &number in self.again {
            let Some((_, applied)) = self.site.withdrawn().find(|&(own, _)| own == number) else {
                return refuse(format!("no operation {number} of yours has been withdrawn"));
            };
            changes.extend_from_slice(&applied.operation.changes);
        }
        Ok(changes)
    }

    /// Brings the order up to date. Tells the user what other people did, and what has been withdrawn.
    fn settle(&mut self) -> Result<()> {
        let mut known = StateVector::default();
        for applied in self.site.sequence.applied() {
            known.add(applied.operation.id());
        }
        self.site.settle()?;
        if !self.site.log().is_script() {
            return Err(cad::Error::Unsupported(
                "this model is no longer a feature script, so it cannot be edited".into(),
            )
            .into());
        }
        // At the start of a run the whole log is new, and none of it is news.
        if !known.is_empty() {
            self.report_others_work(&known);
        }
        for (number, applied) in self.site.withdrawn() {
            if !self.site.state.reported_withdrawals.contains(&number) {
                self.warn(&withdrawal_warning(number, applied));
            }
        }
        self.site.state.reported_withdrawals = self.site.withdrawn().map(|(number, _)| number).collect();
        Ok(())
    }

    fn report_others_work(&self, known: &StateVector) {
        for applied in self.site.sequence.applied().iter().filter(|applied| applied.changes_the_script()) {
            let operation = &applied.operation;
            if !known.has(operation.id()) && operation.site != self.site.key() {
                self.say(plain_lines(&format!("{}: {}", self.site.log().author(operation), operation.summary())));
            }
        }
    }
}
