//! Tasks, activities and negotiations, from the notes that one role may see. The others might as well not exist.

use super::scope::{Scope, formulas};
use crate::order::{Act, Log, Note, Sequence, Subject};
use crate::script::{Script, Table};
use cad::live::words;
use lod_core::meeting::{Proposal, Ruling, Task};
use lod_core::story::{Conflict, Negotiation, State};
use std::collections::{BTreeMap, BTreeSet};

pub(super) struct Activity {
    pub proposal: Proposal<Subject>,
    pub by: String,
    pub at: i64,
    pub state: State,
    pub ruling: Option<String>,
}

/// A conflict as it stands.
pub(super) struct Trouble {
    pub negotiation: Negotiation,
    pub subjects: BTreeSet<Subject>,
    /// Tells it from the others of its kind.
    key: String,
}

#[derive(Default)]
pub(super) struct Record {
    pub tasks: Vec<Task<Subject>>,
    pub activities: Vec<Activity>,
    pub troubles: Vec<Trouble>,
}

/// A feature covers its keys.
pub(super) fn covers(wide: &Subject, narrow: &Subject) -> bool {
    match (wide, narrow) {
        (Subject::Feature { part, id, key: None }, Subject::Feature { part: of, id: own, .. }) => {
            (part, id) == (of, own)
        }
        _ => wide == narrow,
    }
}

/// The rules that do not hold with these values, of those that the role sees.
pub(super) fn broken<'a>(script: &'a Script, scope: &Scope, instead: &[(&str, &str)]) -> Vec<&'a str> {
    let rules: Vec<_> =
        script.of(Table::Rule).filter_map(|rule| rule.word("holds")).filter(|rule| scope.sees_all_in(rule)).collect();
    let values = formulas(script, instead);
    rules.into_iter().filter(|rule| values.holds(rule) == Ok(false)).collect()
}

impl Record {
    pub fn new(log: &Log, sequence: &Sequence, scope: &Scope) -> Self {
        let mut record = Self::default();
        for applied in sequence.applied().iter().filter(|it| it.withdrawn.is_none()) {
            let (operation, by) = (&applied.operation, log.author(&applied.operation));
            let outcome = match &operation.act {
                Some((_, Act::Note(note, mentioned))) if mentioned.iter().all(|subject| scope.sees(subject)) => {
                    record.take(note, by, operation.at, scope)
                }
                _ if operation.changes.is_empty() => continue,
                _ => "the model has changed".into(),
            };
            record.negotiate(applied.script(), scope, &outcome);
        }
        record
    }

    pub fn in_charge(&self, subject: &Subject) -> Option<&str> {
        self.tasks
            .iter()
            .rfind(|task| task.subjects.iter().any(|own| covers(own, subject)))
            .map(|task| &task.in_charge[..])
    }

    pub fn open(&self) -> impl DoubleEndedIterator<Item = &Activity> {
        self.activities.iter().filter(|activity| activity.state.is_open())
    }

    fn committed(&self, subject: &Subject) -> Option<&Activity> {
        self.activities.iter().rfind(|it| it.state == State::Committed && it.proposal.subject == *subject)
    }

    /// What a proposal rests on that is still to be decided, each with the value that it assumes.
    pub fn awaited(&self, proposal: &Proposal<Subject>) -> BTreeMap<Subject, Option<String>> {
        let is_free_text = matches!(proposal.subject, Subject::Feature { key: None, .. });
        let in_formula =
            words(&proposal.value).filter(|_| !is_free_text).map(|word| (Subject::Parameter(word.into()), None));
        let undecided = |subject: &Subject| {
            self.open().any(|it| it.proposal.subject == *subject)
                || (self.in_charge(subject).is_some() && self.committed(subject).is_none())
        };
        in_formula
            .chain(proposal.assumptions.clone())
            .filter(|(subject, _)| *subject != proposal.subject && undecided(subject))
            .collect()
    }

    /// Returns what a negotiation that ends with this has come to.
    fn take(&mut self, note: &Note, by: &str, at: i64, scope: &Scope) -> String {
        let activity = |proposal| Activity { proposal, by: by.into(), at, state: State::Admissible, ruling: None };
        let Ruling { subject, value, state, rationale } = match note {
            Note::Task(task) => {
                match self.tasks.iter().position(|known| known.name == task.name) {
                    Some(known) => self.tasks[known] = task.clone(),
                    None => self.tasks.push(task.clone()),
                }
                return format!("{by} has changed the task");
            }
            Note::Propose(proposal) => {
                self.activities.push(activity(proposal.clone()));
                return format!("{by} has proposed {} = {}", scope.label(&proposal.subject), proposal.value);
            }
            Note::Decide(ruling) => ruling,
        };
        let is_meant = |it: &Activity| {
            it.state.is_open()
                && (&it.proposal.subject, &it.proposal.value) == (subject, value)
                && (*state != State::Retracted || it.by == by)
        };
        let mut ruling = format!("by {by}{}", rationale.as_ref().map_or(String::new(), |why| format!(": {why}")));
        if *state == State::Committed && !self.activities.iter().any(is_meant) {
            let (subject, value, rationale) = (subject.clone(), value.clone(), rationale.clone().unwrap_or_default());
            self.activities.push(activity(Proposal {
                subject,
                value,
                rationale,
                criterion: None,
                alternatives: Vec::new(),
                assumptions: Vec::new(),
            }));
            ruling = format!("by {by}");
        }
        for it in self.activities.iter_mut().filter(|it| it.proposal.subject == *subject) {
            (it.state, it.ruling) = match (*state, it.state) {
                _ if is_meant(it) => (*state, Some(ruling.clone())),
                (State::Committed, State::Committed) => (State::Retracted, Some(format!("by {by}, for {value}"))),
                (State::Committed, State::Admissible | State::Optimal) => {
                    (State::Rejected, Some(format!("by {by}, for {value}")))
                }
                (State::Optimal, State::Optimal) => (State::Admissible, None),
                _ => continue,
            };
        }
        format!("{by} has {} {} = {value}", state.name(), scope.label(subject))
    }

