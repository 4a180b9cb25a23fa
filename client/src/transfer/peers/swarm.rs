//! What an asker knows of its sources: who they are, what they hold, and the links between them.
//!
//! Times are in seconds since the gathering began. A link is keyed by the node that receives, then the one that sends.

use crate::transfer::event::{Hop, SERVER_NAME};
use lod_core::wire::peers::plan::{ASKER, Link, Network, Route, hops};
use lod_core::wire::peers::{Contact, Greeting, Key, Piece};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The server's number as a node. The peers come after it.
pub const SERVER: usize = 1;
/// Bounds how many nodes peers can make the asker plan for.
const MAX_NODES: usize = 64;
/// Bounds the probes that a sharer asks for, and so how many neighbours are taken from its greeting.
pub const MAX_NEIGHBOURS: usize = 16;
/// The size of piece for which the tree is built when no particular piece is meant.
const TYPICAL_PIECE_BYTES: f64 = 10_000.0;

/// How pieces are spread over routes. Only the benchmark uses any but the default.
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
    greeting: Option<Greeting>,
    /// What it claimed, and then did not have.
    denied: BTreeSet<Piece>,
    /// It has sent bad bytes.
    pub banned: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct SizedPiece {
    pub piece: Piece,
    pub bytes: f64,
}

/// The beginning of a measurement of a route's speed.
#[derive(Default)]
pub(super) struct Window {
    pub began: f64,
    /// How much the route's farthest link had carried by then.
    pub carried_bytes: f64,
}

#[derive(Default)]
pub(super) struct Lane {
    /// Its holder has been greeted and measured.
    pub ready: bool,
    /// The orders that have not been answered, oldest first.
    pub asked: VecDeque<SizedPiece>,
    /// Of the oldest piece.
    received_bytes: f64,
    /// The beginning of the oldest piece has come from elsewhere.
    pub is_resumed: bool,
    pub last_heard: f64,
    pub window: Window,
    /// It is slower than was thought, so others may be asked for its pieces too.
    pub lagging: bool,
    /// Its holder is waiting for the piece itself.
    pub awaiting: bool,
}

impl Lane {
    pub fn skip(&mut self, bytes: usize) {
        self.received_bytes = bytes as f64;
        self.is_resumed = true;
    }

    pub fn is_idle(&self) -> bool {
        self.asked.is_empty()
    }

    /// The piece that the next bytes belong to, and their position in it.
    pub fn arriving(&self) -> Option<(Piece, u32)> {
        Some((self.asked.front()?.piece, self.received_bytes as u32))
    }
}

#[derive(Default)]
pub(super) struct Swarm {
    pub nodes: Vec<Node>,
    pub links: BTreeMap<(usize, usize), Link>,
    pub lanes: BTreeMap<Route, Lane>,
    /// The bytes of pieces that each link has carried.
    carried: BTreeMap<(usize, usize), f64>,
    /// The links that have failed, which no peer's word brings back.
    failed: BTreeSet<(usize, usize)>,
    pub strategy: Strategy,
    /// How many may be sharing the server's link with the asker, the asker included.
    pub crowd: f64,
}

/// The node at the far end of a route.
pub(super) fn holder_of(route: &[usize]) -> usize {
    route.last().copied().unwrap_or(ASKER)
}

impl Swarm {
    pub fn new(strategy: Strategy, crowd: f64) -> Self {
        Self { strategy, crowd, ..Self::default() }
    }

    /// The number of a peer, which may be new. None if there is no room for it.
    pub fn find_or_add(&mut self, contact: &Contact) -> Option<usize> {
        let known = self.nodes.iter().position(|node| node.contact.key == contact.key);
        known.or_else(|| self.add(contact))
    }

    /// A new number for a peer, unless it has been greeted under an old one or there is no room.
    pub fn add(&mut self, contact: &Contact) -> Option<usize> {
        let greeted = self.nodes.iter().any(|node| node.contact.key == contact.key && node.greeting.is_some());
        if greeted || self.nodes.len() >= MAX_NODES {
            return None;
        }
        self.nodes.push(Node { contact: contact.clone(), greeting: None, denied: BTreeSet::new(), banned: false });
        Some(self.nodes.len() - 1)
    }

    /// What users see of a node.
    pub fn name(&self, node: usize) -> String {
        match node {
            ASKER => "here".into(),
            SERVER => SERVER_NAME.into(),
            _ => self.nodes[node].contact.key.name(),
        }
    }

    pub fn keys(&self, nodes: &[usize]) -> Vec<Key> {
        nodes.iter().map(|&node| self.nodes[node].contact.key).collect()
    }

    pub fn open(&mut self, route: Route, now: f64) {
        self.lanes.insert(route, Lane { last_heard: now, ..Lane::default() });
    }

