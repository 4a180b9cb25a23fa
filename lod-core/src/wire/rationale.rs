//! Why values are what they are, as it is told to one role. Its fields are the keys of `why --json`.

use crate::text::plain;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Rationale {
    /// As the model has them now.
    pub values: Vec<Assignment>,
    pub tasks: Vec<Task>,
    /// Oldest first.
    pub activities: Vec<Activity>,
    pub negotiations: Vec<Negotiation>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Assignment {
    pub subject: String,
    pub value: String,
    pub rationale: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub name: String,
    pub objective: String,
    pub in_charge: String,
    pub subjects: Vec<String>,
    pub subtasks: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Admissible,
    Optimal,
    Rejected,
    Committed,
    Retracted,
}

impl State {
    pub const ALL: [Self; 5] = [Self::Admissible, Self::Optimal, Self::Rejected, Self::Committed, Self::Retracted];

    pub fn name(self) -> &'static str {
        ["admissible", "optimal", "rejected", "committed", "retracted"][self as usize]
    }

    pub fn is_open(self) -> bool {
        matches!(self, Self::Admissible | Self::Optimal)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    pub by: String,
    pub date: String,
    pub assignment: Assignment,
    pub criterion: Option<String>,
    pub alternatives: Vec<Assignment>,
    pub assumptions: Vec<String>,
    pub state: State,
    /// Who gave it that state, and why.
    pub ruling: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Conflict {
    Waiting,
    TwoValues,
    BrokenRule,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Negotiation {
    pub conflict: Conflict,
    pub about: String,
    pub among: Vec<String>,
    /// None while it is open.
    pub outcome: Option<String>,
}

impl Rationale {
    /// Each with how deep it is indented. They are harmless whoever wrote them.
    pub fn lines(&self) -> Vec<(usize, String)> {
        let because = |text: &str| if text.is_empty() { String::new() } else { format!(": {text}") };
        let mut lines: Vec<_> = self
            .values
            .iter()
            .map(|it| (0, format!("{} is {}{}", it.subject, it.value, because(&it.rationale))))
            .collect();
        for task in &self.tasks {
            lines.push((
                0,
                format!("task {:?}, with {} in charge{}", task.name, task.in_charge, because(&task.objective)),
            ));
            let lists = [("decides", &task.subjects), ("subtasks", &task.subtasks)];
            lines.extend(
                lists
                    .iter()
                    .filter(|(_, list)| !list.is_empty())
                    .map(|(title, list)| (1, format!("{title}: {}", list.join(", ")))),
            );
        }
        for Activity { by, date, assignment: it, criterion, alternatives, assumptions, state, ruling } in
            &self.activities
        {
            lines.push((0, format!("{} = {}, from {by} on {date}{}", it.subject, it.value, because(&it.rationale))));
            lines.extend(
                alternatives.iter().map(|other| (1, format!("or {}{}", other.value, because(&other.rationale)))),
            );
            lines.extend(criterion.iter().map(|criterion| (1, format!("criterion: {criterion}"))));
            lines.extend(assumptions.iter().map(|assumption| (1, format!("assuming {assumption}"))));
            lines.push((1, format!("{} {}", state.name(), ruling.as_deref().unwrap_or_default())));
        }
        for Negotiation { about, among, outcome, .. } in &self.negotiations {
            lines.push((0, format!("negotiation among {}: {about}", among.join(", "))));
            lines.push((1, outcome.clone().unwrap_or("open".into())));
        }
        lines.into_iter().map(|(depth, line)| (depth, plain(&line))).collect()
    }
}
