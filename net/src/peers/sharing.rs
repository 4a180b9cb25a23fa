//! A sharer's loop: it stays registered, answers streams and calls, and measures its neighbours.

use super::dial::probe;
use super::holder::answer;
use super::registration::stay_registered;
use super::share::Share;
use crate::error::{Error, Result};
use crate::transport::{Accepted, Pipe, frame};
use lod_core::wire::message::FromClient;
use lod_core::wire::peers::Contact;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::{Instant, interval, timeout};

/// With this many streams at work, new ones wait.
const MAX_STREAMS: usize = 256;
/// At most one measurement begins in this time.
const MEASURE_INTERVAL: Duration = Duration::from_millis(100);
/// A neighbour that cannot be measured in this time counts as unreachable.
const MEASURE_LIMIT: Duration = Duration::from_secs(30);

impl Share {
    /// Ends only when the server refuses the link, or the policy allows no peers.
    pub async fn run(self: Arc<Self>, mut accepted: UnboundedReceiver<Accepted>) -> Error {
        let mut tasks = JoinSet::new();
        let (call_sender, mut calls) = unbounded_channel();
        let mut registering = std::pin::pin!(stay_registered(&self, call_sender));
        let mut measure_ticks = interval(MEASURE_INTERVAL);
        loop {
            while let Some(ended) = tasks.try_join_next() {
                tracing::debug!("a peer's stream has ended: {ended:?}");
            }
            let share = self.clone();
            tokio::select! {
                refusal = &mut registering => return refusal,
                Some(Accepted { key, stream, .. }) = accepted.recv(), if tasks.len() < MAX_STREAMS => {
                    tasks.spawn(async move { answer(&share, Box::new(stream), key).await });
                }
                Some(token) = calls.recv(), if tasks.len() < MAX_STREAMS => {
                    tasks.spawn(answer_call(share, token));
                }
                _ = measure_ticks.tick() => {
                    if let Some(contact) = self.known().neighbours.next_to_measure(Instant::now()) {
                        tasks.spawn(measure(share, contact));
                    }
                }
            }
        }
    }
}

/// Dials the server, which connects the stream to a peer that cannot dial this one.
async fn answer_call(share: Arc<Share>, token: u64) -> Result<()> {
    let mut pipe: Pipe = Box::new(share.endpoint.open(&share.link.address, share.link.server).await?);
    frame::send(&mut pipe, &FromClient::Answer(token)).await?;
    answer(&share, pipe, share.link.server).await
}

async fn measure(share: Arc<Share>, contact: Contact) -> Result<()> {
    let ticket = share.own_ticket().ok_or_else(|| Error::broken("we have no ticket"))?;
    let dialler = share.dialler(&ticket);
    let measure_once = async || {
        let mut pipe: Pipe = Box::new(dialler.reach(&contact).await?);
        let (_, greeting_seconds) = dialler.greet(&mut pipe, share.addresses()).await?;
        probe(&mut pipe, greeting_seconds).await
    };
    let measuring = async {
        match measure_once().await {
            Err(error) if error.is_stall() => measure_once().await,
            outcome => outcome,
        }
    };
    let link = timeout(MEASURE_LIMIT, measuring).await.ok().and_then(Result::ok);
    tracing::info!("link from {}: {link:?}", contact.key.name());
    share.known().neighbours.set_link(contact.key, link);
    Ok(())
}