    /// Notes what the route's holder has, and the links that it has measured from its own neighbours.
    pub fn on_greeting(&mut self, route: &Route, greeting: Greeting) {
        let peer = holder_of(route);
        if self.strategy != Strategy::DirectOnly {
            let plausible = greeting.neighbours.iter().filter(|(_, link)| link.is_plausible());
            for (contact, link) in plausible.take(MAX_NEIGHBOURS) {
                if let Some(other) = self.find_or_add(contact)
                    && other > SERVER
                    && !self.failed.contains(&(peer, other))
                {
                    self.links.entry((peer, other)).or_insert(*link);
                }
            }
        }
        self.nodes[peer].greeting = Some(greeting);
    }

    pub fn on_ready(&mut self, route: &Route, measured: Option<Link>, now: f64) {
        if let Some(link) = measured {
            self.links.insert((ASKER, route[0]), link);
        }
        if let Some(lane) = self.lanes.get_mut(route) {
            lane.ready = true;
        }
        self.restart_window(route, now);
    }

    pub fn on_awaited(&mut self, route: &Route, now: f64) {
        if let Some(lane) = self.lanes.get_mut(route) {
            lane.awaiting = true;
        }
        self.restart_window(route, now);
    }

    pub fn on_bytes(&mut self, route: &Route, bytes: usize, now: f64) {
        for hop in hops(route) {
            *self.carried.entry(hop).or_default() += bytes as f64;
        }
        if let Some(lane) = self.lanes.get_mut(route) {
            lane.last_heard = now;
            lane.received_bytes += bytes as f64;
            lane.awaiting = false;
        }
    }

    /// Returns the piece that the route has answered, which is the oldest that it was asked for.
    pub fn on_answer(&mut self, route: &Route, now: f64) -> Option<Piece> {
        let lane = self.lanes.get_mut(route)?;
        let answered = lane.asked.pop_front()?;
        lane.last_heard = now;
        lane.received_bytes = 0.0;
        lane.is_resumed = false;
        lane.lagging = lane.lagging && !lane.is_idle();
        Some(answered.piece)
    }

    pub fn on_not_held(&mut self, route: &Route, now: f64) {
        if let Some(piece) = self.on_answer(route, now) {
            self.nodes[holder_of(route)].denied.insert(piece);
        }
    }

    /// Measures the route anew from one round trip on: waiting for its holder or for orders says nothing of its speed.
    pub fn restart_window(&mut self, route: &Route, now: f64) {
        let carried_bytes = self.carried_farthest(route);
        let delay = self.round_trip_seconds(route);
        if let Some(lane) = self.lanes.get_mut(route) {
            lane.last_heard = now;
            lane.window = Window { began: now + delay, carried_bytes };
        }
    }

    pub fn round_trip_seconds(&self, route: &Route) -> f64 {
        hops(route).filter_map(|hop| self.links.get(&hop)).map(|link| link.round_trip_seconds).sum()
    }

    /// The bytes that the route's farthest link has carried.
    pub fn carried_farthest(&self, route: &Route) -> f64 {
        hops(route).last().and_then(|hop| self.carried.get(&hop)).copied().unwrap_or(0.0)
    }

    /// The farthest link is blamed: if a nearer one is at fault, its own route fails too.
    pub fn fail(&mut self, route: &Route) {
        self.lanes.remove(route);
        if let Some(hop) = hops(route).last() {
            self.links.remove(&hop);
            self.failed.insert(hop);
        }
    }

    /// Stops using a peer, as a holder and as a forwarder.
    pub fn ban(&mut self, peer: usize) {
        self.nodes[peer].banned = true;
        self.lanes.retain(|route, _| !route.contains(&peer));
        self.links.retain(|&(to, from), _| to != peer && from != peer);
        self.failed.extend((0..MAX_NODES).map(|other| (other, peer)));
    }

    /// Whether a node may be asked for a piece. A neighbour that the server is feeding will soon have them all.
    pub fn holds(&self, node: usize, piece: Piece) -> bool {
        let Node { greeting, denied, banned, contact } = &self.nodes[node];
        let claims = |greeting: &Greeting| match piece {
            _ if greeting.expects && contact.near => true,
            Piece::Manifest => greeting.has_manifest,
            Piece::Run(index) => greeting.holdings.as_ref().is_some_and(|holdings| holdings.holds(index as usize)),
        };
        !banned && !denied.contains(&piece) && (node == SERVER || greeting.as_ref().is_some_and(claims))
    }

    /// Whether a piece is on its way.
    pub fn is_asked(&self, piece: Piece) -> bool {
        self.lanes.values().any(|lane| lane.asked.iter().any(|asked| asked.piece == piece))
    }

    /// Whether a peer that is still within reach holds a piece.
    pub fn is_with_a_peer(&self, piece: Piece) -> bool {
        self.links.keys().any(|&(_, from)| from > SERVER && self.holds(from, piece))
    }

