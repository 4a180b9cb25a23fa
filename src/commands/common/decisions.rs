//! What `task`, `propose`, `decide` and `why` share.

use super::target::Target;
use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Args;
use lod_core::wire::rationale::Rationale;

#[derive(Args)]
pub struct Assignment {
    #[command(flatten)]
    pub target: Target,
    /// A parameter, a feature, or a feature's key as in bore.diameter
    pub subject: String,
    /// A number or a formula; for a feature as a whole, any words
    #[arg(allow_negative_numbers = true)]
    pub value: String,
}

/// As an indented tree. `last_line` is only for the text, and may be empty.
pub fn print_rationale(context: &Context, rationale: &Rationale, last_line: &str) -> Result<Outcome> {
    let mut text = String::new();
    for (depth, line) in rationale.lines() {
        text += &format!("{}{line}\n", "  ".repeat(depth));
    }
    context.result(serde_json::to_value(rationale)?, text + last_line)
}
