//! The server's side of a stream on which a client asks for its view.
//!
//! Each request replaces what was still queued for the last one. Two rules hold throughout: a run is in the audit log
//! before it is sent, and a change in the store is heeded before the next full write.

use super::about::about;
use super::cache::{LoadedView, ViewCache};
use super::item::Item;
use super::outbox::Outbox;
use super::pacing::{LONGEST_HOLD, Pacing};
use super::pieces::serve_pieces;
use super::reply::{Asked, reply};
use super::serving::Serving;
use crate::serve::context::Context;
use crate::serve::peers::{Directory, Supplier, issue_pass};
use crate::serve::stream::{Caller, SIGN_OF_LIFE, broken, client_messages, refused};
use crate::store::{Access, Admission, Claim, Denial};
use crate::{Error, Result};
use futures::io::{BufReader, WriteHalf};
use futures::{AsyncReadExt, AsyncWriteExt, FutureExt, Stream, StreamExt};
use lod_core::view::Selection;
use lod_core::wire::compact::{About, Answer, Offer};
use lod_core::wire::message::{FromClient, FromServer, Refusal, Request};
use net::transport::{Pipe, frame};
use std::collections::{BTreeSet, VecDeque};
use std::io::ErrorKind;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};

/// How long closing the stream may take.
const CLOSE_LIMIT: Duration = Duration::from_secs(4);
/// Each stream has such a buffer, and most of what it reads is acknowledgements of a few bytes.
const READ_BUFFER_BYTES: usize = 512;
/// Bounds how much of a client's own words gets into the audit log.
const MAX_REASON_CHARS: usize = 200;

pub(super) struct Session<'a> {
    pub context: &'a Context,
    cache: &'a Arc<ViewCache>,
    directory: &'a Mutex<Directory>,
    caller: Caller,
    pub outbox: Outbox<WriteHalf<Pipe>>,
    pub store_changes: watch::Receiver<i64>,
    /// None until a request has been let in.
    pub serving: Option<Serving>,
    /// How many have been answered. [`FromServer::Done`] tells the client.
    pub requests: u32,
    pub queue: VecDeque<Item>,
    /// Some for a client that somebody is looking at, and that has other parts to choose from.
    pub pacing: Option<Pacing>,
    /// What the client has last been told. None if nobody is looking.
    about: Option<About>,
}

/// Only a stream's first request can be referred to peers, because the stream then changes its protocol.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    First,
    Later,
}

/// How a stream goes on after a request.
#[derive(PartialEq)]
enum Next {
    Stream,
    ReferToPeers,
}

/// Serves a stream that has begun with a request, until it ends.
pub async fn serve(
    context: &Context,
    cache: &Arc<ViewCache>,
    directory: &Mutex<Directory>,
    pipe: Pipe,
    caller: Caller,
    first: Request,
) -> Result<()> {
    let (reader, writer) = pipe.split();
    let mut session = Session {
        context,
        cache,
        directory,
        caller,
        outbox: Outbox::new(writer, context.bytes_per_second),
        store_changes: context.store_changes(),
        serving: None,
        requests: 0,
        queue: VecDeque::new(),
        pacing: None,
        about: None,
    };
    let outcome = match (session.answer(first, Position::First).await, &session.serving) {
        (Ok(Next::ReferToPeers), Some(serving)) => {
            let pipe = reader.reunite(session.outbox.into_writer()).map_err(|_| broken(ErrorKind::Other))?;
            return serve_pieces(context, pipe, serving.claim, &serving.view).await;
        }
        (Ok(_), _) => {
            let messages = client_messages(BufReader::with_capacity(READ_BUFFER_BYTES, reader));
            session.converse(std::pin::pin!(messages)).await
        }
        (Err(error), _) => Err(error),
    };
    session.record_acknowledged().await?;
    _ = timeout(CLOSE_LIMIT, session.outbox.into_writer().close()).await;
    outcome
}

