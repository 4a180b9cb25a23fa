//! One round of getting what is missing from peers and, if it is there, from the server.
//!
//! The driver repeats three things until [`Gathering::is_over`]: it carries out what [`Gathering::poll`] returns,
//! closes the routes that are no longer [open](Gathering::is_open), and reports [`News`] or lets a moment pass.

use super::begun::BegunRuns;
use super::messages::{Action, Dial, News};
use super::schedule::{ServerUse, next_orders};
use super::speeds::{correct_speeds, fail_silent_routes};
use super::swarm::{Lane, SERVER, SizedPiece, Strategy, Swarm, holder_of};
use crate::transfer::blob_cache::{BlobCache, put};
use crate::transfer::event::Event;
use crate::transfer::receiver::Receiver;
use lod_core::view::MAX_BLOB_BYTES;
use lod_core::wire::delta;
use lod_core::wire::peers::plan::{Link, Route, hops};
use lod_core::wire::peers::{Contact, Key, Pass, Piece};
use lod_core::{Digest, FormatError};
use std::collections::BTreeSet;
use std::time::Duration;

/// The server's link is never probed, since it is the one to spare. It starts at 256 kbit/s and is then measured.
const ASSUMED_SERVER_BYTES_PER_SECOND: f64 = 32_000.0;
/// A manifest's size is unknown until it is in.
const ASSUMED_MANIFEST_BYTES: f64 = 4000.0;
/// Sharers come in crowds of perhaps this many, which would swamp the server's link.
const ASSUMED_CROWD: f64 = 20.0;
/// How long peers get to answer before the plan is made without them.
const SETTLE_SECONDS: f64 = 1.0;
/// Once one has answered, the others get only this many times as long as it took, and a margin.
const SETTLE_FACTOR: f64 = 1.5;
const SETTLE_MARGIN_SECONDS: f64 = 0.15;
/// How long the server is spared while a peer on the same side of the slow link has yet to answer.
const NEIGHBOUR_SECONDS: f64 = 5.0;
/// With this many routes open, no more peers are dialled directly: each costs a handshake and a probe.
const MAX_DIRECT_ROUTES: usize = 12;
/// What a new connection to the server costs. A shorter beginning of a run is not worth one.
const RECONNECTION_BYTES: u32 = 2400;

/// The client that gathers.
pub struct Asker {
    pub key: Key,
    pub server: Key,
    /// Whether it serves peers too.
    pub shares: bool,
    pub strategy: Strategy,
    /// Some if the server has referred the client. Its stream is then open already, as the route `[SERVER]`.
    pub server_round_trip: Option<Duration>,
}

pub struct Gathering<'a, S: BlobCache> {
    pass: &'a Pass,
    swarm: Swarm,
    began: Duration,
    has_server: bool,
    /// How long the server is spared for a neighbour that has yet to answer.
    neighbour_seconds: f64,
    /// The routes for which the driver has a stream.
    open: BTreeSet<Route>,
    /// The nodes before this one have been considered for a direct route.
    next_to_dial: usize,
    /// When the first peer became ready.
    first_ready: Option<f64>,
    /// The routes that have stalled once, and those of them that are yet to be dialled again.
    stalled: BTreeSet<Route>,
    to_redial: Vec<Route>,
    begun: BegunRuns<S>,
    runs_kept: Vec<u32>,
    is_over: bool,
}

impl<'a, S: BlobCache> Gathering<'a, S> {
    pub fn new(receiver: &Receiver<S, impl FnMut(Event)>, pass: &'a Pass, asker: Asker, now: Duration) -> Self {
        let mut swarm = Swarm::new(asker.strategy, if asker.shares { ASSUMED_CROWD } else { 1.0 });
        let without_address = |key| Contact { key, addresses: Vec::new(), near: false };
        for contact in [asker.key, asker.server].map(without_address).iter().chain(&pass.contacts) {
            swarm.find_or_add(contact);
        }
        for &key in &receiver.banned {
            if let Some(node) = swarm.find_or_add(&without_address(key)) {
                swarm.ban(node);
            }
        }
        let mut open = BTreeSet::new();
        if let Some(round_trip) = asker.server_round_trip {
            let round_trip_seconds = round_trip.as_secs_f64();
            let link = Link { round_trip_seconds, bytes_per_second: ASSUMED_SERVER_BYTES_PER_SECOND };
            swarm.open(vec![SERVER], 0.0);
            swarm.on_ready(&vec![SERVER], Some(link), 0.0);
            open.insert(vec![SERVER]);
        }
        Self {
            pass,
            swarm,
            began: now,
            has_server: asker.server_round_trip.is_some(),
            // A crowd keeps its neighbours busy for a while, so a sharer waits until they answer or fail.
            neighbour_seconds: if asker.shares { f64::MAX } else { NEIGHBOUR_SECONDS },
            open,
            next_to_dial: SERVER + 1,
            first_ready: None,
            stalled: BTreeSet::new(),
            to_redial: Vec::new(),
            begun: BegunRuns::new(),
            runs_kept: Vec::new(),
            is_over: false,
        }
    }

