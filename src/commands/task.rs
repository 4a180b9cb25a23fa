//! `task`.

use super::common::decisions::print_rationale;
use super::common::target::Target;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use lod_core::wire::meeting::{self, Question};

/// Set a task, and say who is in charge of its decisions
#[derive(Args)]
pub struct Task {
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

impl Task {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Self { target, name, objective, in_charge, decides, within } = self;
        let task = meeting::Task { name, objective, in_charge, subjects: decides, within };
        print_rationale(context, &target.ask(context, Question::Task(task))?, "")
    }
}
