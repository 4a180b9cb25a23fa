//! One fetch, over as many connections as it takes.

use super::gather::{Peers, gather};
use super::server_stream::{Ending, converse};
use super::session::{Clock, Session};
use crate::cache::{Cache, LinkCache};
use crate::error::{Error, Result};
use crate::identity::{Link, ticket};
use crate::randomness::random;
use crate::transport::{ByteStream, Endpoint};
use client::transfer::{Event, Failure, Fallback, Progress, Receiver, Reconnection, Retry, TransferState, Until, Wish};
use lod_core::FormatError;
use lod_core::wire::message::Refusal;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

pub struct Transfer<'a> {
    pub cache: &'a Cache,
    pub link: &'a Link,
    /// How many of the role's views before the latest.
    pub back: u32,
    /// With [`Until::Dropped`], the transfer ends when nobody holds the sender any more.
    pub wish: watch::Receiver<Wish>,
    pub until: Until,
    /// What the cache is trimmed to afterwards.
    pub cache_limit_bytes: u64,
    /// Used only for the latest view.
    pub peers: Option<Peers<'a>>,
    /// The one that connects to the server. It is told of a stall that only the conversation can see.
    pub endpoint: Option<&'a Endpoint>,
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
            endpoint: None,
        }
    }

    /// Tells `sink` what is cached, then what arrives. If the server stays away, the result's state says so.
    pub async fn run<S, F>(mut self, connect: impl Fn() -> F, sink: impl FnMut(Event)) -> Result<Progress>
    where
        S: ByteStream + 'static,
        F: Future<Output = Result<S>>,
    {
        if self.back > 0 {
            self.peers = None;
        }
        let clock = Clock::start();
        let store = LinkCache::for_views(self.cache, self.link, self.back);
        let wish = self.wish.borrow_and_update().clone();
        let mut receiver = Receiver::new(store, self.link.secret, self.back, wish, sink, clock.now());
        receiver.referable = self.peers.is_some();
        let mut session = Session { link: self.link, receiver, clock, met: BTreeMap::new() };
        let outcome = self.keep_trying(&mut session, connect).await;
        if let Err(Error::Refused(Refusal::Link)) = outcome {
            self.cache.forget(self.link);
        }
        let in_use = session.receiver.blobs_in_use();
        self.cache.trim(self.cache_limit_bytes, |digest| in_use.contains(&digest));
        outcome.map(|()| session.receiver.into_progress())
    }

    async fn keep_trying<S, F>(
        &mut self,
        session: &mut Session<'_, impl FnMut(Event)>,
        connect: impl Fn() -> F,
    ) -> Result<()>
    where
        S: ByteStream + 'static,
        F: Future<Output = Result<S>>,
    {
        let mut reconnection = Reconnection::new(self.until);
        loop {
            let fallback = if self.cache.pass(self.link).is_some() { Fallback::Peers } else { Fallback::Nothing };
            let limit = reconnection.begin_attempt(&session.receiver, fallback, session.clock.now());
            let error = match self.attempt(session, connect(), limit).await {
                Ok(Ending::Closed) => return Ok(()),
                Ok(Ending::Referred { pass, server }) => {
                    let Some(peers) = &self.peers else { return Ok(()) };
                    gather(session, peers, &pass, Some(server)).await?;
                    if session.receiver.end_referral(pass.view) && !self.until.subscribes() {
                        session.receiver.set_state(TransferState::Complete);
                        return Ok(());
                    }
                    continue;
                }
                Ok(Ending::Stalled) => {
                    if let Some(endpoint) = self.endpoint {
                        endpoint.note_one_way_stream(&self.link.address);
                    }
                    Error::timed_out()
                }
                Err(error) => error,
            };
            let Some(failure) = failure_of(&error).filter(|&failure| reconnection.tolerate(failure)) else {
                return Err(error);
            };
            if failure == Failure::Unreachable {
                self.gather_without_server(session, &reconnection).await?;
            }
            session.receiver.set_state(TransferState::Reconnecting(error.to_string()));
            let [random_byte] = random();
            match reconnection.end_attempt(&session.receiver, failure, session.clock.now(), random_byte) {
                Retry::SettleForHeld => return Ok(()),
                Retry::GiveUp => return Err(error),
                Retry::After(_) if self.until.subscribes() && self.wish.has_changed().is_err() => return Ok(()),
                Retry::After(pause) => sleep(pause).await,
            }
            session.receiver.set_wish(self.wish.borrow_and_update().clone());
        }
    }

    /// One connection to the server, which has `limit` to open.
    async fn attempt<S: ByteStream + 'static>(
        &mut self,
        session: &mut Session<'_, impl FnMut(Event)>,
        connecting: impl Future<Output = Result<S>>,
        limit: Duration,
    ) -> Result<Ending> {
        let share = self.peers.and_then(|peers| peers.share);
        let set_expects = |expects| {
            if let Some(share) = share {
                share.expects.store(expects, Ordering::Relaxed);
            }
        };
        let ending = match timeout(limit, connecting).await {
            Ok(Ok(stream)) => converse(Box::new(stream), session, &mut self.wish, self.until, set_expects).await,
            Ok(Err(error)) => Err(error),
            Err(_) => Err(Error::Unreachable(self.link.address.to_string(), "no answer".into())),
        };
        set_expects(false);
        ending
    }

    /// Turns to the peers that the last pass names, if anything is missing.
    async fn gather_without_server(
        &self,
        session: &mut Session<'_, impl FnMut(Event)>,
        reconnection: &Reconnection,
    ) -> Result<()> {
        if let Some(peers) = &self.peers
            && !session.receiver.is_complete()
            && let Some(pass) = self.cache.pass(self.link)
        {
            if pass.ticket.terms.expires > ticket::now() {
                session.receiver.expect_view(pass.view)?;
                gather(session, peers, &pass, None).await?;
            } else if !reconnection.is_backing_off() {
                tracing::warn!("the ticket for peers has expired, and only the server can renew it");
            }
        }
        Ok(())
    }
}

