//! The arguments of `task`, `propose` and `decide`.

use super::Target;
use clap::Args;
use lod_core::meeting::{Proposal, Question, Ruling, Task};
use lod_core::story::State;

#[derive(Args)]
pub struct SetTask {
    #[command(flatten)]
    target: Target,
    /// A task of the same name is replaced
    name: String,
    #[arg(long, value_name = "TEXT")]
    objective: String,
    /// The only one who may commit its values
    #[arg(long, value_name = "USER", default_value = "the owner")]
    in_charge: String,
    /// A parameter, a feature, or a feature's key as in bore.diameter
    #[arg(long, value_name = "SUBJECT,…", value_delimiter = ',')]
    decides: Vec<String>,
    /// The task that this is a subtask of
    #[arg(long, value_name = "TASK")]
    within: Option<String>,
}

#[derive(Args)]
pub struct Assignment {
    #[command(flatten)]
    target: Target,
    /// A parameter, a feature, or a feature's key as in bore.diameter
    subject: String,
    /// A number or a formula; for a feature as a whole, any words
    #[arg(allow_negative_numbers = true)]
    value: String,
}

#[derive(Args)]
pub struct Propose {
    #[command(flatten)]
    assignment: Assignment,
    #[arg(long, value_name = "TEXT")]
    because: String,
    /// An alternative, as in --or "240: from experience"
    #[arg(long, value_name = "VALUE[: TEXT]", allow_hyphen_values = true)]
    or: Vec<String>,
    /// What it rests on; with a value, it need not wait for that to be decided
    #[arg(long, value_name = "SUBJECT[=VALUE]")]
    assuming: Vec<String>,
    /// What it was chosen by, such as cost
    #[arg(long, value_name = "TEXT")]
    criterion: Option<String>,
}

#[derive(Args)]
pub struct Decide {
    #[command(flatten)]
    assignment: Assignment,
    /// admissible, optimal, rejected, committed, or for your own proposal retracted
    #[arg(long = "as", value_name = "STATE", default_value = "committed", value_parser = state)]
    state: State,
    /// Needed to commit a value that nobody proposes
    #[arg(long, value_name = "TEXT")]
    because: Option<String>,
}

fn state(name: &str) -> Result<State, String> {
    State::ALL
        .into_iter()
        .find(|state| state.name() == name)
        .ok_or(format!("use one of {}", State::ALL.map(State::name).join(", ")))
}

fn halves(text: &str, between: char) -> (String, Option<String>) {
    text.split_once(between)
        .map_or((text.trim().into(), None), |(one, other)| (one.trim().into(), Some(other.trim().into())))
}

impl SetTask {
    pub fn question(self) -> (Target, Question) {
        let Self { target, name, objective, in_charge, decides, within } = self;
        (target, Question::Task(Task { name, objective, in_charge, subjects: decides, within }))
    }
}

impl Propose {
    pub fn question(self) -> (Target, Question) {
        let Self { assignment: Assignment { target, subject, value }, because, or, assuming, criterion } = self;
        let alternatives =
            or.iter().map(|text| halves(text, ':')).map(|(value, why)| (value, why.unwrap_or_default())).collect();
        let assumptions = assuming.iter().map(|text| halves(text, '=')).collect();
        (
            target,
            Question::Propose(Proposal { subject, value, rationale: because, criterion, alternatives, assumptions }),
        )
    }
}

impl Decide {
    pub fn question(self) -> (Target, Question) {
        let Self { assignment: Assignment { target, subject, value }, state, because } = self;
        (target, Question::Decide(Ruling { subject, value, state, rationale: because }))
    }
}
