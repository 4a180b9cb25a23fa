//! Checks a user's task, proposal or ruling, and makes the note for the log.

use super::agenda::Agenda;
use super::conflicts::broken_rules;
use super::record::Record;
use super::values::{TrialValue, formulas, number_in, with_value};
use super::visibility::Visibility;
use crate::error::{Error, Result, refuse};
use crate::log::{Act, Log, Note, OWNER, Subject};
use crate::order::Sequence;
use crate::script::Change;
use lod_core::text::plain;
use lod_core::wire::meeting::{Proposal, Ruling, Task};
use lod_core::wire::rationale::State;
use std::collections::BTreeSet;

/// Bounds what one note adds to the log.
const MAX_NOTE_BYTES: usize = 4000;
/// Bounds each user's open proposals.
const MAX_OPEN: usize = 100;

/// One user's dealings with the decisions. Nothing that it is told depends on what its role cannot see.
pub struct Decisions<'a> {
    user: &'a str,
    pub(super) visibility: &'a Visibility<'a>,
    pub(super) record: Record,
    /// Only for who is in charge, which a task that the role cannot see may say.
    owners_agenda: Agenda,
}

/// What goes on the log: the note, and the change that it makes to the script.
pub type Noted = (Act, Vec<Change>);

/// The subjects that a note is about, and the words that its author wrote.
fn contents(note: &Note) -> (Vec<Subject>, Vec<&str>) {
    match note {
        // A task with no subject could be about anything. Only a role that sees everything sees a part without a name.
        Note::Task(task) if task.subjects.is_empty() => {
            (vec![Subject::Part(String::new())], vec![&task.name, &task.objective])
        }
        Note::Task(task) => (task.subjects.clone(), vec![&task.name, &task.objective]),
        Note::Propose(proposal) => {
            let mut subjects = vec![proposal.subject.clone()];
            let mut texts: Vec<&str> = vec![&proposal.value, &proposal.rationale];
            texts.extend(proposal.criterion.as_deref());
            for (value, why) in &proposal.alternatives {
                texts.extend([value.as_str(), why.as_str()]);
            }
            for (subject, value) in &proposal.assumptions {
                subjects.push(subject.clone());
                texts.extend(value.as_deref());
            }
            (subjects, texts)
        }
        Note::Decide(ruling) => {
            (vec![ruling.subject.clone()], vec![&ruling.value, ruling.rationale.as_deref().unwrap_or_default()])
        }
    }
}

impl<'a> Decisions<'a> {
    /// `visibility` is that of the user's role.
    pub fn new(
        log: &Log,
        sequence: &Sequence,
        user: &'a str,
        visibility: &'a Visibility<'a>,
        owners_visibility: &Visibility,
    ) -> Self {
        Self {
            user,
            visibility,
            record: Record::new(log, sequence, visibility),
            owners_agenda: Record::new(log, sequence, owners_visibility).agenda,
        }
    }

    /// The note with all that it is about or mentions. Only a role that sees all of that will be told of it.
    fn act(&self, note: Note) -> Result<Act> {
        if lod_core::wire::message::to_bytes(&note).len() > MAX_NOTE_BYTES {
            return refuse(format!("that is over {MAX_NOTE_BYTES} bytes; say it in fewer words"));
        }
        let (subjects, texts) = contents(&note);
        let mut mentioned = BTreeSet::from_iter(subjects);
        for text in texts {
            mentioned.extend(self.visibility.mentioned(text));
        }
        Ok(Act::Note(note, mentioned))
    }

    /// A number in one spelling, or a formula that can be worked out. Of a feature as a whole, any words.
    fn checked_value(&self, subject: &Subject, text: &str) -> Result<String> {
        let text = plain(text);
        if matches!(subject, Subject::Feature { key: None, .. }) {
            return Ok(text);
        }
        if let Some(unknown) = cad::import::script::words(&text).find(|word| self.visibility.parameter(word).is_none())
        {
            return refuse(format!("{text:?} is no number, and no parameter is named {unknown:?}"));
        }
        // With the value in its place, a parameter that would come from itself is refused.
        let in_place = match subject {
            Subject::Parameter(name) => vec![TrialValue { name, value: &text }],
            _ => Vec::new(),
        };
        let number = formulas(self.visibility.script, &in_place).value(&text)?;
        Ok(if text.parse::<f64>().is_ok() { number.to_string() } else { text })
    }

