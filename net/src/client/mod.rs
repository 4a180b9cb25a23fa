//! Gets a link's view into the cache, over as many connections as it takes.

mod conversation;
mod receiver;

use crate::cache::Cache;
use crate::link::Link;
use crate::{Error, Result};
use futures::{AsyncRead, AsyncWrite};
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
}

impl Transfer<'_> {
    /// Tells `sink` what is cached, then what arrives. If the server stays away, the result's state says so.
    pub async fn run<S, F>(mut self, connect: impl Fn() -> F, sink: impl FnMut(Event)) -> Result<Progress>
    where
        S: AsyncRead + AsyncWrite + Unpin,
        F: Future<Output = Result<S>>,
    {
        let mut receiver = Receiver::new(self.cache, self.link, self.back, self.wish.borrow_and_update().clone(), sink);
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
        S: AsyncRead + AsyncWrite + Unpin,
        F: Future<Output = Result<S>>,
    {
        let (mut pause, mut damaged) = (Duration::ZERO, 0);
        loop {
            let advanced = receiver.advanced;
            let patience =
                if let Until::CompleteOr(patience) = self.until { patience } else { Duration::from_secs(60) };
            let attempt = match tokio::time::timeout(patience.saturating_sub(self.idle(receiver)), connect()).await {
                Ok(Ok(stream)) => conversation::hold(stream, receiver, &mut self.wish, self.until).await,
                Ok(Err(error)) => Err(error),
                Err(_) => Err(Error::Unreachable(self.link.address.to_string(), "no answer".into())),
            };
            let error = match attempt {
                // A flipped bit in an unfinished blob is cured by fetching it again.
                Err(error @ Error::Format(lod_core::FormatError::Damaged(_))) if damaged < 5 => {
                    damaged += 1;
                    error
                }
                Err(error @ (Error::Unreachable(..) | Error::Broken(_))) => error,
                ended => return ended,
            };
            pause = if receiver.advanced > advanced {
                Duration::ZERO
            } else {
                (pause * 2).clamp(Duration::from_millis(50), Duration::from_secs(3))
            };
            receiver.set_state(State::Reconnecting(error.to_string()));
            let gone = matches!(error, Error::Unreachable(..)) && pause >= Duration::from_millis(100);
            match self.until {
                Until::CompleteOr(_) if gone && receiver.is_complete() => return Ok(()),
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
