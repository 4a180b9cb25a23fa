//! The story of one subject, or of all.

use super::Decisions;
use super::record::covers;
use super::scope::{formulas, path_to, written};
use crate::Result;
use crate::order::Subject;
use crate::script::Table;
use lod_core::story::{Activity, Assignment, Story, Task};
use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

impl Decisions<'_> {
    /// A subject, with the parameters that it comes from as far as the role can follow them.
    fn behind(&self, subject: Subject) -> BTreeSet<Subject> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![subject]);
        while let Some(subject) = pending.pop() {
            let names: Vec<_> = match (&subject, self.formula(&subject)) {
                _ if found.contains(&subject) => continue,
                (Subject::Feature { part, id, key: None }, _) => {
                    let mentions = self.scope.entry(part, id).map(|entry| entry.mentions()).unwrap_or_default();
                    mentions.into_iter().filter(|name| name.table == Table::Parameter).map(|name| name.id).collect()
                }
                (_, formula) => formula
                    .iter()
                    .filter(|formula| self.scope.sees_all_in(formula))
                    .flat_map(|formula| cad::live::words(formula))
                    .map(String::from)
                    .collect(),
            };
            pending
                .extend(names.into_iter().filter(|name| self.scope.parameter(name).is_some()).map(Subject::Parameter));
            found.insert(subject);
        }
        found
    }

    fn formula(&self, subject: &Subject) -> Option<String> {
        match subject {
            Subject::Parameter(name) => Some(written(&self.scope.parameter(name)?.value)),
            Subject::Feature { part, id, key } => Some(written(path_to(self.scope.entry(part, id)?, key.as_ref()?)?.1)),
            Subject::Part(_) => None,
        }
    }

    pub fn story(&self, subject: Option<&str>) -> Result<Story> {
        let (scope, record) = (self.scope, &self.record);
        let chosen = subject.map(|text| scope.resolve(text).map(|subject| self.behind(subject))).transpose()?;
        let bears = |subject: &Subject| {
            chosen.as_ref().is_none_or(|chosen| chosen.iter().any(|own| covers(own, subject) || covers(subject, own)))
        };
        let value = |subject: &Subject| {
            let formula = self.formula(subject)?;
            let value = lod_core::text::millimetres(formulas(scope.script, &[]).value(&formula).ok()?);
            let is_derived = formula.parse::<f64>().is_err() && scope.sees_all_in(&formula);
            Some(Assignment {
                subject: scope.label(subject),
                value,
                rationale: if is_derived { formula } else { String::new() },
            })
        };
        let task = |task: &lod_core::meeting::Task<Subject>| Task {
            name: task.name.clone(),
            objective: task.objective.clone(),
            in_charge: task.in_charge.clone(),
            subjects: task.subjects.iter().map(|subject| scope.label(subject)).collect(),
            subtasks: record
                .tasks
                .iter()
                .filter(|other| other.within.as_ref() == Some(&task.name))
                .map(|other| other.name.clone())
                .collect(),
        };
        let activity = |it: &super::record::Activity| {
            let assignment = |value: &String, rationale: &String| Assignment {
                subject: scope.label(&it.proposal.subject),
                value: value.clone(),
                rationale: rationale.clone(),
            };
            let assumption = |(subject, value): &(Subject, Option<String>)| {
                format!(
                    "{} {}",
                    scope.label(subject),
                    value.as_ref().map_or("is decided".into(), |value| format!("= {value}"))
                )
            };
            Activity {
                by: it.by.clone(),
                date: humantime::format_rfc3339(
                    UNIX_EPOCH + Duration::from_secs(it.at.clamp(0, 250_000_000_000) as u64),
                )
                .to_string()[..10]
                    .into(),
                assignment: assignment(&it.proposal.value, &it.proposal.rationale),
                criterion: it.proposal.criterion.clone(),
                alternatives: it
                    .proposal
                    .alternatives
                    .iter()
                    .map(|(value, rationale)| assignment(value, rationale))
                    .collect(),
                assumptions: it.proposal.assumptions.iter().map(assumption).collect(),
                state: it.state,
                ruling: it.ruling.clone(),
            }
        };
        Ok(Story {
            values: chosen.iter().flatten().filter_map(value).collect(),
            tasks: record
                .tasks
                .iter()
                .filter(|task| chosen.is_none() || task.subjects.iter().any(bears))
                .map(task)
                .collect(),
            activities: record.activities.iter().filter(|it| bears(&it.proposal.subject)).map(activity).collect(),
            negotiations: record
                .troubles
                .iter()
                .filter(|it| it.subjects.iter().any(bears))
                .map(|it| it.negotiation.clone())
                .collect(),
        })
    }
}
