//! `decide`.

use super::common::decisions::{Assignment, print_rationale};
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use lod_core::wire::meeting::{Question, Ruling};
use lod_core::wire::rationale::State;

/// Commit a value, which changes the model; or prefer, reject or retract it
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

impl Decide {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Assignment { target, subject, value } = self.assignment;
        let ruling = Ruling { subject, value, state: self.state, rationale: self.because };
        print_rationale(context, &target.ask(context, Question::Decide(ruling))?, "")
    }
}

fn state(name: &str) -> Result<State, String> {
    let known = State::ALL.into_iter().find(|state| state.name() == name);
    known.ok_or_else(|| format!("use one of {}", State::ALL.map(State::name).join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_state_is_answered_with_those_that_there_are() {
        assert_eq!(state("rejected").unwrap().name(), "rejected");
        assert!(state("done").unwrap_err().contains("committed"));
    }
}
