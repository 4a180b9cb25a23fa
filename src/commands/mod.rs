//! The command line. Each command is one file, with its arguments, its help, one call and its printing.
//!
//! The commands that need the kernel or the store are in `owner/`, and are left out of a build without the `server`
//! feature. What several commands share is in `common/`, which imports no command.

mod common;
mod completions;
mod decide;
mod fetch;
#[cfg(feature = "server")]
mod owner;
mod package;
mod place;
mod propose;
mod seed;
mod task;
mod upload;
#[cfg(feature = "viewer")]
mod view;
mod why;

use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use std::path::PathBuf;

/// Streams 3D CAD models feature by feature. Each role gets only the features that it may see.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 refused or failed, 2 usage, 3 incomplete. Lengths are millimetres."
)]
pub struct Arguments {
    /// The folder for keys, store and cache [default: your data folder]
    #[arg(long, global = true, env = "SWITCHFACE_HOME", value_name = "DIR", display_order = 100)]
    home: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    #[command(subcommand)]
    command: Command,
}

// In the order of `--help`.
#[derive(Subcommand)]
enum Command {
    #[cfg(feature = "server")]
    #[command(flatten)]
    Owner(owner::Command),
    Fetch(fetch::Fetch),
    #[cfg(feature = "viewer")]
    View(view::View),
    Seed(seed::Seed),
    /// Take parts out to a supplier as exact STEP, and back
    #[command(subcommand)]
    Package(package::Command),
    Place(place::Place),
    Upload(upload::Upload),
    Task(task::Task),
    Propose(propose::Propose),
    Decide(decide::Decide),
    Why(why::Why),
    Completions(completions::Completions),
}

impl Arguments {
    pub fn run(self) -> Result<Outcome> {
        let context = &Context::new(self.home, self.json)?;
        match self.command {
            #[cfg(feature = "server")]
            Command::Owner(command) => command.run(context),
            Command::Fetch(command) => command.run(context),
            #[cfg(feature = "viewer")]
            Command::View(command) => command.run(context),
            Command::Seed(command) => command.run(context),
            Command::Package(command) => command.run(context),
            Command::Place(command) => command.run(context),
            Command::Upload(command) => command.run(context),
            Command::Task(command) => command.run(context),
            Command::Propose(command) => command.run(context),
            Command::Decide(command) => command.run(context),
            Command::Why(command) => command.run(context),
            Command::Completions(command) => command.run(Self::command()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clap_finds_no_fault_in_the_arguments() {
        Arguments::command().debug_assert();
    }

    #[test]
    fn every_command_has_a_line_of_help_of_its_own() {
        let program = Arguments::command();
        let below = program.get_subcommands().flat_map(clap::Command::get_subcommands);
        let mut lines = std::collections::BTreeSet::new();
        for command in program.get_subcommands().chain(below) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            assert!(!about.is_empty() && lines.insert(about), "{}", command.get_name());
        }
    }
}
