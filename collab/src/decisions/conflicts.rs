//! The three kinds of conflict between proposals: two values for one subject, waiting, and a broken rule.

use super::agenda::Agenda;
use super::values::{TrialValue, formulas};
use super::visibility::Visibility;
use crate::log::{OWNER, Subject};
use crate::script::{Script, Table};
use cad::import::script::words;
use lod_core::wire::rationale::{Conflict, Negotiation, State};
use std::collections::{BTreeMap, BTreeSet};

/// A conflict, with the negotiation that it opens.
pub(super) struct Dispute {
    pub negotiation: Negotiation,
    pub subjects: BTreeSet<Subject>,
    /// Tells it from the others of its kind, while its wording and its parties change.
    key: String,
}

impl Dispute {
    /// It is among those who have an open or committed value for the subjects, and those in charge of them.
    fn new(agenda: &Agenda, conflict: Conflict, key: String, about: String, subjects: BTreeSet<Subject>) -> Self {
        let mut parties: BTreeSet<_> = subjects.iter().map(|it| agenda.in_charge(it).unwrap_or(OWNER)).collect();
        for activity in &agenda.activities {
            let is_current = activity.state.is_open() || activity.state == State::Committed;
            if is_current && subjects.contains(&activity.proposal.subject) {
                parties.insert(&activity.by);
            }
        }
        let among = parties.into_iter().map(String::from).collect();
        Self { negotiation: Negotiation { conflict, about, among, outcome: None }, subjects, key }
    }

    pub fn is_the_same_as(&self, other: &Self) -> bool {
        self.negotiation.conflict == other.negotiation.conflict && self.key == other.key
    }
}

/// The rules that do not hold with these values, of those that the role sees.
pub(super) fn broken_rules<'a>(script: &'a Script, visibility: &Visibility, instead: &[TrialValue]) -> Vec<&'a str> {
    let values = formulas(script, instead);
    let rules = script.of(Table::Rule).filter_map(|rule| rule.word("holds"));
    rules.filter(|rule| visibility.sees_all_in(rule) && values.holds(rule) == Ok(false)).collect()
}

/// All conflicts as they stand: subject by subject, and then rule by rule.
pub(super) fn disputes(agenda: &Agenda, script: &Script, visibility: &Visibility) -> Vec<Dispute> {
    let mut found = Vec::new();
    for subject in BTreeSet::from_iter(agenda.open().map(|activity| &activity.proposal.subject)) {
        found.extend(two_values(agenda, subject, visibility));
        found.extend(waiting(agenda, subject, visibility));
    }
    for (rule, causes) in causes_of_broken_rules(agenda, script, visibility) {
        found.push(broken_rule(agenda, rule, &causes));
    }
    found
}

/// One proposal to change one's own committed value is no conflict.
fn two_values(agenda: &Agenda, subject: &Subject, visibility: &Visibility) -> Option<Dispute> {
    let rivals: Vec<_> = agenda.committed(subject).into_iter().chain(agenda.open_on(subject)).collect();
    let values: BTreeSet<_> = rivals.iter().map(|activity| activity.proposal.value.as_str()).collect();
    let people: BTreeSet<_> = rivals.iter().map(|activity| &activity.by).collect();
    if values.len() <= 1 || (people.len() <= 1 && agenda.open_on(subject).count() <= 1) {
        return None;
    }
    let label = visibility.label(subject);
    let both = if values.len() == 2 { "both" } else { "all of" };
    let about = format!("{label} cannot be {both} {}", Vec::from_iter(values).join(" and "));
    Some(Dispute::new(agenda, Conflict::TwoValues, label, about, [subject.clone()].into()))
}

