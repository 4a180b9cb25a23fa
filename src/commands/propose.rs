//! `propose`.

use super::common::decisions::{Assignment, print_rationale};
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use lod_core::wire::meeting::{Proposal, Question};

/// Put a value forward, with its reasons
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

impl Propose {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let Assignment { target, subject, value } = self.assignment;
        let proposal = Proposal {
            subject,
            value,
            rationale: self.because,
            criterion: self.criterion,
            alternatives: self.or.iter().map(|text| alternative(text)).collect(),
            assumptions: self.assuming.iter().map(|text| assumption(text)).collect(),
        };
        print_rationale(context, &target.ask(context, Question::Propose(proposal))?, "")
    }
}

/// A value and its reason, which may be empty.
fn alternative(text: &str) -> (String, String) {
    let (value, reason) = text.split_once(':').unwrap_or((text, ""));
    (value.trim().into(), reason.trim().into())
}

/// A subject, and perhaps the value that is taken for granted.
fn assumption(text: &str) -> (String, Option<String>) {
    match text.split_once('=') {
        Some((subject, value)) => (subject.trim().into(), Some(value.trim().into())),
        None => (text.trim().into(), None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alternatives_reason_is_all_that_follows_the_first_colon() {
        assert_eq!(alternative("240: scale 1:2"), ("240".into(), "scale 1:2".into()));
        assert_eq!(alternative(" 240 "), ("240".into(), String::new()));
    }

    #[test]
    fn an_assumption_may_have_a_value() {
        assert_eq!(assumption("bore.diameter = 8"), ("bore.diameter".into(), Some("8".into())));
        assert_eq!(assumption("bore"), ("bore".into(), None));
    }
}
