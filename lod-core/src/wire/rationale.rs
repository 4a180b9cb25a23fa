//! Why values are what they are, as it is told to one role. Its fields are the keys of `why --json`.

use crate::text::plain;
use serde::{Deserialize, Serialize};

/// The decisions behind some values of a model, as far as one role may know them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Rationale {
    /// As the model has them now.
    pub values: Vec<Assignment>,
    pub tasks: Vec<Task>,
    /// Oldest first.
    pub activities: Vec<Activity>,
    pub negotiations: Vec<Negotiation>,
}

/// A value for a subject, and the reason for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Assignment {
    pub subject: String,
    pub value: String,
    pub rationale: String,
}

/// Who is in charge of deciding some subjects, and to what end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Task {
    pub name: String,
    pub objective: String,
    pub in_charge: String,
    pub subjects: Vec<String>,
    pub subtasks: Vec<String>,
}

/// Where a proposed value stands.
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
    /// Every state, in the order of their numbers on the wire.
    pub const ALL: [Self; 5] = [Self::Admissible, Self::Optimal, Self::Rejected, Self::Committed, Self::Retracted];

    /// The word that users see and type.
    pub fn name(self) -> &'static str {
        ["admissible", "optimal", "rejected", "committed", "retracted"][self as usize]
    }

    /// Whether the proposal is still to be decided.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Admissible | Self::Optimal)
    }
}

/// A proposal, and what has become of it.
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

/// Why a negotiation was opened.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Conflict {
    Waiting,
    TwoValues,
    BrokenRule,
}

/// A conflict, and those who must settle it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Negotiation {
    pub conflict: Conflict,
    pub about: String,
    pub among: Vec<String>,
    /// None while it is open.
    pub outcome: Option<String>,
}

/// Lines of text, each with how deep it is indented.
type Lines = Vec<(usize, String)>;

impl Rationale {
    /// As lines of text, each with how deep it is indented. They are harmless whoever wrote them.
    pub fn lines(&self) -> Vec<(usize, String)> {
        let mut lines = Lines::new();
        for Assignment { subject, value, rationale } in &self.values {
            lines.push((0, format!("{subject} is {value}{}", because(rationale))));
        }
        for task in &self.tasks {
            task.describe(&mut lines);
        }
        for activity in &self.activities {
            activity.describe(&mut lines);
        }
        for Negotiation { about, among, outcome, .. } in &self.negotiations {
            lines.push((0, format!("negotiation among {}: {about}", among.join(", "))));
            lines.push((1, outcome.clone().unwrap_or("open".into())));
        }
        lines.into_iter().map(|(depth, line)| (depth, plain(&line))).collect()
    }
}

impl Task {
    fn describe(&self, lines: &mut Lines) {
        lines.push((0, format!("task {:?}, with {} in charge{}", self.name, self.in_charge, because(&self.objective))));
        for (title, list) in [("decides", &self.subjects), ("subtasks", &self.subtasks)] {
            if !list.is_empty() {
                lines.push((1, format!("{title}: {}", list.join(", "))));
            }
        }
    }
}

impl Activity {
    fn describe(&self, lines: &mut Lines) {
        let Assignment { subject, value, rationale } = &self.assignment;
        lines.push((0, format!("{subject} = {value}, from {} on {}{}", self.by, self.date, because(rationale))));
        for other in &self.alternatives {
            lines.push((1, format!("or {}{}", other.value, because(&other.rationale))));
        }
        if let Some(criterion) = &self.criterion {
            lines.push((1, format!("criterion: {criterion}")));
        }
        for assumption in &self.assumptions {
            lines.push((1, format!("assuming {assumption}")));
        }
        lines.push((1, format!("{} {}", self.state.name(), self.ruling.as_deref().unwrap_or_default())));
    }
}

fn because(reason: &str) -> String {
    if reason.is_empty() { String::new() } else { format!(": {reason}") }
}

#[cfg(test)]
mod tests {
    use super::*;
    fn bore(value: &str, rationale: &str) -> Assignment {
        Assignment { subject: "bore".into(), value: value.into(), rationale: rationale.into() }
    }

    #[test]
    fn a_rationale_reads_as_harmless_indented_lines() {
        let task = Task {
            name: "Fit".into(),
            objective: String::new(),
            in_charge: "ann".into(),
            subjects: vec!["bore".into()],
            subtasks: Vec::new(),
        };
        let activity = Activity {
            by: "bob".into(),
            date: "Monday".into(),
            assignment: bore("10", "stiffer\x1b"),
            criterion: Some("cost".into()),
            alternatives: vec![bore("12", "")],
            assumptions: vec!["steel".into()],
            state: State::Admissible,
            ruling: None,
        };
        let among = vec!["ann".into(), "bob".into()];
        let rationale = Rationale {
            values: vec![bore("8", "in stock")],
            tasks: vec![task],
            activities: vec![activity],
            negotiations: vec![Negotiation {
                conflict: Conflict::TwoValues,
                about: "bore".into(),
                among,
                outcome: None,
            }],
        };
        let expected = [
            (0, "bore is 8: in stock"),
            (0, "task \"Fit\", with ann in charge"),
            (1, "decides: bore"),
            (0, "bore = 10, from bob on Monday: stiffer"),
            (1, "or 12"),
            (1, "criterion: cost"),
            (1, "assuming steel"),
            (1, "admissible"),
            (0, "negotiation among ann, bob: bore"),
            (1, "open"),
        ];
        assert_eq!(rationale.lines(), expected.map(|(depth, line)| (depth, line.to_owned())));
    }

    #[test]
    fn only_admissible_and_optimal_proposals_are_open() {
        let open: Vec<_> = State::ALL.into_iter().filter(|state| state.is_open()).map(State::name).collect();
        assert_eq!(open, ["admissible", "optimal"]);
    }
}