    /// The links, loaded with what is still to come on each lane.
    pub fn network(&self) -> Network {
        let open = self.lanes.keys().cloned().collect();
        let mut network = Network { links: self.links.clone(), loads: BTreeMap::new(), open };
        for (route, lane) in &self.lanes {
            let asked_bytes: f64 = lane.asked.iter().map(|asked| asked.bytes).sum();
            network.load(route, asked_bytes - lane.received_bytes);
        }
        network
    }

    /// The routes to peers whose holdings are unknown, because they can be reached only through others.
    pub fn unexplored(&self) -> Vec<Route> {
        let is_unknown = |node: usize| node > SERVER && self.nodes[node].greeting.is_none();
        let has_tunnel = |node: usize| self.lanes.keys().any(|route| route.len() > 1 && holder_of(route) == node);
        let tree = self.network().tree(TYPICAL_PIECE_BYTES).into_iter();
        let unexplored = tree.filter(|(node, route)| is_unknown(*node) && route.len() > 1 && !has_tunnel(*node));
        unexplored.map(|(_, route)| route).collect()
    }

    /// The links of the tree, then the others that have carried something.
    pub fn describe_links(&self) -> Vec<Hop> {
        let describe = |(to, from): (usize, usize)| Hop {
            from: self.name(from),
            to: self.name(to),
            link: self.links.get(&(to, from)).copied(),
            bytes: self.carried.get(&(to, from)).map_or(0, |&bytes| bytes as u64),
        };
        let routes = self.network().tree(TYPICAL_PIECE_BYTES);
        let tree: Vec<_> = routes.values().filter_map(|route| hops(route).last()).map(describe).collect();
        let others = self.carried.keys().copied().map(describe).filter(|hop| !tree.contains(hop)).collect();
        [tree, others].concat()
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::transfer::fixtures::contact;
    use lod_core::Digest;
    use lod_core::wire::message::Holdings;

    pub fn link(bytes_per_second: f64) -> Link {
        Link { round_trip_seconds: 0.0, bytes_per_second }
    }

    /// From a peer that holds the manifest and the first eight runs.
    pub fn greeting() -> Greeting {
        let holdings = Holdings { view: Digest::of(b"view"), runs: vec![0xff], begun: Vec::new() };
        Greeting { holdings: Some(holdings), has_manifest: true, ..Greeting::default() }
    }

    /// With nodes 2, 3 and so on ready at time zero, over direct links of these speeds. The server has no link.
    pub fn swarm_of(speeds: &[f64]) -> Swarm {
        let mut swarm = Swarm::new(Strategy::AllBranches, 1.0);
        swarm.add(&contact(0));
        swarm.add(&contact(1));
        for (byte, &speed) in (2..).zip(speeds) {
            let route = vec![swarm.add(&contact(byte)).unwrap()];
            swarm.open(route.clone(), 0.0);
            swarm.on_greeting(&route, greeting());
            swarm.on_ready(&route, Some(link(speed)), 0.0);
        }
        swarm
    }

    fn naming_a_neighbour(speed: f64) -> Greeting {
        Greeting { neighbours: vec![(contact(3), link(speed))], ..greeting() }
    }

    #[test]
    fn a_neighbour_of_a_peer_is_explored_through_it_until_that_fails() {
        let mut swarm = swarm_of(&[1e4]);
        swarm.on_greeting(&vec![2], naming_a_neighbour(1e4));
        assert_eq!(swarm.unexplored(), [[2, 3]]);
        swarm.fail(&vec![2, 3]);
        swarm.on_greeting(&vec![2], naming_a_neighbour(1e4));
        assert!(swarm.unexplored().is_empty());
    }

    #[test]
    fn an_implausible_link_is_not_believed() {
        let mut swarm = swarm_of(&[1e4]);
        swarm.on_greeting(&vec![2], naming_a_neighbour(f64::NAN));
        assert_eq!(swarm.nodes.len(), 3);
    }

    #[test]
    fn a_peer_holds_what_it_claims_until_it_denies_it_or_is_banned() {
        let mut swarm = swarm_of(&[1e4]);
        let held = |swarm: &Swarm| [0, 1, 8].map(|run| swarm.holds(2, Piece::Run(run)));
        assert_eq!(held(&swarm), [true, true, false]);
        swarm.lanes.get_mut(&vec![2]).unwrap().asked.push_back(SizedPiece { piece: Piece::Run(0), bytes: 1.0 });
        swarm.on_not_held(&vec![2], 0.0);
        assert_eq!(held(&swarm), [false, true, false]);
        swarm.ban(2);
        assert_eq!(held(&swarm), [false, false, false]);
    }

    #[test]
    fn a_failed_link_is_still_described_with_what_it_carried() {
        let mut swarm = swarm_of(&[1e4]);
        swarm.on_bytes(&vec![2], 700, 0.0);
        swarm.fail(&vec![2]);
        let hop = Hop { from: "peer-02020202".into(), to: "here".into(), link: None, bytes: 700 };
        assert_eq!(swarm.describe_links(), [hop]);
    }
}
