//! What an asker knows of its sources, and what it asks of each next. This does no I/O, and is told the time.

use lod_core::peers::plan::{ASKER, Link, Network, Route, Wanted, hops};
use lod_core::peers::{Contact, Greeting, Key, Piece};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub(super) const SERVER: usize = 1;
const MAX_NODES: usize = 64;
/// A route is kept this many seconds ahead, beyond its round trip. The rest stays free to be planned again.
const LEAD_SECONDS: f64 = 0.3;
/// A link's speed is measured again over at least this long.
const WINDOW_SECONDS: f64 = 0.5;
const SILENCE_SECONDS: f64 = 10.0;

/// The other two are there for the benchmark to compare with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Strategy {
    #[default]
    AllBranches,
    /// The paper's: along the tree, but one piece after another.
    OneAtATime,
    DirectOnly,
}

pub(super) struct Node {
    pub contact: Contact,
    pub greeting: Option<Greeting>,
    /// What it claimed, and then did not have.
    denied: BTreeSet<Piece>,
    pub liar: bool,
}

#[derive(Default)]
pub(super) struct Lane {
    pub ready: bool,
    /// Each with its bytes.
    pub asked: VecDeque<(Piece, f64)>,
    /// Of the oldest piece.
    pub received: f64,
    heard: f64,
    /// When the current measurement began, and how much the farthest link had carried by then.
    window: (f64, f64),
    /// It is slower than was thought, so others may be asked for its pieces too.
    lagging: bool,
    /// Its holder is waiting for the piece itself.
    pub awaiting: bool,
}

#[derive(Default)]
pub(super) struct Swarm {
    pub nodes: Vec<Node>,
    pub links: BTreeMap<(usize, usize), Link>,
    pub lanes: BTreeMap<Route, Lane>,
    /// The bytes of pieces that each link has carried.
    pub carried: BTreeMap<(usize, usize), f64>,
    /// The links that have failed, which no peer's word brings back.
    failed: BTreeSet<(usize, usize)>,
    strategy: Strategy,
    /// How many may be sharing the server's link with the asker, the asker included.
    crowd: f64,
}

impl Swarm {
    pub fn new(strategy: Strategy, crowd: f64) -> Self {
        Self { strategy, crowd, ..Self::default() }
    }

    /// The number of a peer, which may be new.
    pub fn node(&mut self, contact: &Contact) -> Option<usize> {
        let known = self.nodes.iter().position(|node| node.contact.key == contact.key);
        known.or_else(|| self.alias(contact))
    }

    /// A new number for a peer, unless it has been greeted under its old one.
    pub fn alias(&mut self, contact: &Contact) -> Option<usize> {
        let greeted = self.nodes.iter().any(|node| node.contact.key == contact.key && node.greeting.is_some());
        (!greeted && self.nodes.len() < MAX_NODES).then(|| {
            self.nodes.push(Node { contact: contact.clone(), greeting: None, denied: BTreeSet::new(), liar: false });
            self.nodes.len() - 1
        })
    }

    pub fn name(&self, node: usize) -> String {
        match node {
            ASKER => "here".into(),
            SERVER => "server".into(),
            _ => self.nodes[node].contact.key.name(),
        }
    }

    pub fn keys(&self, nodes: &[usize]) -> Vec<Key> {
        nodes.iter().map(|&node| self.nodes[node].contact.key).collect()
    }

    pub fn open(&mut self, route: Route, now: f64) {
        self.lanes.insert(route, Lane { heard: now, ..Lane::default() });
    }

    pub fn greeted(&mut self, route: &Route, greeting: Greeting) {
        let peer = route[route.len() - 1];
        for (contact, link) in greeting
            .neighbours
            .iter()
            .filter(|(_, link)| link.is_plausible() && self.strategy != Strategy::DirectOnly)
            .take(16)
            .collect::<Vec<_>>()
        {
            if let Some(other) =
                self.node(contact).filter(|&other| other > SERVER && !self.failed.contains(&(peer, other)))
            {
                self.links.entry((peer, other)).or_insert(*link);
            }
        }
        self.nodes[peer].greeting = Some(greeting);
    }

