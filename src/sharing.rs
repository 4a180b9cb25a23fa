//! `seed`, and the sharing that `view --share` does beside its window.

use crate::arguments::{Transfer, Wanted, positive};
use crate::client::Client;
use crate::output::{self, Context, Outcome};
use anyhow::Result;
use clap::Args;
use net::client::{Event, Progress, State, Until, Wish};
use net::link::Address;
use net::peers::share::Share;
use std::net::SocketAddr;
use std::sync::Arc;
use tokio::task::JoinHandle;

#[derive(Args, Clone)]
pub struct Sharing {
    /// 0.0.0.0:0 is open to other computers; without that, only the server's relay leads here
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:0")]
    listen: Address,
    /// The address that peers should dial, if it is not the one listened on
    #[arg(long, value_name = "IP:PORT")]
    announce: Option<SocketAddr>,
    /// The most to send to peers, in kilobytes a second
    #[arg(long, value_name = "KB/S", value_parser = positive)]
    upload_limit: Option<f64>,
}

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

impl Sharing {
    /// Returns once the server knows of it. The task ends with the reason why sharing has stopped.
    pub async fn start(
        &self,
        client: &Client,
        fetches: bool,
    ) -> Result<(SocketAddr, Arc<Share>, JoinHandle<net::Error>)> {
        let (address, accepted) = client.endpoint.listen(&self.listen).await?;
        let announced = match self.announce {
            Some(announced) => vec![announced],
            None => client.endpoint.dialable(address).await,
        };
        let upload = self.upload_limit.map(|kilobytes| kilobytes * 1e3);
        let share =
            Share::new(&client.cache, &client.link, client.endpoint.clone(), announced, &client.options.peer, upload);
        share.expects.store(fetches, std::sync::atomic::Ordering::Relaxed);
        let mut running = tokio::spawn(share.clone().run(accepted));
        let trouble = tokio::select! {
            refusal = &mut running => return Err(refusal?.into()),
            trouble = share.ready() => trouble?,
        };
        trouble.inspect(|cause| output::warn(format_args!("{cause}; sharing with the peers that know of this one")));
        Ok((address, share, running))
    }
}

pub fn seed(context: &Context, seed: &Seed) -> Result<Outcome> {
    crate::client::runtime()?.block_on(async {
        let client = Client::new(&context.home, &seed.link.parse()?, &seed.transfer)?;
        let (address, share, running) = seed.sharing.start(&client, seed.fetch).await?;
        let name = client.endpoint.identity().public().name();
        eprintln!("sharing as {name}");
        context.result(serde_json::json!({ "listening": address.to_string(), "name": name }), format_args!("listening on {address}"))?;
        let (_wishes, wish) = tokio::sync::watch::channel(Wish { want: seed.wanted.want(), first: Vec::new() });
        let mut told = None;
        let report = |event| {
            if let Event::Progress(Progress { state: State::Complete, sources, .. }) = event
                && told.replace(sources.clone()).is_none_or(|told| told != sources)
            {
                let from_server = sources.get("server").copied().unwrap_or(0);
                eprintln!("up to date, after {from_server} bytes from the server and {} from peers", sources.values().sum::<u64>() - from_server);
            }
        };
        tokio::select! {
            refusal = running => Err(refusal?.into()),
            ended = client.transfer(wish, Until::Dropped, Some(&share), report), if seed.fetch => ended.map(|_| Outcome::Done),
            stopped = tokio::signal::ctrl_c() => Ok(stopped.map(|()| Outcome::Done)?),
        }
    })
}
