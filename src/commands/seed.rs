//! `seed`.

use super::common::arguments::{Transfer, Wanted};
use super::common::connection::{Connection, runtime};
use super::common::listening;
use super::common::sharing::{Offer, Shared, Sharing};
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use client::transfer::SERVER_NAME;
use client::transfer::{Event, Progress, TransferState, Until, Wish};
use serde_json::json;

/// Serve what you hold of a link's model to entitled peers
#[derive(Args)]
pub struct Seed {
    link: String,
    #[command(flatten)]
    sharing: Sharing,
    /// Also get what is missing, and each new revision
    #[arg(long)]
    fetch: bool,
    #[command(flatten)]
    wanted: Wanted,
    #[command(flatten)]
    transfer: Transfer,
}

impl Seed {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        runtime()?.block_on(self.share_until_stopped(context))
    }

    async fn share_until_stopped(&self, context: &Context) -> Result<Outcome> {
        let connection = Connection::new(&context.home, &self.link.parse()?, &self.transfer)?;
        let offer = if self.fetch { Offer::AlsoWhatIsComing } else { Offer::WhatIsHeld };
        let Shared { addresses, share, task } = self.sharing.start(&connection, offer).await?;
        let name = connection.endpoint.identity().public().name();
        output::note(format_args!("sharing as {name}"));
        let mut json = listening::as_json(&addresses);
        json["name"] = json!(name);
        context.result(json, listening::as_text(&addresses))?;
        // The transfer goes on for as long as the sender lives.
        let (_sender, wish) = tokio::sync::watch::channel(Wish { want: self.wanted.want(), ..Wish::default() });
        tokio::select! {
            refusal = task => return Err(refusal?.into()),
            ended = connection.transfer(wish, Until::Dropped, Some(&share), tell_when_up_to_date()), if self.fetch => {
                ended?;
            }
            stopped = tokio::signal::ctrl_c() => stopped?,
        }
        Ok(Outcome::Done)
    }
}

/// Prints a line each time that the model is complete after more has been received.
fn tell_when_up_to_date() -> impl FnMut(Event) {
    let mut told = None;
    move |event| {
        let Event::Progress(Progress { state: TransferState::Complete, sources, .. }) = event else { return };
        if told.as_ref() == Some(&sources) {
            return;
        }
        let from_server = sources.get(SERVER_NAME).copied().unwrap_or(0);
        let from_peers = sources.values().sum::<u64>() - from_server;
        output::note(format_args!("up to date, after {from_server} bytes from the server and {from_peers} from peers"));
        told = Some(sources);
    }
}