    /// A task of the same name is replaced. `leads` says that the user may set any task.
    pub fn task(&self, task: Task, leads: bool) -> Result<Noted> {
        let Task { name, objective, in_charge, subjects, within } = task;
        let agenda = &self.record.agenda;
        let parent = match &within {
            Some(name) => Some(agenda.task(name).ok_or_else(|| Error::Refused(format!("there is no task {name:?}")))?),
            None => None,
        };
        let subjects = subjects.iter().map(|text| self.visibility.resolve(text)).collect::<Result<Vec<_>>>()?;
        let delegates = parent.is_some_and(|parent| parent.in_charge == self.user)
            && agenda.task(&name).is_none()
            && subjects.iter().all(|subject| self.owners_agenda.in_charge(subject) == Some(self.user));
        if !(self.visibility.sees_everything && (leads || delegates)) {
            return refuse("a task is set by the owner or a lead who sees everything, or within a task of one's own");
        }
        let mut ancestors = std::iter::successors(parent, |task| agenda.task(task.within.as_ref()?));
        if ancestors.any(|ancestor| ancestor.name == name) {
            return refuse(format!("the task {name:?} cannot be within itself"));
        }
        Ok((self.act(Note::Task(Task { name, objective, in_charge, subjects, within }))?, Vec::new()))
    }

    pub fn propose(&self, proposal: Proposal) -> Result<Noted> {
        if self.record.agenda.open().filter(|activity| activity.by == self.user).count() >= MAX_OPEN {
            return refuse(format!("you have {MAX_OPEN} open proposals; retract some first"));
        }
        let subject = self.visibility.resolve(&proposal.subject)?;
        let mut alternatives = Vec::new();
        for (value, why) in proposal.alternatives {
            alternatives.push((self.checked_value(&subject, &value)?, why));
        }
        let mut assumptions = Vec::new();
        for (text, value) in proposal.assumptions {
            let assumed = self.visibility.resolve(&text)?;
            let value = value.map(|value| self.checked_value(&assumed, &value)).transpose()?;
            assumptions.push((assumed, value));
        }
        let value = self.checked_value(&subject, &proposal.value)?;
        let Proposal { rationale, criterion, .. } = proposal;
        let checked = Proposal { subject, value, rationale, criterion, alternatives, assumptions };
        Ok((self.act(Note::Propose(checked))?, Vec::new()))
    }

    /// Committing a value also writes it into the script.
    pub fn decide(&self, Ruling { subject, value, state, rationale }: Ruling) -> Result<Noted> {
        let subject = self.visibility.resolve(&subject)?;
        let value = self.checked_value(&subject, &value)?;
        let ruling = Ruling { subject, value, state, rationale };
        if state != State::Retracted {
            self.check_in_charge(&ruling.subject)?;
        }
        self.check_against_proposals(&ruling)?;
        let changes = if state == State::Committed { self.assign(&ruling.subject, &ruling.value)? } else { Vec::new() };
        Ok((self.act(Note::Decide(ruling))?, changes))
    }

    fn check_in_charge(&self, subject: &Subject) -> Result<()> {
        if self.owners_agenda.in_charge(subject).unwrap_or(OWNER) == self.user {
            return Ok(());
        }
        let label = self.visibility.label(subject);
        // The name comes only from a task that the role sees.
        let who = self.record.agenda.in_charge(subject).map_or(String::new(), |who| format!(", who is {who}"));
        refuse(format!(
            "only the person in charge of {label} decides on it{who}\n  `switchface propose` puts a value forward"
        ))
    }

    /// A ruling needs an open proposal, except that a value can be committed with a reason of its own.
    fn check_against_proposals(&self, ruling: &Ruling<Subject>) -> Result<()> {
        let agenda = &self.record.agenda;
        let assignment = format!("{} = {}", self.visibility.label(&ruling.subject), ruling.value);
        match (agenda.open().find(|activity| activity.is_meant_by(ruling, self.user)), ruling.state) {
            (None, State::Committed) if ruling.rationale.is_some() => Ok(()),
            (None, State::Committed) => {
                refuse(format!("nobody proposes {assignment}, so give the reason with --because"))
            }
            (None, State::Retracted) => refuse(format!("you have no open proposal of {assignment}")),
            (None, _) => refuse(format!("there is no open proposal of {assignment}")),
            (Some(activity), State::Committed) => {
                match agenda.awaited(&activity.proposal).iter().find(|(_, assumed_value)| assumed_value.is_none()) {
                    Some((awaited, _)) => refuse(format!(
                        "{assignment} waits for {}, which has to be decided first",
                        self.visibility.label(awaited)
                    )),
                    None => Ok(()),
                }
            }
            (Some(_), _) => Ok(()),
        }
    }

