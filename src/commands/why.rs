//! `why`.

use super::common::decisions::print_rationale;
use super::common::target::Target;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use lod_core::wire::meeting::Question;

/// Tell why a feature or a value is what it is
#[derive(Args)]
pub struct Why {
    #[command(flatten)]
    target: Target,
    /// A parameter, a feature, or a feature's key as in bore.diameter [default: all]
    subject: Option<String>,
}

impl Why {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let rationale = self.target.ask(context, Question::Why(self.subject))?;
        let last_line = if rationale.activities.is_empty() { "nothing has been proposed or decided" } else { "" };
        print_rationale(context, &rationale, last_line)
    }
}
