//! Gets what a client lacks from its peers and, if it is there, from the server, all at once.

use super::receiver::Receiver;
use super::route::{self, News, Order, Start};
use super::swarm::{SERVER, Swarm};
use super::{Event, Peers};
use crate::Result;
use crate::peers::dial::Dialler;
use crate::peers::tunnel::Pipe;
use futures::StreamExt;
use futures::stream::FuturesUnordered;
use lod_core::manifest::MAX_BLOB_BYTES;
use lod_core::peers::plan::{self, ASKER, Route};
use lod_core::peers::{Contact, Pass, Piece};
use lod_core::{Digest, patch};
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::time::{Instant, timeout};

/// The server's link is never probed, since it is the one to spare. It starts at 256 kbit/s and is then measured.
const ASSUMED_SERVER_SPEED: f64 = 32_000.0;
/// How long peers get to answer before the plan is made without them.
const SETTLE_SECONDS: f64 = 1.0;
/// And how long the server is spared while a peer on the same side of the slow link has yet to answer.
const NEIGHBOUR_SECONDS: f64 = 5.0;
const ASSUMED_CROWD: f64 = 20.0;
/// Each one costs a handshake and a probe.
const MAX_DIRECT: usize = 12;
const ASSUMED_MANIFEST_BYTES: f64 = 4000.0;