    /// Whether the last poll found everything in, or no source with any more.
    pub fn is_over(&self) -> bool {
        self.is_over
    }

    pub fn is_open(&self, route: &Route) -> bool {
        self.open.contains(route)
    }

    /// What to do now. `strangers` counts the peers that the driver is still dialling by their address alone.
    pub fn poll(
        &mut self,
        receiver: &Receiver<S, impl FnMut(Event)>,
        strangers: usize,
        now: Duration,
    ) -> Result<Vec<Action>, FormatError> {
        let now = self.seconds(now);
        let mut actions = self.dial_new_peers(strangers, now);
        correct_speeds(&mut self.swarm, now);
        fail_silent_routes(&mut self.swarm, now);
        let missing = self.missing_pieces(receiver);
        let awaits_greetings = self.awaits_greetings(strangers);
        if self.has_settled(now) || !awaits_greetings || (self.has_server && !self.has_neighbour()) {
            let server_use = self.server_use(now);
            let mut wanted = missing.clone();
            wanted.retain(|sized| !self.is_left_to_resume(receiver, sized.piece));
            for (route, piece) in next_orders(&mut self.swarm, &wanted, server_use, now) {
                tracing::debug!("{now:.2} s: {piece:?} by {route:?}, at {:.0?}", self.speeds(&route));
                let (max_bytes, begun) = match piece {
                    Piece::Manifest => (MAX_BLOB_BYTES, Vec::new()),
                    Piece::Run(index) => {
                        let run = receiver.run(index)?;
                        (run.bytes.into(), self.begun.bytes(receiver.store(), run.digest))
                    }
                };
                if !self.is_open(&route) {
                    actions.push(self.dial(route.clone()));
                }
                actions.push(Action::Get { route, piece, max_bytes, begun });
            }
        }
        self.open.retain(|route| self.swarm.lanes.contains_key(route));
        self.is_over = missing.is_empty() || (!awaits_greetings && self.swarm.lanes.values().all(Lane::is_idle));
        Ok(actions)
    }

    /// Takes a peer that the driver has reached by its address alone. Returns its route, unless it is of no use.
    pub fn on_stranger(
        &mut self,
        receiver: &Receiver<S, impl FnMut(Event)>,
        contact: &Contact,
        now: Duration,
    ) -> Option<Route> {
        // A peer whose announced address is still being tried gets a second number for the user's.
        let node = self.swarm.add(contact).filter(|_| !receiver.is_banned(contact.key))?;
        self.swarm.open(vec![node], self.seconds(now));
        self.open.insert(vec![node]);
        Some(vec![node])
    }

    pub fn on_news(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        route: &Route,
        news: News,
        now: Duration,
    ) -> Result<(), S::Error> {
        let seconds = self.seconds(now);
        if let News::Ready(_) = news {
            self.first_ready.get_or_insert(seconds);
        }
        if !self.swarm.lanes.contains_key(route) {
            return Ok(());
        }
        match news {
            News::Greeted(greeting) => self.swarm.on_greeting(route, greeting),
            News::Ready(link) => self.swarm.on_ready(route, link, seconds),
            News::Awaited => self.swarm.on_awaited(route, seconds),
            News::NotHeld => self.swarm.on_not_held(route, seconds),
            News::Bytes(bytes) => self.take_bytes(receiver, route, &bytes, now)?,
            News::Skipped(bytes) => _ = self.swarm.lanes.entry(route.clone()).and_modify(|lane| lane.skip(bytes)),
            News::Piece(bytes) => {
                let is_resumed = self.swarm.lanes[route].is_resumed;
                if let Some(piece) = self.swarm.on_answer(route, seconds) {
                    self.take_piece(receiver, route, piece, bytes, is_resumed)?;
                }
            }
            News::Stalled if holder_of(route) != SERVER && self.stalled.insert(route.clone()) => {
                self.swarm.lanes.remove(route);
                self.open.remove(route);
                self.to_redial.push(route.clone());
            }
            News::Stalled => self.swarm.fail(route),
            News::Ended(cause) => {
                tracing::info!("the route to {} has ended: {cause}", self.swarm.name(holder_of(route)));
                self.swarm.fail(route);
            }
        }
        Ok(())
    }