    fn conflicts(&self, script: &Script, scope: &Scope) -> Vec<Trouble> {
        let mut found = Vec::new();
        let mut add = |conflict, key: String, about: String, subjects: BTreeSet<Subject>| {
            let proposers = self.activities.iter().filter(|it| {
                subjects.contains(&it.proposal.subject) && (it.state.is_open() || it.state == State::Committed)
            });
            let among: BTreeSet<_> = proposers
                .map(|it| &it.by[..])
                .chain(subjects.iter().map(|subject| self.in_charge(subject).unwrap_or(crate::OWNER)))
                .collect();
            found.push(Trouble {
                negotiation: Negotiation {
                    conflict,
                    about,
                    among: among.into_iter().map(String::from).collect(),
                    outcome: None,
                },
                subjects,
                key,
            });
        };
        for subject in BTreeSet::from_iter(self.open().map(|it| &it.proposal.subject)) {
            let (label, rivals) = (
                scope.label(subject),
                self.committed(subject).into_iter().chain(self.open().filter(|it| it.proposal.subject == *subject)),
            );
            let (values, people): (BTreeSet<_>, BTreeSet<_>) =
                rivals.map(|it| (&it.proposal.value[..], &it.by)).unzip();
            if values.len() > 1
                && (people.len() > 1 || self.open().filter(|it| it.proposal.subject == *subject).count() > 1)
            {
                add(
                    Conflict::TwoValues,
                    label.clone(),
                    format!(
                        "{label} cannot be {} {}",
                        if values.len() == 2 { "both" } else { "all of" },
                        Vec::from_iter(values).join(" and ")
                    ),
                    [subject.clone()].into(),
                );
            }
            for awaited in BTreeSet::from_iter(
                self.open()
                    .filter(|it| it.proposal.subject == *subject)
                    .flat_map(|it| self.awaited(&it.proposal).into_keys()),
            ) {
                let about = format!("{label} waits for {}, which is undecided", scope.label(&awaited));
                add(Conflict::Waiting, about.clone(), about, [subject.clone(), awaited].into());
            }
        }
        // Each proposal is tried by itself, and with the latest one for every other parameter.
        let proposed: Vec<_> = self
            .open()
            .filter_map(|it| {
                if let Subject::Parameter(name) = &it.proposal.subject {
                    Some((&name[..], &it.proposal.value[..]))
                } else {
                    None
                }
            })
            .collect();
        let mut rules: BTreeMap<_, Vec<_>> =
            broken(script, scope, &[]).into_iter().map(|rule| (rule, Vec::new())).collect();
        for &one in &proposed {
            let (alone, together) =
                (broken(script, scope, &[one]), broken(script, scope, &[&proposed[..], &[one]].concat()));
            let bears = |rule: &str| {
                words(rule).any(|word| word == one.0)
                    || alone.contains(&rule) != broken(script, scope, &[]).contains(&rule)
            };
            together.into_iter().filter(|rule| bears(rule)).for_each(|rule| rules.entry(rule).or_default().push(one));
        }
        for (rule, causes) in rules {
            let subjects = words(rule)
                .chain(causes.iter().map(|(name, _)| *name))
                .map(|name| Subject::Parameter(name.into()))
                .collect();
            let causes = Vec::from_iter(causes.iter().map(|(name, value)| format!("{name} = {value}"))).join(" and ");
            add(
                Conflict::BrokenRule,
                rule.into(),
                format!("the rule {rule} is broken{}{causes}", if causes.is_empty() { "" } else { " by " }),
                subjects,
            );
        }
        found
    }

    fn negotiate(&mut self, script: &Script, scope: &Scope, outcome: &str) {
        let mut now = self.conflicts(script, scope);
        for open in self.troubles.iter_mut().filter(|it| it.negotiation.outcome.is_none()) {
            match now.iter().position(|it| (it.negotiation.conflict, &it.key) == (open.negotiation.conflict, &open.key))
            {
                Some(still) => *open = now.remove(still),
                None => open.negotiation.outcome = Some(format!("ended: {outcome}")),
            }
        }
        self.troubles.extend(now);
    }
}