    pub fn ready(&mut self, route: &Route, link: Option<Link>, now: f64) {
        self.links.extend(link.map(|link| ((ASKER, route[0]), link)));
        self.lanes.entry(route.clone()).and_modify(|lane| lane.ready = true);
        self.rested(route, now);
    }

    /// A route that is waiting for its holder, or for orders, says nothing of its speed.
    pub fn rested(&mut self, route: &Route, now: f64) {
        let carried = self.carried_farthest(route);
        let delay: f64 = hops(route).filter_map(|hop| self.links.get(&hop)).map(|link| link.round_trip_seconds).sum();
        self.lanes.entry(route.clone()).and_modify(|lane| (lane.heard, lane.window) = (now, (now + delay, carried)));
    }

    fn carried_farthest(&self, route: &Route) -> f64 {
        hops(route).last().and_then(|hop| self.carried.get(&hop)).copied().unwrap_or(0.0)
    }

    pub fn received(&mut self, route: &Route, bytes: usize, now: f64) {
        hops(route).for_each(|hop| *self.carried.entry(hop).or_default() += bytes as f64);
        self.lanes
            .entry(route.clone())
            .and_modify(|lane| (lane.heard, lane.received, lane.awaiting) = (now, lane.received + bytes as f64, false));
    }

    /// The piece that a route has answered.
    pub fn answered(&mut self, route: &Route, had: bool, now: f64) -> Option<Piece> {
        let lane = self.lanes.get_mut(route)?;
        let (piece, _) = lane.asked.pop_front()?;
        (lane.heard, lane.received, lane.lagging) = (now, 0.0, lane.lagging && !lane.asked.is_empty());
        self.nodes[route[route.len() - 1]].denied.extend((!had).then_some(piece));
        Some(piece)
    }

    /// The farthest link is blamed: if a nearer one is at fault, its own route fails too.
    pub fn fail(&mut self, route: &Route) {
        self.lanes.remove(route);
        if let Some(hop) = hops(route).last() {
            self.links.remove(&hop);
            self.failed.insert(hop);
        }
    }

    /// A tunnel is authenticated, so bad bytes are the holder's own.
    pub fn ban(&mut self, peer: usize) {
        self.nodes[peer].liar = true;
        self.lanes.retain(|route, _| !route.contains(&peer));
        self.links.retain(|&(to, from), _| to != peer && from != peer);
        self.failed.extend((0..MAX_NODES).map(|other| (other, peer)));
    }

    /// Corrects the speeds by what busy routes deliver. Returns the routes that have gone silent.
    pub fn watch(&mut self, now: f64) -> Vec<Route> {
        for route in self.lanes.keys().cloned().collect::<Vec<_>>() {
            let (carried, lane) = (self.carried_farthest(&route), &self.lanes[&route]);
            // A tunnel shares its nearer links with other routes, and may only be waiting its turn there.
            let shared = |other: &Route| *other != route && other[0] == route[0] && !self.lanes[other].asked.is_empty();
            if route.len() > 1 && self.lanes.keys().any(shared) && carried > lane.window.1 {
                self.lanes.entry(route).and_modify(|lane| lane.window = (now, carried));
                continue;
            }
            let Some(link) = hops(&route).last().and_then(|hop| self.links.get_mut(&hop)) else { continue };
            // A moment with nothing at all is more often a hiccup than the link's speed.
            let window = if carried > lane.window.1 { WINDOW_SECONDS } else { WINDOW_SECONDS * 4.0 };
            if lane.ready && !lane.awaiting && !lane.asked.is_empty() && now - lane.window.0 >= window {
                let speed =
                    ((carried - lane.window.1) / (now - lane.window.0)).max(link.bytes_per_second / 50.0).max(1.0);
                let lagging = speed < link.bytes_per_second / 3.0;
                if lagging || speed > link.bytes_per_second * 3.0 {
                    link.bytes_per_second = speed;
                } else if route.len() == 1 {
                    link.bytes_per_second += (speed - link.bytes_per_second) / 4.0;
                }
                self.lanes
                    .entry(route)
                    .and_modify(|lane| (lane.window, lane.lagging) = ((now, carried), lane.lagging || lagging));
            }
        }
        let silent = |lane: &Lane| (!lane.ready || !lane.asked.is_empty()) && now - lane.heard > SILENCE_SECONDS;
        self.lanes.iter().filter(|(_, lane)| silent(lane)).map(|(route, _)| route.clone()).collect()
    }

