//! Gets a link's view into the cache, over as many connections as it takes.

mod conversation;
mod gather;
mod receiver;
mod route;
mod swarm;

pub use swarm::Strategy;

use crate::cache::Cache;
use crate::endpoint::Endpoint;
use crate::link::Link;
use crate::peers::{Hint, share::Share, ticket, tunnel::Duplex};
use crate::{Error, Result};
use conversation::Referral;
use lod_core::Digest;
use lod_core::manifest::Manifest;
use lod_core::message::Refusal;
use lod_core::plan::{FeatureRef, Want};
use receiver::Receiver;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::Instant;

/// What a client is after. It may change while the transfer runs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Wish {
    pub want: Want,
    /// To come before the rest.
    pub first: Vec<FeatureRef>,
}

#[derive(Debug, Clone)]
pub enum Event {
    /// Something to look at until the view is in.
    Glimpse(Arc<lod_core::view::Packed>),
    /// The runs that follow belong to this view.
    View(Digest, Arc<Manifest>),
    /// A verified run, from the cache or the network.
    Run(usize, Vec<u8>),
    /// The way by which the next run has come, from its holder on. Only where peers are involved.
    Route(usize, Vec<String>),
    Progress(Progress),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Progress {
    pub state: State,
    /// Of the runs that the wish needs.
    pub held_bytes: u64,
    pub needed_bytes: u64,
    pub packets_received: u64,
    /// The bytes of manifests and runs that each source has sent.
    pub sources: BTreeMap<String, u64>,
    /// The tree of the last plan, then the other links that carried something.
    pub tree: Vec<Hop>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Hop {
    pub from: String,
    pub to: String,
    /// None once it has failed.
    pub link: Option<lod_core::peers::plan::Link>,
    pub bytes: u64,
}

#[derive(Clone, Copy)]
pub struct Peers<'a> {
    pub endpoint: &'a Endpoint,
    pub hints: &'a [Hint],
    /// If this client shares too.
    pub share: Option<&'a Share>,
    pub strategy: Strategy,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum State {
    #[default]
    Connecting,
    Receiving,
    /// With the reason.
    Reconnecting(String),
    Complete,
}

/// When a transfer ends.
#[derive(Debug, Clone, Copy)]
pub enum Until {
    /// It has everything, or has made no progress for this long.
    CompleteOr(Duration),
    /// Nobody holds the sender of its wish any more. Until then it follows new revisions.
    Dropped,
}

pub struct Transfer<'a> {
    pub cache: &'a Cache,
    pub link: &'a Link,
    /// How many of the role's views before the latest.
    pub back: u32,
    pub wish: watch::Receiver<Wish>,
    pub until: Until,
    /// What the cache is trimmed to afterwards.
    pub cache_limit_bytes: u64,
    pub peers: Option<Peers<'a>>,
}

impl<'a> Transfer<'a> {
    /// Of everything in the latest view, from the server alone.
    pub fn new(cache: &'a Cache, link: &'a Link, until: Until) -> Self {
        Self {
            cache,
            link,
            back: 0,
            wish: watch::channel(Wish::default()).1,
            until,
            cache_limit_bytes: u64::MAX,
            peers: None,
        }
    }

    /// Tells `sink` what is cached, then what arrives. If the server stays away, the result's state says so.
    pub async fn run<S, F>(mut self, connect: impl Fn() -> F, sink: impl FnMut(Event)) -> Result<Progress>
    where
        S: Duplex + 'static,
        F: Future<Output = Result<S>>,
    {
        let mut receiver = Receiver::new(self.cache, self.link, self.back, self.wish.borrow_and_update().clone(), sink);
        self.peers.take_if(|_| self.back > 0);
        receiver.referable = self.peers.is_some();
        let outcome = self.persist(&mut receiver, connect).await;
        if let Err(Error::Refused(Refusal::Link)) = outcome {
            self.cache.forget(self.link);
        }
        let in_use = receiver.blobs();
        self.cache.trim(self.cache_limit_bytes, |digest| in_use.contains(&digest));
        outcome.map(|()| receiver.progress)
    }

