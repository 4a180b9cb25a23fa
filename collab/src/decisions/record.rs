//! Replays the notes that one role may see. The others might as well not exist.

use super::agenda::Agenda;
use super::conflicts::{Dispute, disputes};
use super::visibility::Visibility;
use crate::log::{Act, Log, Note};
use crate::order::Sequence;
use crate::script::Script;

#[derive(Default)]
pub(super) struct Record {
    pub agenda: Agenda,
    /// Those that are open and those that have ended, the oldest first.
    pub disputes: Vec<Dispute>,
}

/// A note in words, as the outcome of a negotiation that it ends.
fn describe(note: &Note, by: &str, visibility: &Visibility) -> String {
    match note {
        Note::Task(_) => format!("{by} has changed the task"),
        Note::Propose(it) => format!("{by} has proposed {} = {}", visibility.label(&it.subject), it.value),
        Note::Decide(it) => format!("{by} has {} {} = {}", it.state.name(), visibility.label(&it.subject), it.value),
    }
}

impl Record {
    pub fn new(log: &Log, sequence: &Sequence, visibility: &Visibility) -> Self {
        let mut record = Self::default();
        for applied in sequence.standing() {
            let operation = &applied.operation;
            let event = match &operation.act {
                Some((_, Act::Note(note, mentioned))) if mentioned.iter().all(|subject| visibility.sees(subject)) => {
                    let by = log.author(operation);
                    record.agenda.take(note, by, operation.at);
                    describe(note, by, visibility)
                }
                _ if operation.changes.is_empty() => continue,
                _ => "the model has changed".into(),
            };
            record.update_disputes(applied.script(), visibility, &event);
        }
        record
    }

    /// Ends those that `event` has settled, and opens those that it has caused.
    fn update_disputes(&mut self, script: &Script, visibility: &Visibility, event: &str) {
        let mut current = disputes(&self.agenda, script, visibility);
        for open in self.disputes.iter_mut().filter(|dispute| dispute.negotiation.outcome.is_none()) {
            match current.iter().position(|dispute| dispute.is_the_same_as(open)) {
                Some(place) => *open = current.remove(place),
                None => open.negotiation.outcome = Some(format!("ended: {event}")),
            }
        }
        self.disputes.extend(current);
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{Office, SUPPLIER};
    use crate::log::OWNER;
    use lod_core::wire::rationale::{Rationale, State};

    #[test]
    fn a_negotiation_stays_one_while_it_grows_and_says_what_ended_it() {
        let mut office = Office::new();
        for (user, value) in [("ann", "160"), ("bob", "170"), ("cat", "180")] {
            office.propose(user, "width", value, "stock").unwrap();
        }
        office.decide(OWNER, "width", "170", State::Committed).unwrap();
        let [negotiation] = &office.why(OWNER, None).negotiations[..] else { panic!("there must be just one") };
        assert_eq!(negotiation.about, "width cannot be all of 160 and 170 and 180");
        assert_eq!(negotiation.outcome.as_deref(), Some("ended: the owner has committed width = 170"));
    }

    #[test]
    fn a_note_that_mentions_a_secret_leaves_no_trace() {
        let mut office = Office::new();
        office.propose("ann", "gap", "5", "flow").unwrap();
        office.propose("ann", "width", "190", "room for the channel").unwrap();
        office.propose("ann", "width", "recess * 20", "ratio").unwrap();
        assert_eq!(office.why("ann", None).activities.len(), 3);
        assert_eq!(office.why(SUPPLIER, None), Rationale::default());
        office.propose("ann", "width", "200", "catalogue").unwrap();
        assert_eq!(office.why(SUPPLIER, None).activities.len(), 1);
        assert!(office.why(SUPPLIER, None).negotiations.is_empty());
    }
}