/// Returns when everything is in, or when no source has any more. `server` is its stream and its round trip.
pub(super) async fn gather(
    receiver: &mut Receiver<'_, impl FnMut(Event)>,
    peers: &Peers<'_>,
    pass: &Pass,
    server: Option<(Pipe, Duration)>,
) -> Result<()> {
    let link = receiver.link;
    let (dialler, began) =
        (Dialler { endpoint: peers.endpoint, link, hints: peers.hints, ticket: &pass.ticket }, Instant::now());
    let (own, has_server) = (peers.share.map_or(&[][..], |share| &share.addresses), server.is_some());
    // Sharers come in crowds, which keeps their neighbours busy for a while and would swamp the server's link.
    let (crowd, neighbour_seconds) =
        if peers.share.is_some() { (ASSUMED_CROWD, f64::MAX) } else { (1.0, NEIGHBOUR_SECONDS) };
    let mut swarm = Swarm::new(peers.strategy, crowd);
    let nameless = |key| Contact { key, addresses: Vec::new(), near: false };
    for contact in [nameless(peers.endpoint.identity().public()), nameless(link.server)].iter().chain(&pass.contacts) {
        swarm.node(contact);
    }
    receiver
        .liars
        .iter()
        .filter_map(|&key| swarm.node(&nameless(key)))
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|liar| swarm.ban(liar));
    let ((sender, mut inbox), workers) = (unbounded_channel(), std::cell::RefCell::new(FuturesUnordered::new()));
    let start = |route: &Route, start: Start| {
        let ((orders, queue), (route, sender)) = (unbounded_channel(), (route.clone(), sender.clone()));
        workers
            .borrow()
            .push(route::work(dialler, own, start, queue, move |news| _ = sender.send((route.clone(), news))));
        orders
    };
    // The relay crosses the server's link, so it is only for the best of the peers that the server has named.
    let has_neighbour = pass.contacts.iter().any(|contact| contact.near);
    let dial = |swarm: &Swarm, route: &Route| {
        let first = swarm.nodes[route[0]].contact.clone();
        let may_relay = has_server
            && pass.contacts.iter().take(if has_neighbour { 1 } else { usize::MAX }).any(|named| *named == first);
        start(route, Start::Dial(first, swarm.keys(&route[1..]), may_relay))
    };
    let mut orders: BTreeMap<Route, UnboundedSender<Order>> = BTreeMap::new();
    if let Some((pipe, round_trip)) = server {
        let link = plan::Link { round_trip_seconds: round_trip.as_secs_f64(), bytes_per_second: ASSUMED_SERVER_SPEED };
        swarm.open(vec![SERVER], 0.0);
        swarm.ready(&vec![SERVER], Some(link), 0.0);
        orders.insert(vec![SERVER], start(&vec![SERVER], Start::Open(pipe)));
    }
    let unlisted =
        peers.hints.iter().filter(|hint| pass.contacts.iter().all(|contact| hint.name != Some(contact.key.name())));
    let mut strangers: FuturesUnordered<_> = unlisted.map(|hint| peers.endpoint.open_any(&hint.address)).collect();
    let (mut dialled, mut got, mut first_answer) = (SERVER + 1, Vec::new(), None);
    loop {
        let now = began.elapsed().as_secs_f64();
        let direct = (std::mem::replace(&mut dialled, swarm.nodes.len())..swarm.nodes.len())
            .filter(|&node| !swarm.nodes[node].liar)
            .map(|node| vec![node]);
        let greeting = swarm.lanes.values().any(|lane| !lane.ready) || !strangers.is_empty();
        let settled = first_answer.is_some_and(|first: f64| now > first * 1.5 + 0.15) || now > SETTLE_SECONDS;
        for route in
            direct.chain(if settled || !greeting { swarm.unexplored() } else { Vec::new() }).collect::<Vec<_>>()
        {
            if !orders.contains_key(&route) && (route.len() > 1 || orders.len() < MAX_DIRECT) {
                swarm.open(route.clone(), now);
                orders.insert(route.clone(), dial(&swarm, &route));
            }
        }
        swarm.watch(now).iter().for_each(|silent| swarm.fail(silent));
        let wanted = receiver.wanted(pass.view).unwrap_or(vec![(Piece::Manifest, ASSUMED_MANIFEST_BYTES)]);
        let greeting = swarm.lanes.values().any(|lane| !lane.ready) || !strangers.is_empty();
        let awaits_neighbour = now < neighbour_seconds
            && swarm.lanes.iter().any(|(route, lane)| !lane.ready && swarm.nodes[route[0]].contact.near);
        let may_plan = settled || !greeting || (has_server && !has_neighbour);
        for (route, piece) in if may_plan { swarm.orders(&wanted, awaits_neighbour, now) } else { Vec::new() } {
            tracing::debug!(
                "{now:.2} s: {piece:?} by {route:?}, at {:.0?}",
                plan::hops(&route).map(|hop| swarm.links[&hop].bytes_per_second).collect::<Vec<_>>()
            );
            let most = if let Piece::Run(index) = piece { receiver.run(index)?.bytes.into() } else { MAX_BLOB_BYTES };
            _ = orders.entry(route.clone()).or_insert_with(|| dial(&swarm, &route)).send(Order::Get(piece, most));
        }
        orders.retain(|route, _| swarm.lanes.contains_key(route));
        if wanted.is_empty() || (!greeting && swarm.lanes.values().all(|lane| lane.asked.is_empty())) {
            break;
        }
        let working = std::future::poll_fn(|task| {
            while let std::task::Poll::Ready(Some(())) = workers.borrow_mut().poll_next_unpin(task) {}
            inbox.poll_recv(task)
        });
        let first = tokio::select! {
            news = working => news,
            Some(reached) = strangers.next() => {
                // A peer whose announced address is still being tried gets a second number for the user's.
                if let Ok((key, host, stream)) = reached
                    && let Some(node) = swarm.alias(&Contact { key, addresses: vec![host], near: false }).filter(|_| !receiver.liars.contains(&key))
                {
                    swarm.open(vec![node], now);
                    orders.insert(vec![node], start(&vec![node], Start::Reached(Box::new(stream))));
                }
                None
            }
            () = tokio::time::sleep(Duration::from_millis(50)) => None,
        };
        for (route, news) in first.into_iter().chain(std::iter::from_fn(|| inbox.try_recv().ok())) {
            first_answer = first_answer.or(matches!(news, News::Ready(..)).then(|| began.elapsed().as_secs_f64()));
            got.extend(hear(receiver, &mut swarm, pass.view, &route, news, began.elapsed().as_secs_f64())?);
        }
    }
    receiver.progress.tree = swarm
        .network()
        .tree(10_000.0)
        .values()
        .filter_map(|route| plan::hops(route).last())
        .map(|hop| describe(&swarm, hop))
        .collect();
    let extra = swarm.carried.keys().map(|&hop| describe(&swarm, hop));
    receiver.progress.tree.extend(extra.filter(|hop| !receiver.progress.tree.contains(hop)).collect::<Vec<_>>());
    // The server's audit log is told what came from peers.
    if orders.remove(&vec![SERVER]).is_some_and(|server| server.send(Order::Got(got)).is_ok()) {
        let mut workers = workers.into_inner();
        let ended = async { while inbox.recv().await.is_some_and(|(route, _)| route != [SERVER]) {} };
        let working = async { while workers.next().await.is_some() {} };
        _ = timeout(Duration::from_secs(2), futures::future::select(std::pin::pin!(ended), std::pin::pin!(working)))
            .await;
    }
    Ok(())
}

