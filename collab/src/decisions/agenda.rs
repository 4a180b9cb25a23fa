//! The tasks and activities that a list of notes amounts to.

use crate::log::{Note, Subject};
use cad::import::script::words;
use lod_core::wire::meeting::{Proposal, Ruling, Task};
use lod_core::wire::rationale::State;
use std::collections::BTreeMap;

/// A proposal, and what has become of it.
pub(super) struct Activity {
    pub proposal: Proposal<Subject>,
    pub by: String,
    /// Seconds since 1970.
    pub at: i64,
    pub state: State,
    /// Who gave it that state, and why.
    pub ruling: Option<String>,
}

impl Activity {
    /// Whether a ruling by `user` is about this activity. Only its own author retracts a proposal.
    pub fn is_meant_by(&self, ruling: &Ruling<Subject>, user: &str) -> bool {
        self.state.is_open()
            && self.proposal.subject == ruling.subject
            && self.proposal.value == ruling.value
            && (ruling.state != State::Retracted || self.by == user)
    }
}

#[derive(Default)]
pub(super) struct Agenda {
    pub tasks: Vec<Task<Subject>>,
    /// The oldest first.
    pub activities: Vec<Activity>,
}

/// A subject covers itself, and a feature covers its numbers.
pub(super) fn covers(wide: &Subject, narrow: &Subject) -> bool {
    match (wide, narrow) {
        (Subject::Feature { part, id, key: None }, Subject::Feature { part: narrow_part, id: narrow_id, .. }) => {
            part == narrow_part && id == narrow_id
        }
        _ => wide == narrow,
    }
}

impl Agenda {
    pub fn task(&self, name: &str) -> Option<&Task<Subject>> {
        self.tasks.iter().find(|task| task.name == name)
    }

    /// By the last task that covers the subject.
    pub fn in_charge(&self, subject: &Subject) -> Option<&str> {
        let task = self.tasks.iter().rfind(|task| task.subjects.iter().any(|own| covers(own, subject)))?;
        Some(&task.in_charge)
    }

    pub fn open(&self) -> impl Iterator<Item = &Activity> {
        self.activities.iter().filter(|activity| activity.state.is_open())
    }

    pub fn open_on<'a>(&'a self, subject: &'a Subject) -> impl Iterator<Item = &'a Activity> {
        self.open().filter(move |activity| activity.proposal.subject == *subject)
    }

    pub fn committed(&self, subject: &Subject) -> Option<&Activity> {
        self.activities.iter().rfind(|it| it.state == State::Committed && it.proposal.subject == *subject)
    }

    /// It has an open proposal, or someone in charge who has not yet committed a value.
    fn is_undecided(&self, subject: &Subject) -> bool {
        self.open_on(subject).next().is_some()
            || (self.in_charge(subject).is_some() && self.committed(subject).is_none())
    }

    /// What a proposal rests on that is still to be decided, each with the value that it assumes.
    pub fn awaited(&self, proposal: &Proposal<Subject>) -> BTreeMap<Subject, Option<String>> {
        let mut rests_on = BTreeMap::new();
        // The value for a feature as a whole is free text, and no formula.
        if !matches!(proposal.subject, Subject::Feature { key: None, .. }) {
            rests_on.extend(words(&proposal.value).map(|word| (Subject::Parameter(word.into()), None)));
        }
        rests_on.extend(proposal.assumptions.iter().cloned());
        rests_on.retain(|subject, _| *subject != proposal.subject && self.is_undecided(subject));
        rests_on
    }

    pub fn take(&mut self, note: &Note, by: &str, at: i64) {
        match note {
            Note::Task(task) => match self.tasks.iter_mut().find(|known| known.name == task.name) {
                Some(known) => *known = task.clone(),
                None => self.tasks.push(task.clone()),
            },
            Note::Propose(proposal) => self.propose(proposal.clone(), by, at),
            Note::Decide(ruling) => self.decide(ruling, by, at),
        }
    }

    fn propose(&mut self, proposal: Proposal<Subject>, by: &str, at: i64) {
        self.activities.push(Activity { proposal, by: by.into(), at, state: State::Admissible, ruling: None });
    }

    /// A subject has at most one committed and one optimal value, so a ruling also bears on the subject's other
    /// activities.
    fn decide(&mut self, ruling: &Ruling<Subject>, by: &str, at: i64) {
        let mut remark = format!("by {by}");
        if ruling.state == State::Committed && !self.activities.iter().any(|it| it.is_meant_by(ruling, by)) {
            // A value that nobody proposed becomes the decider's own proposal, with the reason as its rationale.
            let proposal = Proposal {
                subject: ruling.subject.clone(),
                value: ruling.value.clone(),
                rationale: ruling.rationale.clone().unwrap_or_default(),
                criterion: None,
                alternatives: Vec::new(),
                assumptions: Vec::new(),
            };
            self.propose(proposal, by, at);
        } else if let Some(why) = &ruling.rationale {
            remark += &format!(": {why}");
        }
        let displaced = || Some(format!("by {by}, for {}", ruling.value));
        for activity in self.activities.iter_mut().filter(|it| it.proposal.subject == ruling.subject) {
            (activity.state, activity.ruling) = match (ruling.state, activity.state) {
                _ if activity.is_meant_by(ruling, by) => (ruling.state, Some(remark.clone())),
                (State::Committed, State::Committed) => (State::Retracted, displaced()),
                (State::Committed, State::Admissible | State::Optimal) => (State::Rejected, displaced()),
                (State::Optimal, State::Optimal) => (State::Admissible, None),
                _ => continue,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::Office;
    use crate::log::OWNER;
    use lod_core::wire::rationale::State::{self, Admissible, Committed, Optimal, Rejected, Retracted};

    fn states(office: &Office) -> Vec<State> {
        office.why(OWNER, None).activities.iter().map(|activity| activity.state).collect()
    }

    #[test]
    fn one_value_is_optimal_and_one_committed_at_a_time() {
        let mut office = Office::new();
        office.propose("ann", "width", "160", "margin").unwrap();
        office.propose("bob", "width", "170", "stock").unwrap();
        office.decide(OWNER, "width", "160", Optimal).unwrap();
        office.decide(OWNER, "width", "170", Optimal).unwrap();
        assert_eq!(states(&office), [Admissible, Optimal]);
        office.decide(OWNER, "width", "160", Committed).unwrap();
        assert_eq!(states(&office), [Committed, Rejected]);
        office.decide(OWNER, "width", "180", Committed).unwrap();
        assert_eq!(states(&office), [Retracted, Rejected, Committed]);
    }

    #[test]
    fn a_retraction_leaves_anothers_proposal_of_the_same_value() {
        let mut office = Office::new();
        office.propose("ann", "width", "160", "margin").unwrap();
        office.propose("bob", "width", "160.0", "stock").unwrap();
        office.decide("bob", "width", "160", Retracted).unwrap();
        assert_eq!(states(&office), [Admissible, Retracted]);
    }
}