impl Session<'_> {
    async fn converse(&mut self, mut messages: impl Stream<Item = FromClient> + Unpin) -> Result<()> {
        loop {
            match self.send_until_message(&mut messages).await? {
                Some(FromClient::Request(request)) => {
                    self.answer(request, Position::Later).await?;
                }
                Some(FromClient::Acknowledge(run)) => {
                    if let Some(serving) = &mut self.serving {
                        serving.acknowledge(run as usize);
                    }
                    if let Some(pacing) = &mut self.pacing {
                        pacing.on_acknowledged(run as usize, Instant::now());
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    /// Sends the queue, and then signs of life and word of changes. Returns None once the client has hung up.
    async fn send_until_message(
        &mut self,
        messages: &mut (impl Stream<Item = FromClient> + Unpin),
    ) -> Result<Option<FromClient>> {
        loop {
            // A new request may make the rest of the queue needless.
            if let Some(message) = messages.next().now_or_never() {
                return Ok(message);
            }
            if !self.queue.is_empty() && self.pacing.as_mut().is_some_and(|pacing| !pacing.has_room(Instant::now())) {
                self.hang_up_if_stale().await?;
                self.outbox.flush().await?;
                if let Ok(message) = timeout(LONGEST_HOLD, messages.next()).await {
                    return Ok(message);
                }
            }
            if let Some(item) = self.queue.pop_front() {
                self.deliver(item).await?;
                continue;
            }
            self.outbox.flush().await?;
            tokio::select! {
                message = messages.next() => return Ok(message),
                _ = self.store_changes.changed() => self.tell_of_new_view().await?,
                () = sleep(SIGN_OF_LIFE) => {
                    self.record_acknowledged().await?;
                    self.hang_up_if_stale().await?;
                    self.send(FromServer::Idle, &[]).await?;
                }
            }
        }
    }

    /// Queues the reply to a request, or refers the client to its peers.
    async fn answer(&mut self, mut request: Request, position: Position) -> Result<Next> {
        let offer = Offer::take_from(&mut request);
        let claim = Claim { secret: request.secret, key: self.caller.key, back: request.back };
        let (access, view) = self.authorise(claim).await?;
        let selection = match view.packed.manifest.select(&request.want) {
            Ok(selection) => selection,
            Err(unknown) => {
                let reason = unknown.to_string().chars().take(MAX_REASON_CHARS).collect();
                let denial = Denial { invitation: Some(access.invitation), reason, told: Refusal::Unknown(unknown) };
                return self.refuse(denial).await;
            }
        };
        self.record_acknowledged().await?;
        let serving = Serving {
            wanted: view.packed.manifest.lacking(&selection, &[], |_| false).into_iter().collect(),
            reads_version_2: offer.is_some(),
            ..Serving::after(self.serving.take(), claim, access, view.clone(), &request)
        };
        let carried = serving.carried.clone();
        self.serving = Some(serving);
        let earlier = self.earlier_view(access, &request).await?;

        if request.peers && carried.is_none() {
            // A delta from the server is smaller than whole runs from peers.
            let may_refer = position == Position::First && earlier.is_none();
            let needed = if may_refer { missing_runs(&view, &selection, &request) } else { Vec::new() };
            if self.send_pass(access, &needed).await? == Next::ReferToPeers {
                self.outbox.flush().await?;
                return Ok(Next::ReferToPeers);
            }
        }

        let is_watched = offer.as_ref().is_some_and(|offer| offer.is_watched);
        let is_paced = is_watched && view.packed.manifest.parts.len() > 1;
        self.pacing = is_paced.then(|| self.pacing.take().filter(|_| carried.is_some()).unwrap_or_default());
        let wants_glimpses =
            offer.as_ref().is_some_and(|offer| offer.wants_glimpses) && request.want.features.is_empty();
        let glimpsed =
            if wants_glimpses && carried.is_none() { self.send_glimpses(&view).await? } else { BTreeSet::new() };
        if let Some(serving) = &mut self.serving {
            serving.glimpsed.extend(&glimpsed);
        }
        if is_watched && self.about.is_none() {
            self.tell_about(access).await?;
        }
        let asked = Asked { request, offer, selection, carried, glimpsed };
        let replied_from = view.clone();
        self.queue = self.work(move || reply(&replied_from, earlier.as_deref(), &asked)).await?;
        self.requests = self.requests.wrapping_add(1);
        self.record(self.queue.iter().flat_map(|item| item.shown_runs(&view)).collect()).await?;
        self.send_done_if_queue_is_empty().await?;
        Ok(Next::Stream)
    }

    /// The other view that the client holds, if it was sent under this very link and is still in the store.
    async fn earlier_view(&mut self, access: Access, request: &Request) -> Result<Option<Arc<LoadedView>>> {
        let Some(other) = request.held.iter().map(|holdings| holdings.view).find(|&view| view != access.view) else {
            return Ok(None);
        };
        let cache = self.cache.clone();
        let finding = self.context.with_store(move |store| {
            Ok(if store.was_sent(access, other)? { cache.get(store, other).ok() } else { None })
        });
        finding.await
    }

    /// Sends a pass if the policy allows peers.
    async fn send_pass(&mut self, access: Access, needed: &[usize]) -> Result<Next> {
        let Some(issued) = issue_pass(self.context, self.directory, self.caller, access, needed).await? else {
            return Ok(Next::Stream);
        };
        let is_referred = issued.supplier == Supplier::Peers;
        self.send(FromServer::Pass(issued.pass.into(), is_referred), &[]).await?;
        Ok(if is_referred { Next::ReferToPeers } else { Next::Stream })
    }

    /// A revision that changes nothing for the role is not mentioned.
    async fn tell_of_new_view(&mut self) -> Result<()> {
        let Some(Serving { claim, access, .. }) = self.serving else { return Ok(()) };
        let (latest, _) = self.authorise(claim).await?;
        if self.about.is_some() {
            self.tell_about(latest).await?;
        }
        if latest.view == access.view { Ok(()) } else { self.send(FromServer::Changed, &[]).await }
    }

    /// Says nothing if the client knows it already.
    async fn tell_about(&mut self, access: Access) -> Result<()> {
        let latest = self.context.with_store(move |store| about(store, access)).await?;
        let is_news = self.about.replace(latest.clone()).is_none_or(|told| told != latest);
        if is_news { self.send(Answer::About(latest), &[]).await } else { Ok(()) }
    }

    /// Refuses the client unless its link leads to a view that can be read.
    async fn authorise(&mut self, claim: Claim) -> Result<(Access, Arc<LoadedView>)> {
        let cache = self.cache.clone();
        let admitting = self.context.with_store(move |store| {
            store.authorise(claim)?.try_map(|access| Ok((access, cache.get(store, access.view)?)))
        });
        match admitting.await {
            Ok(Admission::Granted(granted)) => Ok(granted),
            Ok(Admission::Denied(denial)) => self.refuse(denial).await,
            Err(error) => self.refuse_for_store_failure(error).await,
        }
    }

    async fn record_acknowledged(&mut self) -> Result<()> {
        self.record(Vec::new()).await
    }

    /// Notes the runs that are about to be sent, and those acknowledged. If that fails, nothing is sent.
    pub async fn record(&mut self, mut sent: Vec<usize>) -> Result<()> {
        let Some(serving) = &mut self.serving else { return Ok(()) };
        sent.retain(|run| serving.wanted.contains(run));
        if sent.is_empty() && serving.acknowledged.is_empty() {
            return Ok(());
        }
        let access = serving.access;
        let received = Vec::from_iter(std::mem::take(&mut serving.acknowledged));
        match self.context.with_store(move |store| store.record_deliveries(access, &sent, &received)).await {
            Ok(()) => Ok(()),
            Err(error) => self.refuse_for_store_failure(error).await,
        }
    }

    async fn refuse_for_store_failure<T>(&mut self, error: Error) -> Result<T> {
        tracing::error!("{error}");
        self.refuse(Denial { invitation: None, reason: "the store failed".into(), told: Refusal::Store }).await
    }

    /// Logs the denial, tells the client, and returns the error that ends the stream.
    async fn refuse<T>(&mut self, denial: Denial) -> Result<T> {
        let told = denial.told.clone();
        self.context.log_denial(denial, self.caller.host).await;
        self.outbox.flush_with(&frame::framed(&FromServer::Refused(told.clone()))).await?;
        Err(refused(told))
    }
}

fn missing_runs(view: &LoadedView, selection: &Selection, request: &Request) -> Vec<usize> {
    let holds = |run| request.held.iter().any(|holdings| holdings.view == view.digest && holdings.holds(run));
    view.packed.manifest.lacking(selection, &[], holds)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::serve::fixtures::{End, call, cold_request, holdings, server};
    use crate::store::fixtures::{Draft, Home, plate};
    use lod_core::view::Packed;

    /// The messages up to the one that ends a reply, without signs of life and the bytes between them.
    async fn read_reply(client: &mut End, view: &Packed) -> Vec<FromServer> {
        let mut messages = Vec::new();
        while !matches!(messages.last(), Some(FromServer::Done(_) | FromServer::Refused(_))) {
            let message = frame::receive(client).await.unwrap();
            let following = match message {
                FromServer::View { bytes, offset, .. } => bytes - offset,
                FromServer::Run { index, offset } => view.manifest.runs[index as usize].bytes - offset,
                FromServer::Idle => continue,
                _ => 0,
            };
            client.read_exact(&mut vec![0; following as usize]).await.unwrap();
            messages.push(message);
        }
        messages
    }

    #[tokio::test]
    async fn a_stream_carries_each_run_once_and_the_audit_log_has_what_was_acknowledged() {
        let home = Home::with_model();
        let view = plate(&["base", "hole"]);
        let ann = home.invite("ann");
        let request = FromClient::Request(cold_request(ann.secret));
        let mut client = call(&server(&home), ann, request.clone()).await;
        let run = |index| FromServer::Run { index, offset: 0 };
        assert_eq!(read_reply(&mut client, &view).await[1..], [run(0), run(1), FromServer::Done(1)]);

        for message in [FromClient::Acknowledge(1), FromClient::Acknowledge(9), request] {
            frame::send(&mut client, &message).await.unwrap();
        }
        assert_eq!(read_reply(&mut client, &view).await, [FromServer::Done(2)]);
        assert_eq!(home.audited("sent")[0].features, [("base".into(), "BASE".into())]);
        assert_eq!(home.audited("received")[0].features, [("hole".into(), "HOLE".into())]);
    }

    #[tokio::test]
    async fn a_delta_is_made_only_against_a_view_that_was_sent_under_the_same_link() {
        let home = Home::with_model();
        let server = server(&home);
        let ann = home.invite("ann");
        let old = home.access(ann);
        home.store.record_deliveries(old, &[0], &[]).unwrap();
        Draft::of(&["base"]).publish(&home);
        for (claim, expected) in [(ann, Some(old.view)), (home.invite("bob"), None)] {
            let request = Request { held: vec![holdings(old.view, &[0])], cold: false, ..cold_request(claim.secret) };
            let mut client = call(&server, claim, FromClient::Request(request)).await;
            let messages = read_reply(&mut client, &plate(&["base"])).await;
            assert!(matches!(messages[..], [FromServer::View { base, .. }, FromServer::Done(1)] if base == expected));
        }
    }

    #[tokio::test]
    async fn nothing_is_sent_that_the_audit_log_cannot_note() {
        let home = Home::with_model();
        let ann = home.invite("ann");
        home.sql("CREATE TRIGGER full BEFORE INSERT ON deliveries BEGIN SELECT raise(FAIL, 'the disk is full'); END");
        let mut client = call(&server(&home), ann, FromClient::Request(cold_request(ann.secret))).await;
        assert_eq!(frame::receive::<FromServer>(&mut client).await.unwrap(), FromServer::Refused(Refusal::Store));
        assert_eq!(home.audited("refused")[0].detail, "the store failed, from an unknown host");
    }
}