fn describe(swarm: &Swarm, (to, from): (usize, usize)) -> super::Hop {
    let (link, bytes) =
        (swarm.links.get(&(to, from)).copied(), swarm.carried.get(&(to, from)).map_or(0, |&bytes| bytes as u64));
    super::Hop { from: swarm.name(from), to: swarm.name(to), link, bytes }
}

/// Returns the run that has been kept, if any.
fn hear(
    receiver: &mut Receiver<'_, impl FnMut(Event)>,
    swarm: &mut Swarm,
    view: Digest,
    route: &Route,
    news: News,
    now: f64,
) -> Result<Option<u32>> {
    let holder = route.last().copied().unwrap_or(ASKER);
    match news {
        _ if !swarm.lanes.contains_key(route) => {}
        News::Greeted(greeting) => swarm.greeted(route, greeting),
        News::Ready(link) => swarm.ready(route, link, now),
        News::Awaited => {
            swarm.lanes.entry(route.clone()).and_modify(|lane| lane.awaiting = true);
            swarm.rested(route, now);
        }
        News::Bytes(count) => {
            swarm.received(route, count, now);
            receiver.count(&swarm.name(holder), count, 0);
        }
        News::Ended(cause) => {
            tracing::info!("the route to {} has ended: {cause}", swarm.name(holder));
            swarm.fail(route);
        }
        News::Piece(bytes) => {
            let Some((piece, bytes)) = swarm.answered(route, bytes.is_some(), now).zip(bytes) else { return Ok(None) };
            let (digest, bytes) = match piece {
                Piece::Manifest => (view, patch::apply_to_bytes(&[], &bytes).unwrap_or_default()),
                Piece::Run(index) => (receiver.run(index)?.digest, bytes),
            };
            if Digest::of(&bytes) != digest {
                tracing::warn!("{} sent bad data, and is dropped", swarm.name(holder));
                receiver.liars.extend((holder != SERVER).then_some(swarm.nodes[holder].contact.key));
                swarm.ban(holder);
                return Ok(None);
            }
            receiver.cache.put(&bytes)?;
            match piece {
                Piece::Manifest if !receiver.is_holding(view) => receiver.take_manifest(view, &bytes)?,
                Piece::Run(index)
                    if receiver.lacking.as_ref().is_some_and(|lacking| lacking.contains(&(index as usize))) =>
                {
                    (receiver.sink)(Event::Route(
                        index as usize,
                        route.iter().rev().map(|&node| swarm.name(node)).collect(),
                    ));
                    receiver.take_run(index as usize, bytes);
                    return Ok(Some(index));
                }
                _ => {}
            }
        }
    }
    Ok(None)
}