/// None for an error that another attempt cannot cure.
fn failure_of(error: &Error) -> Option<Failure> {
    match error {
        Error::Unreachable(..) => Some(Failure::Unreachable),
        Error::Broken(_) => Some(Failure::Broken),
        Error::Format(FormatError::Damaged(_)) => Some(Failure::Damaged),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{link, pipes, temporary_cache};
    use crate::transport::frame::framed;
    use client::transfer::BlobCache;
    use futures::AsyncWriteExt;
    use lod_core::Digest;
    use lod_core::view::Manifest;
    use lod_core::wire::delta;
    use lod_core::wire::message::FromServer;
    use std::cell::RefCell;

    /// Fetches from a server that sends the next of `answers` on each connection, and then closes its half.
    async fn fetch(cache: &Cache, answers: &[Vec<u8>]) -> Result<Progress> {
        let servers = RefCell::new(Vec::new());
        let connect = async || {
            let (client, mut server) = pipes();
            let answer = &answers[servers.borrow().len()];
            server.write_all(answer).await.unwrap();
            server.close().await.unwrap();
            servers.borrow_mut().push(server);
            Ok(client)
        };
        Transfer::new(cache, &link(), Until::CompleteOr(Duration::from_secs(600))).run(connect, drop).await
    }

    #[tokio::test]
    async fn a_cut_is_resumed_and_a_refused_link_is_forgotten() {
        let manifest = Manifest { levels: vec!["empty".into()], ..Manifest::default() }.to_bytes();
        let digest = Digest::of(&manifest);
        let delta = delta::of_bytes(&[], &manifest);
        let view = |offset| framed(&FromServer::View { digest, base: None, bytes: delta.len() as u32, offset });
        let cut = [&view(0), &delta[..5]].concat();
        let rest = [&view(5), &delta[5..], &framed(&FromServer::Done(1))].concat();
        let (_home, cache) = temporary_cache();
        let progress = fetch(&cache, &[cut, rest]).await.unwrap();
        assert_eq!(progress.state, TransferState::Complete);
        assert_eq!(progress.sources["server"], delta.len() as u64);
        assert_eq!(LinkCache::for_views(&cache, &link(), 0).views(), [digest]);

        let refused = fetch(&cache, &[framed(&FromServer::Refused(Refusal::Link))]).await;
        assert!(matches!(refused, Err(Error::Refused(Refusal::Link))));
        assert!(LinkCache::for_views(&cache, &link(), 0).views().is_empty());
    }
}
