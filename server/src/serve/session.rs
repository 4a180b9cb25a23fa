//! The server's side of one stream. A client names no view: it gets the one that its invitation leads to.

use super::Server;
use super::reply::{Item, Served, plan};
use crate::store::{Access, Claim, Denial, now};
use crate::{Error, Result};
use futures::io::BufReader;
use futures::{AsyncReadExt, AsyncWrite, AsyncWriteExt, FutureExt, StreamExt};
use lod_core::message::{FromClient, FromServer, Refusal, Request};
use net::frame;
use net::key::PublicKey;
use net::peers::tunnel::Pipe;
use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, sleep, timeout};

const SIGN_OF_LIFE: Duration = Duration::from_secs(4);
/// A reader that takes nothing for this long is dropped. It resumes where it was.
const STALL_LIMIT: Duration = Duration::from_secs(120);
const WRITE_BYTES: usize = 4096;

struct Granted {
    claim: Claim,
    access: Access,
    view: Arc<Served>,
    /// The runs that this stream has carried. None until it has carried the manifest.
    carried: Option<BTreeSet<usize>>,
    acknowledged: BTreeSet<usize>,
}

struct Session<'a, W> {
    server: &'a Arc<Server>,
    out: W,
    unwritten: Vec<u8>,
    key: PublicKey,
    host: Option<IpAddr>,
    generation: tokio::sync::watch::Receiver<i64>,
    granted: Option<Granted>,
    requests: u32,
    queue: VecDeque<Item>,
}

fn broken(error: impl Into<std::io::Error>) -> Error {
    net::Error::Broken(error.into()).into()
}

pub(super) async fn hold(
    server: &Arc<Server>,
    pipe: Pipe,
    key: PublicKey,
    host: Option<IpAddr>,
    first: Request,
) -> Result<()> {
    let (reader, out) = pipe.split();
    let (unwritten, granted, requests, queue) = Default::default();
    let mut session = Session {
        server,
        out,
        unwritten,
        key,
        host,
        generation: server.generation.subscribe(),
        granted,
        requests,
        queue,
    };
    let mut outcome = session.answer(first, true).await;
    if let (Ok(true), Some(Granted { claim, view, .. })) = (&outcome, &session.granted) {
        return server
            .be_a_source(
                reader.reunite(session.out).map_err(|_| broken(std::io::ErrorKind::Other))?,
                *claim,
                view.clone(),
            )
            .await;
    }
    let next = async |mut reader| Some((frame::receive::<FromClient>(&mut reader).await.ok()?, reader));
    if outcome.is_ok() {
        let messages = std::pin::pin!(futures::stream::unfold(BufReader::with_capacity(512, reader), next).fuse());
        outcome = session.converse(messages).await.map(|()| false);
    }
    session.record(Vec::new()).await?;
    _ = timeout(SIGN_OF_LIFE, session.out.close()).await;
    outcome.map(drop)
}

