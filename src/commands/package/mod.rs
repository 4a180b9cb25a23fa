//! `package`: the supplier's two commands. The owner's are in `owner/package/`.

mod download;
mod give_back;
mod package_link;

use crate::output::{Context, Outcome};
use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub enum Command {
    #[cfg(feature = "server")]
    #[command(flatten)]
    Owner(super::owner::package::Command),
    Download(download::Download),
    Return(give_back::Return),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            #[cfg(feature = "server")]
            Self::Owner(command) => command.run(context),
            Self::Download(command) => command.run(context),
            Self::Return(command) => command.run(context),
        }
    }
}
