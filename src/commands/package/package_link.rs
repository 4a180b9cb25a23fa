//! How a supplier names a package: by the link that leads to it.

use crate::commands::common::arguments::{Transfer, Transports, positive};
use crate::commands::common::connection::with_connection;
use crate::output::Context;
use anyhow::Result;
use clap::Args;
use net::file_transfer::FileTransfer;

#[derive(Args)]
pub struct PackageLink {
    link: String,
    /// Which one, if the link has several
    #[arg(long, value_name = "PACKAGE")]
    name: Option<String>,
    /// Give up after this long without progress
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = positive)]
    timeout: f64,
    #[command(flatten)]
    transports: Transports,
}

impl PackageLink {
    pub fn transfer_file<T>(
        &self,
        context: &Context,
        work: impl AsyncFnOnce(FileTransfer) -> net::Result<T>,
    ) -> Result<T> {
        let options = Transfer { timeout: self.timeout, transports: self.transports, ..Transfer::default() };
        with_connection(&context.home, &self.link.parse()?, &options, async |connection| {
            Ok(work(connection.file_transfer(self.name.as_deref())).await?)
        })
    }
}
