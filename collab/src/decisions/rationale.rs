//! What `switchface why` tells of one subject, or of all.

use super::agenda::{self, covers};
use super::notes::Decisions;
use super::values::{formulas, number_in, written};
use crate::error::Result;
use crate::log::Subject;
use crate::script::Table;
use lod_core::wire::rationale::{Activity, Assignment, Rationale, Task};
use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

/// In seconds since 1970. An operation can claim any time, and RFC 3339 has no year after 9999.
const LATEST_TIME: i64 = 250_000_000_000;

/// As YYYY-MM-DD.
fn date(seconds: i64) -> String {
    let time = UNIX_EPOCH + Duration::from_secs(seconds.clamp(0, LATEST_TIME) as u64);
    humantime::format_rfc3339(time).to_string()[.."YYYY-MM-DD".len()].into()
}

impl Decisions<'_> {
    /// All that bears on a subject and on the parameters that it comes from, or without a subject, all that the role
    /// sees.
    pub fn rationale(&self, subject: Option<&str>) -> Result<Rationale> {
        let chosen = match subject {
            Some(text) => Some(self.with_its_parameters(self.visibility.resolve(text)?)),
            None => None,
        };
        let is_relevant = |subject: &Subject| match &chosen {
            Some(chosen) => chosen.iter().any(|own| covers(own, subject) || covers(subject, own)),
            None => true,
        };
        let agenda = &self.record.agenda;
        let tasks = agenda.tasks.iter().filter(|task| chosen.is_none() || task.subjects.iter().any(is_relevant));
        let activities = agenda.activities.iter().filter(|activity| is_relevant(&activity.proposal.subject));
        let disputes = self.record.disputes.iter().filter(|dispute| dispute.subjects.iter().any(is_relevant));
        Ok(Rationale {
            values: chosen.iter().flatten().filter_map(|subject| self.current_value(subject)).collect(),
            tasks: tasks.map(|task| self.shown_task(task)).collect(),
            activities: activities.map(|activity| self.shown_activity(activity)).collect(),
            negotiations: disputes.map(|dispute| dispute.negotiation.clone()).collect(),
        })
    }

    /// A subject, with the parameters that it comes from, as far back as the role sees them.
    fn with_its_parameters(&self, subject: Subject) -> BTreeSet<Subject> {
        let mut found = BTreeSet::new();
        let mut pending = vec![subject];
        while let Some(subject) = pending.pop() {
            if !found.contains(&subject) {
                let visible =
                    self.parameters_in(&subject).into_iter().filter(|it| self.visibility.parameter(it).is_some());
                pending.extend(visible.map(Subject::Parameter));
                found.insert(subject);
            }
        }
        found
    }

    /// Of a formula that has a hidden parameter, none at all is given.
    fn parameters_in(&self, subject: &Subject) -> Vec<String> {
        if let Subject::Feature { part, id, key: None } = subject {
            let mentions = self.visibility.entry(part, id).map(|entry| entry.mentions()).unwrap_or_default();
            return mentions.into_iter().filter(|name| name.table == Table::Parameter).map(|name| name.id).collect();
        }
        match self.formula(subject) {
            Some(formula) if self.visibility.sees_all_in(&formula) => {
                cad::import::script::words(&formula).map(String::from).collect()
            }
            _ => Vec::new(),
        }
    }

    /// As the script has it.
    fn formula(&self, subject: &Subject) -> Option<String> {
        let value = match subject {
            Subject::Parameter(name) => &self.visibility.parameter(name)?.value,
            Subject::Feature { part, id, key } => number_in(self.visibility.entry(part, id)?, key.as_ref()?)?.value,
            Subject::Part(_) => return None,
        };
        Some(written(value))
    }

    /// The number, with its formula if the role sees every parameter in that.
    fn current_value(&self, subject: &Subject) -> Option<Assignment> {
        let formula = self.formula(subject)?;
        let number = formulas(self.visibility.script, &[]).value(&formula).ok()?;
        let shows_formula = formula.parse::<f64>().is_err() && self.visibility.sees_all_in(&formula);
        Some(Assignment {
            subject: self.visibility.label(subject),
            value: lod_core::text::millimetres(number),
            rationale: if shows_formula { formula } else { String::new() },
        })
    }

    fn shown_task(&self, task: &lod_core::wire::meeting::Task<Subject>) -> Task {
        let subtasks = self.record.agenda.tasks.iter().filter(|other| other.within.as_ref() == Some(&task.name));
        Task {
            name: task.name.clone(),
            objective: task.objective.clone(),
            in_charge: task.in_charge.clone(),
            subjects: task.subjects.iter().map(|subject| self.visibility.label(subject)).collect(),
            subtasks: subtasks.map(|subtask| subtask.name.clone()).collect(),
        }
    }

    fn shown_activity(&self, activity: &agenda::Activity) -> Activity {
        let proposal = &activity.proposal;
        let assignment = |value: &str, rationale: &str| Assignment {
            subject: self.visibility.label(&proposal.subject),
            value: value.into(),
            rationale: rationale.into(),
        };
        let assumption = |(subject, value): &(Subject, Option<String>)| match value {
            Some(value) => format!("{} = {value}", self.visibility.label(subject)),
            None => format!("{} is decided", self.visibility.label(subject)),
        };
        Activity {
            by: activity.by.clone(),
            date: date(activity.at),
            assignment: assignment(&proposal.value, &proposal.rationale),
            criterion: proposal.criterion.clone(),
            alternatives: proposal.alternatives.iter().map(|(value, why)| assignment(value, why)).collect(),
            assumptions: proposal.assumptions.iter().map(assumption).collect(),
            state: activity.state,
            ruling: activity.ruling.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Office, SUPPLIER};

    fn values(office: &Office, user: &str, subject: &str) -> Vec<String> {
        let values = office.why(user, Some(subject)).values;
        values.iter().map(|it| format!("{} {} {}", it.subject, it.value, it.rationale).trim().into()).collect()
    }

    #[test]
    fn a_feature_is_explained_by_the_parameters_behind_it_and_by_nothing_else() {
        let mut office = Office::new();
        office.propose("ann", "gap", "5", "flow").unwrap();
        office.propose("ann", "belt", "130", "thrift").unwrap();
        assert_eq!(values(&office, "ann", "channel"), ["gap 4", "recess 8 gap * 2"]);
        let [activity] = &office.why("ann", Some("channel")).activities[..] else { panic!("there must be just one") };
        assert_eq!(activity.assignment.rationale, "flow");
    }

    #[test]
    fn a_formula_with_a_hidden_parameter_is_told_as_its_number_alone() {
        let mut office = Office::new();
        office.server.save(|text| text.replace("diameter = 30", "diameter = \"recess + belt\""));
        assert_eq!(values(&office, "ann", "drum.diameter").last().unwrap(), "part/drum.diameter 148 recess + belt");
        assert_eq!(values(&office, SUPPLIER, "drum.diameter"), ["part/drum.diameter 148"]);
    }

    #[test]
    fn any_time_has_a_date() {
        assert_eq!([i64::MIN, 86_400].map(date), ["1970-01-01", "1970-01-02"]);
        assert!(date(i64::MAX).starts_with("9892-"));
    }
}
