//! `edit`. It works over a link, but needs the kernel.

use crate::commands::common::arguments::{Transports, positive};
use crate::commands::common::owner::kernel::Limit;
use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use collab::editor::{Editing, Report, Withdrawal};
use net::identity::Address;
use serde_json::json;
use std::path::PathBuf;
use std::time::Duration;

/// Keep a feature script in step with the other editors
#[derive(Args)]
pub struct Edit {
    link: String,
    /// It is written if it does not exist
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// Send and receive what has changed, and exit
    #[arg(long)]
    once: bool,
    /// With --once, give up after this long without progress
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = positive)]
    timeout: f64,
    /// For the other editors; 0.0.0.0:0 is open to other computers. Can be repeated
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0", conflicts_with = "once")]
    listen: Vec<Address>,
    /// One more editor to dial
    #[arg(long, value_name = "HOST:PORT")]
    peer: Vec<Address>,
    /// Apply a withdrawn operation of yours again
    #[arg(long, value_name = "N")]
    again: Vec<u32>,
    #[command(flatten)]
    transports: Transports,
    #[command(flatten)]
    limit: Limit,
}

impl Edit {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let link = self.link.parse()?;
        let workers = self.limit.quiet_workers()?;
        let editing = Editing {
            home: &context.home,
            link: &link,
            file: &self.file,
            once: self.once.then(|| Duration::from_secs_f64(self.timeout)),
            listen: if self.once { &[] } else { &self.listen },
            transport: self.transports.only(),
            peers: &self.peer,
            again: &self.again,
        };
        let summary = editing.run(&workers, &|report| print_progress(context, report))?;

        let mut withdrawn = Vec::new();
        for Withdrawal { number, changes, reason } in &summary.withdrawn {
            withdrawn.push(json!({ "number": number, "changes": changes, "reason": reason }));
        }
        let json = json!({
            "features": summary.features,
            "operations": summary.sent,
            "held": summary.held,
            "withdrawn": withdrawn,
        });
        let operations = counted(summary.sent.len(), "operation");
        let features = counted(summary.features.len(), "feature");
        context.result(json, format!("{operations} made; the model has {features}"))?;
        Ok(if summary.held.is_empty() { Outcome::Done } else { Outcome::Incomplete })
    }
}

fn print_progress(context: &Context, report: Report) {
    match report {
        // With --json, standard output has the one object and nothing else.
        Report::Listening(address) if context.json => output::note(format_args!("listening on {address}")),
        Report::Listening(address) => output::line(format_args!("listening on {address}")),
        Report::Done(line) => output::note(line),
        Report::Warning(warning) => output::warn(warning),
    }
}
