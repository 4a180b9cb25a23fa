//! `completions`.

use crate::output::{self, Outcome};
use anyhow::Result;
use clap::Args;

/// Print completions for a shell
#[derive(Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, mut program: clap::Command) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "switchface", &mut script);
        output::line(String::from_utf8_lossy(&script));
        Ok(Outcome::Done)
    }
}
