//! The commands that need the kernel or the store, which are mostly the owner's.

mod audit;
mod backup;
mod check;
mod demo;
mod diff;
mod edit;
mod history;
mod inspect;
mod invite;
mod list;
pub mod package;
mod policy;
mod preview;
mod prune;
mod publish;
mod remove;
mod restore;
mod revoke;
mod serve;

use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Subcommand;

// In the order of `--help`.
#[derive(Subcommand)]
pub enum Command {
    Demo(demo::Demo),
    Inspect(inspect::Inspect),
    Publish(publish::Publish),
    Policy(policy::Policy),
    Preview(preview::Preview),
    Invite(invite::Invite),
    Revoke(revoke::Revoke),
    List(list::List),
    Audit(audit::Audit),
    Serve(serve::Serve),
    Diff(diff::Diff),
    History(history::History),
    Edit(edit::Edit),
    Check(check::Check),
    Prune(prune::Prune),
    Remove(remove::Remove),
    Backup(backup::Backup),
    Restore(restore::Restore),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Demo(command) => command.run(context),
            Self::Inspect(command) => command.run(context),
            Self::Publish(command) => command.run(context),
            Self::Policy(command) => command.run(context),
            Self::Preview(command) => command.run(context),
            Self::Invite(command) => command.run(context),
            Self::Revoke(command) => command.run(context),
            Self::List(command) => command.run(context),
            Self::Audit(command) => command.run(context),
            Self::Serve(command) => command.run(context),
            Self::Diff(command) => command.run(context),
            Self::History(command) => command.run(context),
            Self::Edit(command) => command.run(context),
            Self::Check(command) => command.run(context),
            Self::Prune(command) => command.run(context),
            Self::Remove(command) => command.run(context),
            Self::Backup(command) => command.run(context),
            Self::Restore(command) => command.run(context),
        }
    }
}