    fn check_rules(&self, trial: TrialValue) -> Result<()> {
        let script = self.visibility.script;
        let broken_already = broken_rules(script, self.visibility, &[]);
        match broken_rules(script, self.visibility, &[trial]).iter().find(|rule| !broken_already.contains(rule)) {
            Some(rule) => refuse(format!("{} = {} would break the rule {rule}", trial.name, trial.value)),
            None => Ok(()),
        }
    }

    /// The change to the script, if the subject is a number in it.
    fn assign(&self, subject: &Subject, value: &str) -> Result<Vec<Change>> {
        let edited = match subject {
            Subject::Parameter(name) => {
                self.check_rules(TrialValue { name, value })?;
                self.visibility.parameter(name).and_then(|entry| with_value(entry, &[name], value))
            }
            Subject::Feature { part, id, key: Some(key) } => {
                let feature = self.visibility.entry(part, id);
                feature.and_then(|entry| with_value(entry, &number_in(entry, key)?.path, value))
            }
            Subject::Feature { key: None, .. } | Subject::Part(_) => return Ok(Vec::new()),
        };
        match edited {
            Some(entry) => Ok(vec![Change::Modify(entry.into())]),
            None => refuse("that value cannot be written into the script"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Office, SUPPLIER, task};

    #[track_caller]
    fn assert_refused(outcome: Result<()>, words: &str) {
        let said = outcome.unwrap_err().to_string();
        assert!(said.contains(words), "{said}");
    }

    #[test]
    fn only_the_person_in_charge_commits_and_that_changes_the_script() {
        let mut office = Office::new();
        office.set_task("ann", "drum");
        assert_refused(office.decide(OWNER, "drum.diameter", "32", State::Committed), "who is ann");
        office.decide("ann", "drum.diameter", "32", State::Committed).unwrap();
        assert!(office.server.sequence.script().text().contains("diameter = 32"));
    }

    #[test]
    fn a_value_that_breaks_a_rule_waits_or_was_never_proposed_is_refused() {
        let mut office = Office::new();
        assert_refused(office.decide(OWNER, "width", "100", State::Committed), "would break the rule width >= belt");
        assert_refused(office.decide(OWNER, "width", "160", State::Optimal), "there is no open proposal");
        office.set_task("bob", "belt");
        office.propose("ann", "width", "belt + 5", "margin").unwrap();
        assert_refused(office.decide("bob", "width", "belt + 5", State::Retracted), "you have no open proposal");
        assert_refused(office.decide(OWNER, "width", "belt + 5", State::Committed), "waits for belt");
        office.decide("bob", "belt", "145", State::Committed).unwrap();
        office.decide(OWNER, "width", "belt + 5", State::Committed).unwrap();
    }

    #[test]
    fn a_proposal_must_be_short_and_work_out_from_what_its_author_sees() {
        let mut office = Office::new();
        office.propose("ann", "width", "recess * 20", "ratio").unwrap();
        assert_refused(office.propose(SUPPLIER, "width", "recess * 20", "ratio"), "no parameter is named \"recess\"");
        assert_refused(office.propose("ann", "width", "160", &"long ".repeat(800)), "over 4000 bytes");
        assert!(office.propose("ann", "width", "width + 1", "more").is_err());
    }

    #[test]
    fn a_task_is_handed_on_only_within_ones_own_and_never_into_itself() {
        let mut office = Office::new();
        office.set_task("ann", "drum");
        let within =
            |name: &str, subject| Task { name: name.into(), within: Some("drum".into()), ..task("bob", subject) };
        let mut set = |user, task: Task| office.note(user, |decisions| decisions.task(task, user == OWNER));
        assert_refused(set("bob", within("size", "drum.diameter")), "within a task of one's own");
        assert_refused(set("ann", within("size", "belt")), "within a task of one's own");
        set("ann", within("size", "drum.diameter")).unwrap();
        assert_refused(set(OWNER, within("drum", "drum")), "cannot be within itself");
    }
}
