//! Drives a [`Gathering`]: one round of fetching from peers and, if it is there, from the server.

use super::route::{self, Order, Start};
use super::server_stream::ServerAsPeer;
use super::session::Session;
use crate::error::Result;
use crate::peers::{Dialler, Hint, Share};
use crate::transport::{Endpoint, Opened};
use client::transfer::Event;
use client::transfer::peers::{Action, Asker, Gathering, News, SERVER, Strategy};
use futures::future::BoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use lod_core::wire::peers::plan::Route;
use lod_core::wire::peers::{Contact, Pass};
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::{sleep, timeout};

/// Without news, the plan is looked at again after this long, since speeds and silences depend on the time.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// How long the server gets to take the list of runs that were kept.
const REPORT_LIMIT: Duration = Duration::from_secs(2);

/// What a transfer needs to use peers.
#[derive(Clone, Copy)]
pub struct Peers<'a> {
    pub endpoint: &'a Endpoint,
    pub hints: &'a [Hint],
    /// If this client shares too.
    pub share: Option<&'a Share>,
    pub strategy: Strategy,
}

/// Returns when everything is in, or when no source has any more.
pub(super) async fn gather(
    session: &mut Session<'_, impl FnMut(Event)>,
    peers: &Peers<'_>,
    pass: &Pass,
    server: Option<ServerAsPeer>,
) -> Result<()> {
    let Session { link, receiver, clock, met } = session;
    let asker = Asker {
        key: peers.endpoint.identity().public(),
        server: link.server,
        shares: peers.share.is_some(),
        strategy: peers.strategy,
        server_round_trip: server.as_ref().map(|server| server.round_trip),
    };
    let mut gathering = Gathering::new(receiver, pass, asker, clock.now());
    let dialler = Dialler { endpoint: peers.endpoint, link, hints: peers.hints, ticket: &pass.ticket };
    let mut workers = Workers::new(dialler, peers.share.map_or(&[], |share| share.addresses()));
    if let Some(server) = server {
        workers.start(vec![SERVER], Start::Server(server.pipe));
    }
    let unlisted = peers.hints.iter().filter(|hint| !pass.contacts.iter().any(|contact| hint.names(contact.key)));
    let unbanned = unlisted.filter(|hint| !met.get(&hint.address).is_some_and(|&key| receiver.is_banned(key)));
    let mut strangers: FuturesUnordered<_> =
        unbanned.map(|hint| async move { (hint, peers.endpoint.open_unknown(&hint.address).await) }).collect();
    loop {
        let polled_at = clock.now();
        for action in gathering.poll(receiver, strangers.len(), polled_at)? {
            match action {
                Action::Dial(route, dial) => workers.start(route, Start::Dial(dial)),
                Action::Get { route, piece, max_bytes, begun } => {
                    workers.order(&route, Order::Get { piece, max_bytes, begun })
                }
            }
        }
        workers.orders.retain(|route, _| gathering.is_open(route));
        if gathering.is_over() {
            break;
        }
        tokio::select! {
            Some((route, news)) = workers.next_news() => gathering.on_news(receiver, &route, news, clock.now())?,
            Some((hint, reached)) = strangers.next() => {
                if let Ok(Opened { key, host, stream }) = reached {
                    met.insert(hint.address.clone(), key);
                    let contact = Contact { key, addresses: vec![host], near: false };
                    if let Some(route) = gathering.on_stranger(receiver, &contact, polled_at) {
                        workers.start(route, Start::Reached(Box::new(stream)));
                    }
                }
            }
            () = sleep(POLL_INTERVAL) => {}
        }
        while let Ok((route, news)) = workers.news.try_recv() {
            gathering.on_news(receiver, &route, news, clock.now())?;
        }
    }
    workers.report_to_server(gathering.finish(receiver)).await;
    Ok(())
}

/// One future for each route. They run only while news is waited for.
struct Workers<'a> {
    dialler: Dialler<'a>,
    /// Where this client shares, if it does.
    own_addresses: &'a [SocketAddr],
    running: FuturesUnordered<BoxFuture<'a, ()>>,
    /// Dropping a route's sender closes its stream.
    orders: BTreeMap<Route, UnboundedSender<Order>>,
    news_sender: UnboundedSender<(Route, News)>,
    news: UnboundedReceiver<(Route, News)>,
}

impl<'a> Workers<'a> {
    fn new(dialler: Dialler<'a>, own_addresses: &'a [SocketAddr]) -> Self {
        let (news_sender, news) = unbounded_channel();
        Self { dialler, own_addresses, running: FuturesUnordered::new(), orders: BTreeMap::new(), news_sender, news }
    }

    fn start(&mut self, route: Route, start: Start) {
        let (order_sender, orders) = unbounded_channel();
        self.orders.insert(route.clone(), order_sender);
        let news_sender = self.news_sender.clone();
        let report = move |news| _ = news_sender.send((route.clone(), news));
        self.running.push(route::work(self.dialler, self.own_addresses, start, orders, report).boxed());
    }

    fn order(&self, route: &Route, order: Order) {
        if let Some(orders) = self.orders.get(route) {
            // A worker that has ended has said so in its news.
            _ = orders.send(order);
        }
    }

    async fn next_news(&mut self) -> Option<(Route, News)> {
        std::future::poll_fn(|task| {
            while let Poll::Ready(Some(())) = self.running.poll_next_unpin(task) {}
            self.news.poll_recv(task)
        })
        .await
    }

    /// Tells the server which runs were kept, for its audit log, and waits for it to hang up.
    async fn report_to_server(&mut self, runs: Vec<u32>) {
        let Some(server) = self.orders.remove(&vec![SERVER]) else { return };
        if server.send(Order::Got(runs)).is_err() {
            return;
        }
        drop(server);
        let server_ended = async { while self.news.recv().await.is_some_and(|(route, _)| route != [SERVER]) {} };
        let all_ended = async { while self.running.next().await.is_some() {} };
        _ = timeout(REPORT_LIMIT, futures::future::select(pin!(server_ended), pin!(all_ended))).await;
    }
}