fn waiting(agenda: &Agenda, subject: &Subject, visibility: &Visibility) -> Vec<Dispute> {
    let all_awaited: BTreeSet<_> =
        agenda.open_on(subject).flat_map(|activity| agenda.awaited(&activity.proposal).into_keys()).collect();
    let mut found = Vec::new();
    for awaited in all_awaited {
        let about =
            format!("{} waits for {}, which is undecided", visibility.label(subject), visibility.label(&awaited));
        found.push(Dispute::new(agenda, Conflict::Waiting, about.clone(), about, [subject.clone(), awaited].into()));
    }
    found
}

/// Each rule that is broken, or would be, with the open proposals that are to blame.
///
/// A proposal is tried with the latest one for every other parameter. It is blamed for a rule that is then broken if
/// the rule names its parameter, or if the proposal alone makes a difference to the rule.
fn causes_of_broken_rules<'a>(
    agenda: &'a Agenda,
    script: &'a Script,
    visibility: &Visibility,
) -> BTreeMap<&'a str, Vec<TrialValue<'a>>> {
    let mut proposed = Vec::new();
    for activity in agenda.open() {
        if let Subject::Parameter(name) = &activity.proposal.subject {
            proposed.push(TrialValue { name, value: &activity.proposal.value });
        }
    }
    let broken_already = broken_rules(script, visibility, &[]);
    let mut causes: BTreeMap<_, Vec<_>> = broken_already.iter().map(|&rule| (rule, Vec::new())).collect();
    for &trial in &proposed {
        let broken_by_it_alone = broken_rules(script, visibility, &[trial]);
        for rule in broken_rules(script, visibility, &[&proposed[..], &[trial]].concat()) {
            let makes_a_difference = broken_by_it_alone.contains(&rule) != broken_already.contains(&rule);
            if makes_a_difference || words(rule).any(|word| word == trial.name) {
                causes.entry(rule).or_default().push(trial);
            }
        }
    }
    causes
}

fn broken_rule(agenda: &Agenda, rule: &str, causes: &[TrialValue]) -> Dispute {
    let parameters = words(rule).chain(causes.iter().map(|cause| cause.name));
    let subjects = parameters.map(|name| Subject::Parameter(name.into())).collect();
    let mut about = format!("the rule {rule} is broken");
    if !causes.is_empty() {
        let values = causes.iter().map(|cause| format!("{} = {}", cause.name, cause.value));
        about += &format!(" by {}", Vec::from_iter(values).join(" and "));
    }
    Dispute::new(agenda, Conflict::BrokenRule, rule.into(), about, subjects)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::Office;

    fn open(office: &Office) -> Vec<String> {
        let open = office.why(OWNER, None).negotiations.into_iter().filter(|it| it.outcome.is_none());
        open.map(|it| format!("{}: {}", it.among.join(", "), it.about)).collect()
    }

    #[test]
    fn two_values_conflict_but_a_change_of_ones_own_mind_does_not() {
        let mut office = Office::new();
        office.decide(OWNER, "width", "160", State::Committed).unwrap();
        office.propose(OWNER, "width", "170", "stock").unwrap();
        assert!(open(&office).is_empty());
        office.propose("ann", "width", "170", "margin").unwrap();
        assert_eq!(open(&office), ["ann, the owner: width cannot be both 160 and 170"]);
    }

    #[test]
    fn a_formula_waits_for_a_parameter_that_someone_has_yet_to_decide() {
        let mut office = Office::new();
        office.propose("ann", "width", "belt + 5", "margin").unwrap();
        assert!(open(&office).is_empty());
        office.set_task("bob", "belt");
        assert_eq!(open(&office), ["ann, bob, the owner: width waits for belt, which is undecided"]);
    }

    #[test]
    fn two_proposals_can_break_a_rule_that_neither_breaks_alone() {
        let mut office = Office::new();
        office.propose("ann", "width", "144", "thrift").unwrap();
        assert!(open(&office).is_empty());
        office.propose("bob", "belt", "146", "paper").unwrap();
        assert_eq!(
            open(&office),
            ["ann, bob, the owner: the rule width >= belt is broken by width = 144 and belt = 146"]
        );
    }
}