    /// Puts the links into the receiver's progress. Returns the runs that were kept, for the server's audit log.
    pub fn finish(self, receiver: &mut Receiver<S, impl FnMut(Event)>) -> Vec<u32> {
        receiver.set_tree(self.swarm.describe_links());
        self.runs_kept
    }

    fn seconds(&self, now: Duration) -> f64 {
        now.saturating_sub(self.began).as_secs_f64()
    }

    fn speeds(&self, route: &Route) -> Vec<f64> {
        hops(route).map(|hop| self.swarm.links[&hop].bytes_per_second).collect()
    }

    /// Whether the server has named a peer on this side of the slow link.
    fn has_neighbour(&self) -> bool {
        self.pass.contacts.iter().any(|contact| contact.near)
    }

    fn awaits_greetings(&self, strangers: usize) -> bool {
        self.swarm.lanes.values().any(|lane| !lane.ready) || strangers > 0
    }

    /// Whether peers have had their time to answer.
    fn has_settled(&self, now: f64) -> bool {
        self.first_ready.is_some_and(|first| now > first * SETTLE_FACTOR + SETTLE_MARGIN_SECONDS)
            || now > SETTLE_SECONDS
    }

    fn server_use(&self, now: f64) -> ServerUse {
        let Swarm { lanes, nodes, .. } = &self.swarm;
        let awaits_neighbour = lanes.iter().any(|(route, lane)| !lane.ready && nodes[route[0]].contact.near);
        if now < self.neighbour_seconds && awaits_neighbour { ServerUse::Spared } else { ServerUse::Allowed }
    }

    fn missing_pieces(&self, receiver: &Receiver<S, impl FnMut(Event)>) -> Vec<SizedPiece> {
        let Some(runs) = receiver.missing_in_order(self.pass.view) else {
            return vec![SizedPiece { piece: Piece::Manifest, bytes: ASSUMED_MANIFEST_BYTES }];
        };
        runs.map(|(index, run)| SizedPiece { piece: Piece::Run(index as u32), bytes: run.bytes.into() }).collect()
    }

    /// A peer of version 1 would send a cut run from its start, so it may be left for the request to the server that
    /// follows this round. But a peer that has the run is asked if most is missing, to spare the server's link.
    fn is_left_to_resume(&mut self, receiver: &Receiver<S, impl FnMut(Event)>, piece: Piece) -> bool {
        let Piece::Run(index) = piece else { return false };
        let Ok(run) = receiver.run(index) else { return false };
        let held = self.begun.held_bytes(receiver.store(), run.digest);
        self.has_server
            && held >= RECONNECTION_BYTES
            && !self.swarm.is_asked(piece)
            && (held >= run.bytes / 2 || !self.swarm.is_with_a_peer(piece))
    }

    /// Each new peer is tried directly. It is tried through others once the direct tries have had their time.
    fn dial_new_peers(&mut self, strangers: usize, now: f64) -> Vec<Action> {
        let new_nodes = self.next_to_dial..self.swarm.nodes.len();
        self.next_to_dial = self.swarm.nodes.len();
        let mut routes: Vec<_> =
            new_nodes.filter(|&node| !self.swarm.nodes[node].banned).map(|node| vec![node]).collect();
        routes.append(&mut self.to_redial);
        if self.has_settled(now) || !self.awaits_greetings(strangers) {
            routes.extend(self.swarm.unexplored());
        }
        let mut actions = Vec::new();
        for route in routes {
            if !self.is_open(&route) && (route.len() > 1 || self.open.len() < MAX_DIRECT_ROUTES) {
                self.swarm.open(route.clone(), now);
                actions.push(self.dial(route));
            }
        }
        actions
    }

    fn dial(&mut self, route: Route) -> Action {
        let first = self.swarm.nodes[route[0]].contact.clone();
        // The relay crosses the server's link. So it is only for peers that the server has named, and only for the
        // best of them if one is a neighbour.
        let relayable = if self.has_neighbour() { 1 } else { usize::MAX };
        let may_relay = self.has_server && self.pass.contacts.iter().take(relayable).any(|named| *named == first);
        let beyond = self.swarm.keys(&route[1..]);
        self.open.insert(route.clone());
        Action::Dial(route, Dial { first, beyond, may_relay })
    }