impl<W: AsyncWrite + Unpin> Session<'_, W> {
    async fn converse(&mut self, mut messages: impl futures::Stream<Item = FromClient> + Unpin) -> Result<()> {
        loop {
            let message = if let Some(message) = messages.next().now_or_never() {
                message
            } else if let Some(item) = self.queue.pop_front() {
                self.deliver(item).await?;
                continue;
            } else {
                self.flush().await?;
                tokio::select! {
                    message = messages.next() => message,
                    _ = self.generation.changed() => {
                        self.tell_of_changes().await?;
                        continue;
                    }
                    () = sleep(SIGN_OF_LIFE) => {
                        self.record(Vec::new()).await?;
                        self.hang_up_if_stale().await?;
                        self.send(&FromServer::Idle, &[]).await?;
                        continue;
                    }
                }
            };
            match (message, &mut self.granted) {
                (Some(FromClient::Request(request)), _) => _ = self.answer(request, false).await?,
                (Some(FromClient::Acknowledge(run)), Some(Granted { carried: Some(carried), acknowledged, .. })) => {
                    acknowledged.extend(carried.get(&(run as usize)))
                }
                (Some(FromClient::Acknowledge(_)), Some(_)) => {}
                _ => return Ok(()),
            }
        }
    }

    /// Returns whether the client has been referred to its peers, which only a stream's first request can be.
    async fn answer(&mut self, request: Request, is_first: bool) -> Result<bool> {
        let claim = Claim { secret: request.secret, key: self.key, back: request.back };
        let (access, view) = self.authorise(claim).await?;
        let selection = match view.packed.manifest.select(&request.want) {
            Ok(selection) => selection,
            Err(unknown) => {
                let reason = unknown.to_string().chars().take(200).collect();
                return self
                    .refuse(Denial { invitation: Some(access.invitation), reason, told: Refusal::Unknown(unknown) })
                    .await;
            }
        };
        self.record(Vec::new()).await?;
        let same = |known: &Granted| (known.access.view, known.access.invitation) == (access.view, access.invitation);
        let carried = self.granted.take().filter(same).and_then(|known| known.carried);
        // Acknowledgements that a cut swallowed are made up for by the holdings.
        let holdings = request.held.iter().find(|holdings| holdings.view == access.view && carried.is_none());
        let acknowledged =
            (0..view.packed.runs.len()).filter(|&run| holdings.is_some_and(|holdings| holdings.holds(run))).collect();
        self.granted = Some(Granted { claim, access, view: view.clone(), carried: carried.clone(), acknowledged });
        let earlier = match request.held.iter().map(|holdings| holdings.view).find(|&other| other != access.view) {
            Some(other) => {
                self.server
                    .with_store(move |server, store| {
                        Ok(store.was_sent(access, other)?.then(|| server.view(store, other).ok()).flatten())
                    })
                    .await?
            }
            None => None,
        };
        if request.peers && carried.is_none() {
            // A patch from the server is smaller than whole runs from peers.
            let holds = |run| request.held.iter().any(|holdings| holdings.view == access.view && holdings.holds(run));
            let needed = if is_first && earlier.is_none() {
                view.packed.manifest.lacking(&selection, &[], holds)
            } else {
                Vec::new()
            };
            if let Some((pass, referred)) = self.server.pass(self.key, self.host, access, &needed).await? {
                self.send(&FromServer::Pass(pass.into(), referred), &[]).await?;
                if referred {
                    return self.flush().await.map(|()| true);
                }
            }
        }
        let planning = tokio::task::spawn_blocking(move || {
            plan(&view, earlier.as_deref(), &request, &selection, carried.as_ref())
        });
        (self.queue, self.requests) = (planning.await.map_err(broken)?, self.requests.wrapping_add(1));
        self.record(self.queue.iter().filter_map(Item::run).collect()).await?;
        self.finish_if_done().await.map(|()| false)
    }

    async fn deliver(&mut self, item: Item) -> Result<()> {
        // A glimpse and its manifest go together, so that no other request comes between them.
        let manifest = self.queue.pop_front_if(|_| matches!(item, Item::Glimpse(_)));
        for item in [item].into_iter().chain(manifest) {
            let Some(Granted { view, carried, .. }) = &mut self.granted else { break };
            carried.get_or_insert_default().extend(item.run());
            let view = view.clone();
            let (message, bytes) = item.parts(&view);
            self.send(&message, bytes).await?;
        }
        self.finish_if_done().await
    }

    async fn finish_if_done(&mut self) -> Result<()> {
        if self.queue.is_empty() { self.send(&FromServer::Done(self.requests), &[]).await } else { Ok(()) }
    }

    /// Access is checked between writes, so a revocation does not wait for the end of a run.
    async fn send(&mut self, message: &FromServer, blob: &[u8]) -> Result<()> {
        let most = self.server.bytes_per_second.map_or(WRITE_BYTES, |rate| rate as usize / 20 + 1);
        for mut bytes in [&frame::framed(message)[..], blob] {
            while let Some(piece) =
                bytes.split_off(..bytes.len().min(most - self.unwritten.len())).filter(|piece| !piece.is_empty())
            {
                self.unwritten.extend(piece);
                if self.unwritten.len() == most {
                    self.hang_up_if_stale().await?;
                    self.flush().await?;
                }
            }
        }
        Ok(())
    }

    /// In the middle of a blob there is no other way to say no. The client reconnects and learns the rest.
    async fn hang_up_if_stale(&mut self) -> Result<()> {
        let Some(&Granted { claim, access, .. }) = self.granted.as_ref() else { return Ok(()) };
        if !self.generation.borrow_and_update().has_changed() && access.expires.is_none_or(|end| end > now()) {
            return Ok(());
        }
        match self.server.with_store(move |_, store| store.authorise(claim)).await? {
            Ok(latest) if latest.view == access.view => Ok(()),
            _ => Err(broken(std::io::ErrorKind::ConnectionAborted)),
        }
    }

    async fn tell_of_changes(&mut self) -> Result<()> {
        let Some(&Granted { claim, access, .. }) = self.granted.as_ref() else { return Ok(()) };
        if self.authorise(claim).await?.0.view == access.view {
            Ok(())
        } else {
            self.send(&FromServer::Changed, &[]).await
        }
    }

    async fn authorise(&mut self, claim: Claim) -> Result<(Access, Arc<Served>)> {
        let found = self.server.with_store(move |server, store| match store.authorise(claim)? {
            Ok(access) => Ok(Ok((access, server.view(store, access.view)?))),
            Err(denial) => Ok(Err(denial)),
        });
        match found.await {
            Ok(Ok(granted)) => Ok(granted),
            Ok(Err(denial)) => self.refuse(denial).await,
            Err(error) => {
                tracing::error!("{error}");
                self.refuse(Denial { invitation: None, reason: "the store failed".into(), told: Refusal::Store }).await
            }
        }
    }

    async fn refuse<T>(&mut self, denial: Denial) -> Result<T> {
        let told = self.server.deny(denial, self.host).await;
        self.unwritten.extend(frame::framed(&FromServer::Refused(told.clone())));
        self.flush().await?;
        Err(net::Error::Refused(told).into())
    }

    async fn flush(&mut self) -> Result<()> {
        let (bytes, began) = (std::mem::take(&mut self.unwritten), Instant::now());
        let writing = async { self.out.write_all(&bytes).await.and(self.out.flush().await) };
        timeout(STALL_LIMIT, writing).await.map_err(broken)?.map_err(broken)?;
        if let Some(rate) = self.server.bytes_per_second {
            tokio::time::sleep_until(began + Duration::from_secs_f64(bytes.len() as f64 / f64::from(rate))).await;
        }
        Ok(())
    }

    /// Nothing is sent that the audit log could not note.
    async fn record(&mut self, sent: Vec<usize>) -> Result<()> {
        let Some(granted) =
            self.granted.as_mut().filter(|granted| !sent.is_empty() || !granted.acknowledged.is_empty())
        else {
            return Ok(());
        };
        let (access, received) = (granted.access, Vec::from_iter(std::mem::take(&mut granted.acknowledged)));
        let Err(error) = self.server.with_store(move |_, store| store.record(access, &sent, &received)).await else {
            return Ok(());
        };
        tracing::error!("{error}");
        self.refuse(Denial { invitation: None, reason: "the store failed".into(), told: Refusal::Store }).await
    }
}
