//! A client that serves what it holds: it stays registered with the server, and measures its links.

use super::Hint;
use super::dial::{Dialler, probe, unhelpful};
use super::tunnel::{Pace, Pipe};
use crate::cache::Cache;
use crate::endpoint::{Accepted, Endpoint};
use crate::link::Link;
use crate::{Error, Result, frame};
use futures::{AsyncReadExt, StreamExt};
use lod_core::manifest::Manifest;
use lod_core::message::{FromClient, FromServer, Holdings, Refusal, Registration};
use lod_core::peers::{Contact, Key, Pass, Piece, Ticket, plan};
use lod_core::{Digest, patch};
use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

const MAX_NEIGHBOURS: usize = 16;
const MAX_STREAMS: usize = 256;
const MEASURE_EVERY: Duration = Duration::from_secs(600);
const SERVER_SILENCE: Duration = Duration::from_secs(15);

#[derive(Default)]
pub(super) struct Known {
    pub pass: Option<Pass>,
    pub revoked: BTreeSet<u64>,
    /// Each with when it was last tried, and the link that was found.
    neighbours: BTreeMap<Key, (Contact, Option<Instant>, Option<plan::Link>)>,
    manifest: Option<(Digest, Arc<Manifest>)>,
    /// As it is sent. Packing it again for each of a crowd would make this peer look dead.
    packed: Option<(Digest, Vec<u8>)>,
}

pub struct Share {
    pub(super) cache: Cache,
    pub(super) link: Link,
    pub(super) endpoint: Arc<Endpoint>,
    pub(super) pace: Pace,
    /// Set while the server is sending to this client, so that peers may wait for what it lacks.
    pub expects: AtomicBool,
    pub addresses: Vec<SocketAddr>,
    hints: Vec<Hint>,
    known: Mutex<Known>,
    /// None until the first try. Then why the server could not be reached, if it could not.
    registered: watch::Sender<Option<Option<String>>>,
}

impl Share {
    pub fn new(
        cache: &Cache,
        link: &Link,
        endpoint: Arc<Endpoint>,
        addresses: Vec<SocketAddr>,
        hints: &[Hint],
        upload_bytes_per_second: Option<f64>,
    ) -> Arc<Self> {
        let (known, pace, registered) =
            (Mutex::default(), Pace::new(upload_bytes_per_second), watch::Sender::new(None));
        let share = Self {
            cache: cache.clone(),
            link: link.clone(),
            endpoint,
            pace,
            expects: false.into(),
            addresses,
            hints: hints.into(),
            known,
            registered,
        };
        cache.pass(link).into_iter().for_each(|pass| share.adopt(pass));
        share.known().revoked = cache.revoked(link);
        share.into()
    }

    pub(super) fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn dialler<'a>(&'a self, ticket: &'a Ticket) -> Dialler<'a> {
        Dialler { endpoint: &self.endpoint, link: &self.link, hints: &self.hints, ticket }
    }

    fn adopt(&self, pass: Pass) {
        self.meet(pass.contacts.iter().cloned());
        self.known().pass = Some(pass);
    }

    pub(super) fn meet(&self, contacts: impl IntoIterator<Item = Contact>) {
        let neighbours = &mut self.known().neighbours;
        for mut contact in contacts {
            contact.addresses.truncate(4);
            if neighbours.len() >= MAX_NEIGHBOURS {
                neighbours.retain(|_, (_, tried, link)| tried.is_none() || link.is_some());
            }
            if neighbours
                .get(&contact.key)
                .map_or(neighbours.len() < MAX_NEIGHBOURS, |(known, ..)| known.addresses != contact.addresses)
            {
                neighbours.insert(contact.key, (contact, None, None));
            }
        }
    }

    pub(super) fn neighbours(&self) -> Vec<(Contact, plan::Link)> {
        self.known()
            .neighbours
            .values()
            .filter_map(|(contact, _, link)| Some((Contact { near: false, ..contact.clone() }, (*link)?)))
            .collect()
    }

    fn manifest(&self, view: Digest) -> Option<Arc<Manifest>> {
        let manifest = &mut self.known().manifest;
        if manifest.as_ref().is_none_or(|(known, _)| *known != view) {
            *manifest = Some((view, Manifest::from_bytes(&self.cache.get(view)?).ok()?.into()));
        }
        manifest.as_ref().map(|(_, manifest)| manifest.clone())
    }

    /// And whether the manifest is held.
    pub(super) fn holdings(&self, view: Digest) -> (Holdings, bool) {
        let (mut holdings, manifest) = (Holdings { view, runs: Vec::new(), begun: Vec::new() }, self.manifest(view));
        let runs = manifest.iter().flat_map(|manifest| manifest.runs.iter().enumerate());
        runs.filter(|(_, run)| self.cache.has(run.digest)).for_each(|(index, _)| holdings.hold(index));
        (holdings, manifest.is_some())
    }

    /// A piece is named by its place in the view, so nothing else in the cache can be asked for.
    pub(super) fn piece(&self, view: Digest, piece: Piece) -> Option<Vec<u8>> {
        match piece {
            Piece::Manifest => {
                let packed = &mut self.known().packed;
                if packed.as_ref().is_none_or(|(known, _)| *known != view) {
                    *packed = Some((view, patch::of_bytes(&[], &self.cache.get(view)?)));
                }
                packed.as_ref().map(|(_, bytes)| bytes.clone())
            }
            Piece::Run(index) => self.cache.get(self.manifest(view)?.runs.get(index as usize)?.digest),
        }
    }

