//! How `package reconcile` and `package accept` name a file that has come back.

use crate::commands::common::owner::kernel::Limit;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Returned {
    pub package: String,
    /// A file that came some other way than over the link
    #[arg(long, value_name = "FILE.stp")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub limit: Limit,
}
