//! `package`: the owner's four commands.

mod accept;
mod associations;
mod checkout;
mod list;
mod reconcile;
mod returned;

use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    Checkout(checkout::Checkout),
    List(list::List),
    Reconcile(reconcile::Reconcile),
    Accept(accept::Accept),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Checkout(command) => command.run(context),
            Self::List(command) => command.run(context),
            Self::Reconcile(command) => command.run(context),
            Self::Accept(command) => command.run(context),
        }
    }
}