    /// Waits for the first try at registering. Without the server, a cached pass will do, with a warning.
    pub async fn ready(&self) -> Result<Option<String>> {
        let trouble =
            self.registered.subscribe().wait_for(Option::is_some).await.ok().and_then(|tried| tried.clone().flatten());
        match trouble {
            Some(cause) if self.known().pass.is_none() => Err(Error::NoPass(cause)),
            trouble => Ok(trouble),
        }
    }

    /// Ends only when the server refuses the link, or the policy allows no peers.
    pub async fn run(self: Arc<Self>, mut accepted: mpsc::UnboundedReceiver<Accepted>) -> Error {
        let (mut tasks, (calls, mut called)) = (JoinSet::new(), mpsc::unbounded_channel());
        let (mut registering, mut tick) =
            (std::pin::pin!(self.stay_registered(calls)), tokio::time::interval(Duration::from_millis(100)));
        loop {
            let share = self.clone();
            while let Some(ended) = tasks.try_join_next() {
                tracing::debug!("a peer's stream has ended: {ended:?}");
            }
            tokio::select! {
                refusal = &mut registering => return refusal,
                Some(Accepted { key, stream, .. }) = accepted.recv(), if tasks.len() < MAX_STREAMS => {
                    tasks.spawn(async move { share.answer(Box::new(stream), key).await });
                }
                Some(token) = called.recv(), if tasks.len() < MAX_STREAMS => {
                    tasks.spawn(async move {
                        let mut pipe: Pipe = Box::new(share.endpoint.open(&share.link.address, share.link.server).await?);
                        frame::send(&mut pipe, &FromClient::Answer(token)).await?;
                        share.answer(pipe, share.link.server).await
                    });
                }
                _ = tick.tick() => {
                    if let Some(contact) = self.next_to_measure() {
                        tasks.spawn(async move { share.measure(contact).await });
                    }
                }
            }
        }
    }

    fn next_to_measure(&self) -> Option<Contact> {
        let mut known = self.known();
        let (contact, tried, _) = known
            .neighbours
            .values_mut()
            .find(|(_, tried, _)| tried.is_none_or(|tried| tried.elapsed() > MEASURE_EVERY))?;
        *tried = Some(Instant::now());
        Some(contact.clone())
    }

    async fn measure(&self, contact: Contact) -> Result<()> {
        let ticket =
            self.known().pass.as_ref().map(|pass| pass.ticket.clone()).ok_or_else(|| unhelpful("we have no ticket"))?;
        let measuring = async {
            let mut pipe = self.dialler(&ticket).reach(&contact, false).await?;
            let (_, seconds) = self.dialler(&ticket).greet(&mut pipe, &self.addresses).await?;
            probe(&mut pipe, seconds).await
        };
        let link = timeout(Duration::from_secs(30), measuring).await.ok().and_then(Result::ok);
        tracing::info!("link from {}: {link:?}", contact.key.name());
        self.known().neighbours.entry(contact.key).and_modify(|(.., known)| *known = link);
        Ok(())
    }

    async fn stay_registered(&self, calls: mpsc::UnboundedSender<u64>) -> Error {
        let mut pause = Duration::from_millis(200);
        loop {
            let Err(error) = self.register(&calls).await;
            if let Error::Refused(Refusal::Link | Refusal::NoPeers) = error {
                self.cache.drop_pass(&self.link);
                return error;
            }
            self.registered.send_replace(Some(Some(error.to_string())));
            sleep(pause).await;
            pause = (pause * 2).min(Duration::from_secs(10));
        }
    }

    async fn register(&self, calls: &mpsc::UnboundedSender<u64>) -> Result<std::convert::Infallible> {
        let (reader, mut writer) = self.endpoint.open(&self.link.address, self.link.server).await?.split();
        let next =
            async |mut reader| Some((timeout(SERVER_SILENCE, frame::receive(&mut reader)).await.ok()?.ok()?, reader));
        let (mut messages, mut told) = (std::pin::pin!(futures::stream::unfold(reader, next)), None);
        loop {
            let view = self.known().pass.as_ref().map(|pass| pass.view);
            let holdings = Some(view.map(|view| self.holdings(view).0));
            if holdings != told {
                let registration = Registration {
                    secret: self.link.secret,
                    addresses: self.addresses.clone(),
                    holdings: holdings.clone().flatten(),
                };
                frame::send(&mut writer, &FromClient::Register(registration)).await?;
                told = holdings;
                continue;
            }
            match timeout(Duration::from_secs(1), messages.next()).await {
                Ok(Some(FromServer::Pass(pass, _))) => {
                    self.cache.keep_pass(&self.link, &pass)?;
                    self.adopt(*pass);
                }
                // The server has noted the holdings of the view that the pass is for.
                Ok(Some(FromServer::Done(_))) => _ = self.registered.send_replace(Some(None)),
                Ok(Some(FromServer::Revoked(serials))) => {
                    self.cache.keep_revoked(&self.link, &serials)?;
                    self.known().revoked = serials;
                }
                Ok(Some(FromServer::Call(token))) => _ = calls.send(token),
                Ok(Some(FromServer::Refused(refusal))) => return Err(refusal.into()),
                Ok(None) => return Err(unhelpful("the server hung up")),
                Ok(Some(_)) | Err(_) => {}
            }
        }
    }
}
