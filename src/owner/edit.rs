//! `edit`.

use super::Limit;
use crate::arguments::positive;
use crate::output::{self, Context, Outcome, counted};
use anyhow::Result;
use clap::Args;
use collab::editor::{Editing, Report};
use net::link::Address;
use serde_json::json;
use std::path::PathBuf;
use std::time::Duration;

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
    /// For the other editors; 0.0.0.0:0 is open to other computers
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0", conflicts_with = "once")]
    listen: Address,
    /// One more editor to dial
    #[arg(long, value_name = "HOST:PORT")]
    peer: Vec<Address>,
    /// Apply a withdrawn operation of yours again
    #[arg(long, value_name = "N")]
    again: Vec<u32>,
    #[command(flatten)]
    limit: Limit,
}

pub fn run(context: &Context, edit: &Edit) -> Result<Outcome> {
    let (link, workers) = (edit.link.parse()?, edit.limit.quiet_workers()?);
    let (once, listen) =
        (edit.once.then(|| Duration::from_secs_f64(edit.timeout)), (!edit.once).then_some(&edit.listen));
    let report = |report| match report {
        Report::Listening(address) if !context.json => output::line(format_args!("listening on {address}")),
        Report::Listening(address) => output::note(format_args!("listening on {address}")),
        Report::Done(line) => output::note(line),
        Report::Warning(warning) => output::warn(warning),
    };
    let summary = Editing {
        home: &context.home,
        link: &link,
        file: &edit.file,
        once,
        listen,
        peers: &edit.peer,
        again: &edit.again,
    }
    .run(&workers, &report)?;
    let withdrawn: Vec<_> = summary
        .withdrawn
        .iter()
        .map(|(number, changes, reason)| json!({ "number": number, "changes": changes, "reason": reason }))
        .collect();
    let text = format!(
        "{} made; the model has {}",
        counted(summary.sent.len(), "operation"),
        counted(summary.features.len(), "feature")
    );
    context.result(json!({ "features": summary.features, "operations": summary.sent, "held": summary.held, "withdrawn": withdrawn }), text)?;
    Ok(if summary.held.is_empty() { Outcome::Done } else { Outcome::Incomplete })
}