    async fn persist<S, F>(
        &mut self,
        receiver: &mut Receiver<'_, impl FnMut(Event)>,
        connect: impl Fn() -> F,
    ) -> Result<()>
    where
        S: Duplex + 'static,
        F: Future<Output = Result<S>>,
    {
        let (mut pause, mut damaged, share) = (Duration::ZERO, 0, self.peers.and_then(|peers| peers.share));
        let expects =
            |expects| share.iter().for_each(|share| share.expects.store(expects, std::sync::atomic::Ordering::Relaxed));
        loop {
            let (advanced, patience) = (
                receiver.advanced,
                if let Until::CompleteOr(patience) = self.until { patience } else { Duration::from_secs(60) },
            );
            // A server that does not answer must not use up the time that peers could have.
            let most = if self.cache.pass(self.link).is_some() { patience / 3 } else { patience };
            let attempt =
                match tokio::time::timeout(patience.saturating_sub(self.idle(receiver)).min(most), connect()).await {
                    Ok(Ok(stream)) => {
                        conversation::hold(Box::new(stream), receiver, &mut self.wish, self.until, expects).await
                    }
                    Ok(Err(error)) => Err(error),
                    Err(_) => Err(Error::Unreachable(self.link.address.to_string(), "no answer".into())),
                };
            expects(false);
            let error = match (attempt, &self.peers) {
                (Ok(Some(Referral(pass, pipe, round_trip))), Some(peers)) => {
                    gather::gather(receiver, peers, &pass, Some((pipe, round_trip))).await?;
                    // Whatever is still lacking, the server is asked for in the plain way.
                    receiver.referable = receiver.is_complete() && receiver.is_holding(pass.view);
                    if receiver.referable && matches!(self.until, Until::CompleteOr(_)) {
                        receiver.set_state(State::Complete);
                        return Ok(());
                    }
                    continue;
                }
                // A flipped bit in an unfinished blob is cured by fetching it again.
                (Err(error @ Error::Format(lod_core::FormatError::Damaged(_))), _) if damaged < 5 => {
                    damaged += 1;
                    error
                }
                (Err(error @ (Error::Unreachable(..) | Error::Broken(_))), _) => error,
                (ended, _) => return ended.map(drop),
            };
            let unreachable = matches!(error, Error::Unreachable(..));
            if let (Some(peers), Some(pass), true) =
                (&self.peers, self.cache.pass(self.link), unreachable && !receiver.is_complete())
            {
                if pass.ticket.terms.expires > ticket::now() {
                    receiver.expect(pass.view)?;
                    gather::gather(receiver, peers, &pass, None).await?;
                } else if pause.is_zero() {
                    tracing::warn!("the ticket for peers has expired, and only the server can renew it");
                }
            }
            pause = if receiver.advanced > advanced {
                Duration::ZERO
            } else {
                (pause * 2).clamp(Duration::from_millis(50), Duration::from_secs(3))
            };
            receiver.set_state(State::Reconnecting(error.to_string()));
            match self.until {
                Until::CompleteOr(_) if unreachable && pause != Duration::from_millis(50) && receiver.is_complete() => {
                    return Ok(());
                }
                Until::CompleteOr(_) if self.idle(receiver) + pause >= patience => {
                    return if receiver.held.is_some() { Ok(()) } else { Err(error) };
                }
                Until::Dropped if self.wish.has_changed().is_err() => return Ok(()),
                // Clients that lost the server together should not come back together.
                _ => tokio::time::sleep(pause.mul_f64(0.5 + f64::from(crate::random::<1>()[0]) / 512.0)).await,
            }
            receiver.set_wish(self.wish.borrow_and_update().clone());
        }
    }

    fn idle(&self, receiver: &Receiver<'_, impl FnMut(Event)>) -> Duration {
        if let Until::Dropped = self.until { Duration::ZERO } else { Instant::now() - receiver.advanced }
    }
}