    pub fn network(&self) -> Network {
        let mut network =
            Network { links: self.links.clone(), loads: BTreeMap::new(), open: self.lanes.keys().cloned().collect() };
        self.lanes.iter().for_each(|(route, lane)| {
            network.load(route, lane.asked.iter().map(|(_, bytes)| bytes).sum::<f64>() - lane.received)
        });
        network
    }

    /// The routes to peers whose holdings are unknown, because they can be reached only through others.
    pub fn unexplored(&self) -> Vec<Route> {
        let unknown = |node: usize| node > SERVER && self.nodes[node].greeting.is_none();
        let tree = self.network().tree(10_000.0).into_iter().filter(|(node, route)| unknown(*node) && route.len() > 1);
        tree.filter(|(node, _)| !self.lanes.keys().any(|route| route.len() > 1 && route.last() == Some(node)))
            .map(|(_, route)| route)
            .collect()
    }

    fn holds(&self, node: usize, piece: Piece) -> bool {
        let Node { greeting, denied, liar, contact } = &self.nodes[node];
        let claims = |greeting: &Greeting| match piece {
            _ if greeting.expects && contact.near => true,
            Piece::Manifest => greeting.has_manifest,
            Piece::Run(index) => greeting.holdings.as_ref().is_some_and(|holdings| holdings.holds(index as usize)),
        };
        !liar && !denied.contains(&piece) && (node == SERVER || greeting.as_ref().is_some_and(claims))
    }

    /// Plans all of `wanted`, which is in dependency order, and returns what is to be asked for now.
    pub fn orders(&mut self, wanted: &[(Piece, f64)], spare_server: bool, now: f64) -> Vec<(Route, Piece)> {
        let asked_of = |piece: Piece| {
            self.lanes.iter().filter(move |(_, lane)| lane.asked.iter().any(|(asked, _)| *asked == piece))
        };
        let mut free: Vec<_> =
            wanted.iter().filter(|(piece, _)| asked_of(*piece).all(|(_, lane)| lane.lagging)).collect();
        let holders = |piece: Piece| {
            let all = (SERVER..self.nodes.len()).filter(|&node| {
                self.holds(node, piece) && asked_of(piece).all(|(route, _)| route.last() != Some(&node))
            });
            // What a neighbour has need not cross the slow link again, unless the neighbour is slower still.
            let server = self.links.get(&(ASKER, SERVER)).map_or(0.0, |link| link.bytes_per_second / self.crowd);
            let outdoes = |node: usize| {
                self.nodes[node].contact.near
                    && self.links.get(&(ASKER, node)).is_some_and(|link| link.bytes_per_second > server)
            };
            let spared =
                spare_server || (SERVER..self.nodes.len()).any(|node| self.holds(node, piece) && outdoes(node));
            all.filter(|&node| node != SERVER || !spared).collect()
        };
        if self.strategy == Strategy::OneAtATime {
            free.truncate(usize::from(self.lanes.values().all(|lane| lane.asked.is_empty())));
        }
        let (mut busy, pieces) = (
            self.network(),
            Vec::from_iter(free.iter().map(|&&(piece, bytes)| Wanted { bytes, holders: holders(piece) })),
        );
        let mut orders = Vec::new();
        for (route, &(piece, bytes)) in
            busy.clone().plan(&pieces).into_iter().zip(free).filter_map(|(route, wanted)| Some((route?, wanted)))
        {
            let is_new = !self.lanes.contains_key(&route);
            let delay: f64 = hops(&route).map(|hop| self.links[&hop].round_trip_seconds).sum();
            let lead = delay * if is_new { 8.0 } else { 2.0 } + LEAD_SECONDS;
            if hops(&route)
                .all(|hop| busy.loads.get(&hop).is_none_or(|load| load / self.links[&hop].bytes_per_second < lead))
            {
                if self.lanes.get(&route).is_some_and(|lane| lane.asked.is_empty()) {
                    self.rested(&route, now);
                }
                self.lanes
                    .entry(route.clone())
                    .or_insert(Lane { heard: now, ..Lane::default() })
                    .asked
                    .push_back((piece, bytes));
                busy.load(&route, bytes);
                orders.push((route, piece));
            }
        }
        orders
    }
}