    fn take_bytes(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        route: &Route,
        bytes: &[u8],
        now: Duration,
    ) -> Result<(), S::Error> {
        let mut is_new = true;
        if let Some((Piece::Run(index), position)) = self.swarm.lanes.get(route).and_then(Lane::arriving)
            && receiver.is_missing(index as usize)
        {
            let run = receiver.run(index)?;
            let end = position.saturating_add(bytes.len() as u32);
            // The last bytes are followed at once by the whole run.
            if end < run.bytes {
                is_new = end > self.begun.held_bytes(receiver.store(), run.digest);
                self.begun.keep(receiver.store(), run.digest, position, bytes)?;
            }
        }
        self.swarm.on_bytes(route, bytes.len(), self.seconds(now));
        let source = self.swarm.name(holder_of(route));
        if is_new {
            receiver.count_bytes(&source, bytes.len(), 0, now);
        } else {
            receiver.count_repeated_bytes(&source, bytes.len(), 0);
        }
        Ok(())
    }

    fn take_piece(
        &mut self,
        receiver: &mut Receiver<S, impl FnMut(Event)>,
        route: &Route,
        piece: Piece,
        bytes: Vec<u8>,
        is_resumed: bool,
    ) -> Result<(), S::Error> {
        let view = self.pass.view;
        let (digest, bytes) = match piece {
            Piece::Manifest => (view, delta::apply_to_bytes(&[], &bytes).unwrap_or_default()),
            Piece::Run(index) => (receiver.run(index)?.digest, bytes),
        };
        self.begun.discard(receiver.store(), digest);
        if Digest::of(&bytes) != digest {
            // Its beginning may be another's lie. It is asked for again, whole.
            if is_resumed {
                return Ok(());
            }
            // A tunnel is authenticated from end to end, so bad bytes are the holder's own and no forwarder's.
            let holder = holder_of(route);
            tracing::warn!("{} sent bad data, and is dropped", self.swarm.name(holder));
            if holder != SERVER {
                receiver.banned.insert(self.swarm.nodes[holder].contact.key);
            }
            self.swarm.ban(holder);
            return Ok(());
        }
        put(receiver.store(), digest, &bytes)?;
        match piece {
            Piece::Manifest if !receiver.holds_manifest(view) => receiver.take_manifest(view, &bytes)?,
            Piece::Run(index) if receiver.is_missing(index as usize) => {
                let names = route.iter().rev().map(|&node| self.swarm.name(node)).collect();
                receiver.emit(Event::Route(index as usize, names));
                self.runs_kept.extend(receiver.take_run(index as usize, bytes.into()));
            }
            // Another route has brought it first.
            _ => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::fixtures::{InMemoryCache, TestReceiver, contact, pass, receiver, revision};
    use crate::transfer::peers::swarm::tests::{greeting, link};
    use lod_core::view::Packed;

    fn asker(server_round_trip: Option<Duration>) -> Asker {
        let strategy = Strategy::default();
        Asker { key: contact(0).key, server: contact(1).key, shares: false, strategy, server_round_trip }
    }

    /// Gathers without the server from peers that answer at once. Returns the runs that were kept.
    fn gather(receiver: &mut TestReceiver, pass: &Pass, answer: impl Fn(usize, Piece) -> News) -> Vec<u32> {
        let mut gathering = Gathering::new(receiver, pass, asker(None), Duration::ZERO);
        for _ in 0..100 {
            let actions = gathering.poll(receiver, 0, Duration::ZERO).unwrap();
            if gathering.is_over() {
                return gathering.finish(receiver);
            }
            for action in actions {
                let (route, all_news) = match action {
                    Action::Dial(route, _) => (route, vec![News::Greeted(greeting()), News::Ready(Some(link(1e5)))]),
                    Action::Get { route, piece, .. } => (route.clone(), vec![answer(holder_of(&route), piece)]),
                };
                for news in all_news {
                    gathering.on_news(receiver, &route, news, Duration::ZERO).unwrap();
                }
            }
        }
        panic!("the gathering does not end");
    }

    fn honest(packed: &Packed, piece: Piece) -> News {
        News::Piece(match piece {
            Piece::Manifest => delta::of_bytes(&[], &packed.manifest_bytes),
            Piece::Run(index) => packed.runs[index as usize].clone(),
        })
    }

    #[test]
    fn a_peer_gives_the_manifest_and_then_the_runs() {
        let packed = revision(1);
        let mut receiver = receiver(&InMemoryCache::default());
        let kept = gather(&mut receiver, &pass(&packed, &[contact(2)]), |_, piece| honest(&packed, piece));
        assert_eq!(kept, [0, 1, 2]);
        assert!(receiver.end_referral(packed.digest()));
    }

    #[test]
    fn a_peer_that_sends_bad_bytes_is_replaced_and_is_still_banned_in_the_next_round() {
        let packed = revision(1);
        let pass = pass(&packed, &[contact(2), contact(3)]);
        let mut receiver = receiver(&InMemoryCache::holding(&packed, &[]));
        let answer = |node, piece| if node == 2 { News::Piece(b"bad".into()) } else { honest(&packed, piece) };
        gather(&mut receiver, &pass, answer);
        assert!(receiver.is_complete());
        let mut next = Gathering::new(&receiver, &pass, asker(None), Duration::ZERO);
        let dial = Dial { first: contact(3), beyond: Vec::new(), may_relay: false };
        assert_eq!(next.poll(&receiver, 0, Duration::ZERO).unwrap(), [Action::Dial(vec![3], dial)]);
        assert_eq!(next.on_stranger(&receiver, &contact(2), Duration::ZERO), None);
    }

    #[test]
    fn the_gathering_ends_when_nobody_has_the_rest() {
        let packed = revision(1);
        let mut receiver = receiver(&InMemoryCache::default());
        let answer = |_, piece| if piece == Piece::Run(2) { News::NotHeld } else { honest(&packed, piece) };
        assert_eq!(gather(&mut receiver, &pass(&packed, &[contact(2)]), answer), [0, 1]);
        assert!(!receiver.end_referral(packed.digest()));
    }

    #[test]
    fn the_server_is_spared_for_five_seconds_while_a_neighbour_has_yet_to_answer() {
        let pass = pass(&revision(1), &[Contact { near: true, ..contact(2) }]);
        let receiver = receiver(&InMemoryCache::default());
        let mut gathering = Gathering::new(&receiver, &pass, asker(Some(Duration::ZERO)), Duration::ZERO);
        let mut poll_at = |seconds| gathering.poll(&receiver, 0, Duration::from_secs(seconds)).unwrap();
        assert!(matches!(poll_at(0)[..], [Action::Dial(_, Dial { may_relay: true, .. })]));
        assert_eq!(poll_at(4), []);
        let get =
            Action::Get { route: vec![SERVER], piece: Piece::Manifest, max_bytes: MAX_BLOB_BYTES, begun: Vec::new() };
        assert_eq!(poll_at(5), [get]);
    }

    /// One run of 20,000 bytes is missing. Its bytes are never judged, since it never arrives whole.
    fn with_a_long_run() -> (Packed, InMemoryCache) {
        let mut packed = revision(1);
        packed.manifest.runs[2].bytes = 20_000;
        packed.manifest_bytes = packed.manifest.to_bytes();
        let store = InMemoryCache::holding(&packed, &[0, 1]);
        (packed, store)
    }

    /// A round in which the first peer is asked for the long run, sends so many bytes at `seconds`, and ends with
    /// `last`. Returns what the next poll gives, and whether the round is then over.
    fn cut_off(
        receiver: &mut TestReceiver,
        pass: &Pass,
        asker: Asker,
        (bytes, seconds): (usize, u64),
        last: News,
    ) -> (Vec<Action>, bool) {
        let now = Duration::from_secs(seconds);
        let mut gathering = Gathering::new(receiver, pass, asker, now);
        gathering.poll(receiver, 0, now).unwrap();
        for node in (2..).take(pass.contacts.len()) {
            for news in [News::Greeted(greeting()), News::Ready(Some(link(1e7 / node as f64)))] {
                gathering.on_news(receiver, &vec![node], news, now).unwrap();
            }
        }
        let begun = vec![7; receiver.store().partial_len(receiver.run(2).unwrap().digest) as usize];
        let get = Action::Get { route: vec![2], piece: Piece::Run(2), max_bytes: 20_000, begun };
        assert_eq!(gathering.poll(receiver, 0, now).unwrap(), [get]);
        for news in [News::Bytes(vec![7; bytes]), last] {
            gathering.on_news(receiver, &vec![2], news, now).unwrap();
        }
        (gathering.poll(receiver, 0, now).unwrap(), gathering.is_over())
    }

    fn neighbours(count: u8) -> Vec<Contact> {
        (2..2 + count).map(|byte| Contact { near: true, ..contact(byte) }).collect()
    }

    fn hang_up() -> News {
        News::Ended("it hung up".into())
    }

    #[test]
    fn a_run_that_is_cut_off_is_left_for_the_server_to_resume_unless_little_of_it_is_in() {
        for (peers, bytes, asked_whole) in
            [(1, 3000, None), (2, 15_000, None), (2, 3000, Some(3)), (1, 100, Some(SERVER))]
        {
            let (packed, store) = with_a_long_run();
            let mut first_process = receiver(&store);
            let pass = pass(&packed, &neighbours(peers));
            let (actions, is_over) =
                cut_off(&mut first_process, &pass, asker(Some(Duration::ZERO)), (bytes, 0), hang_up());
            let get = |holder| Action::Get {
                route: vec![holder],
                piece: Piece::Run(2),
                max_bytes: 20_000,
                begun: vec![7; bytes],
            };
            assert_eq!(actions, Vec::from_iter(asked_whole.map(get)), "{bytes} bytes, {peers} peers");
            assert_eq!(is_over, asked_whole.is_none());
            assert_eq!(receiver(&store).request().held[0].begun, [(2, bytes as u32)]);
        }
    }

    #[test]
    fn without_the_server_a_cut_run_is_asked_for_again_and_only_its_new_bytes_are_progress() {
        let (packed, store) = with_a_long_run();
        let mut receiver = receiver(&store);
        let pass = pass(&packed, &neighbours(1));
        for (bytes, seconds, advanced_at) in [(15_000, 1, 1), (15_000, 2, 1), (16_000, 3, 3)] {
            cut_off(&mut receiver, &pass, asker(None), (bytes, seconds), hang_up());
            assert_eq!(receiver.advanced_at().as_secs(), advanced_at);
        }
    }

    #[test]
    fn nothing_is_kept_of_a_run_that_turns_out_wrong() {
        let (packed, store) = with_a_long_run();
        let wrong = News::Piece(vec![7; 3000]);
        cut_off(&mut receiver(&store), &pass(&packed, &neighbours(1)), asker(None), (3000, 0), wrong);
        assert_eq!(store.partial_len(packed.manifest.runs[2].digest), 0);
    }

    #[test]
    fn a_peer_that_goes_on_from_a_wrong_beginning_is_not_blamed_and_is_asked_for_the_whole() {
        let packed = revision(1);
        let store = InMemoryCache::holding(&packed, &[0, 1]);
        let (mut partial, _) = store.open_partial(packed.manifest.runs[2].digest, 0).unwrap();
        store.append(&mut partial, b"lie").unwrap();
        let mut receiver = receiver(&store);
        let pass = pass(&packed, &[contact(2)]);
        let mut gathering = Gathering::new(&receiver, &pass, asker(None), Duration::ZERO);
        let mut answer = |all_news: Vec<News>| {
            for news in all_news {
                gathering.on_news(&mut receiver, &vec![2], news, Duration::ZERO).unwrap();
            }
            let actions = gathering.poll(&receiver, 0, Duration::ZERO).unwrap();
            actions
                .into_iter()
                .find_map(|action| if let Action::Get { begun, .. } = action { Some(begun) } else { None })
        };
        answer(Vec::new());
        assert_eq!(answer(vec![News::Greeted(greeting()), News::Ready(Some(link(1e5)))]).unwrap(), b"lie");
        assert_eq!(answer(vec![News::Skipped(3), News::Piece([b"lie", &packed.runs[2][3..]].concat())]).unwrap(), b"");
        assert_eq!(answer(vec![honest(&packed, Piece::Run(2))]), None);
        assert!(receiver.is_complete() && !receiver.is_banned(contact(2).key));
    }

    #[test]
    fn a_peer_whose_transport_stalls_is_dialled_once_more() {
        let pass = pass(&revision(1), &[contact(2)]);
        let mut receiver = receiver(&InMemoryCache::default());
        let mut gathering = Gathering::new(&receiver, &pass, asker(None), Duration::ZERO);
        for _ in 0..2 {
            assert!(matches!(gathering.poll(&receiver, 0, Duration::ZERO).unwrap()[..], [Action::Dial(..)]));
            gathering.on_news(&mut receiver, &vec![2], News::Stalled, Duration::ZERO).unwrap();
        }
        assert!(gathering.poll(&receiver, 0, Duration::ZERO).unwrap().is_empty() && gathering.is_over());
    }
}
