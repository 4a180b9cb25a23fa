//! The peer plan: which peer sends which piece, and along which links (after Chu et al.).
//!
//! The tree is the minimum spanning tree from the asker, with the time to transfer as the cost. That time counts
//! what a link has been given already, so the tree changes as links fill, and all branches work at once.
//!
//! Pieces choose one after another: those with the fewest holders first, and among them the largest. Each takes the
//! cheapest of the routes that are in use, its holders' routes in the tree, and the direct links to its holders. In a
//! tie it takes the first, so a route that is in use beats a new one.

use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};

/// Nodes are numbered, and this one asks.
pub const ASKER: usize = 0;
/// The most links in a route.
pub const MAX_HOPS: usize = 3;
/// Once so many routes are in use, a piece gets a new one only if none of them reaches it.
const MAX_ROUTES: usize = 16;
/// Opening a route takes about this many round trips on each of its links.
const ROUND_TRIPS_TO_OPEN: f64 = 4.0;
/// The most trees for one plan. With very many pieces, one changes the loads too little to be worth a new tree.
const MAX_TREES: usize = 128;
/// Each further hop spends another link's time, so it has to gain this share of the time.
const HOP_PENALTY: f64 = 0.1;
/// The most that a holder's earlier pieces add to its cost. Within this there is nothing to gain, so holders take
/// turns.
const TURN_SECONDS: f64 = 0.02;
/// Bounds the round trip that a peer may claim for a link.
const PLAUSIBLE_SECONDS: Range<f64> = 0.0..600.0;
/// Bounds the speed that a peer may claim for a link.
const PLAUSIBLE_BYTES_PER_SECOND: RangeInclusive<f64> = 1.0..=1e12;

/// What has been measured of the way from one node to another.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub round_trip_seconds: f64,
    pub bytes_per_second: f64,
}

impl Link {
    /// Whether a link that a peer reports can be planned with.
    pub fn is_plausible(&self) -> bool {
        PLAUSIBLE_SECONDS.contains(&self.round_trip_seconds)
            && PLAUSIBLE_BYTES_PER_SECOND.contains(&self.bytes_per_second)
    }
}

/// The nodes that a piece passes, from the asker's neighbour to its holder.
pub type Route = Vec<usize>;

/// The links that the asker knows of, and what is under way on them.
#[derive(Debug, Clone, Default)]
pub struct Network {
    /// By the node that receives, then by the one that sends.
    pub links: BTreeMap<(usize, usize), Link>,
    /// The bytes that are under way on each link.
    pub loads: BTreeMap<(usize, usize), f64>,
    /// The routes that are open already, and so cost no handshakes.
    pub open: BTreeSet<Route>,
}

/// A piece to fetch, and the nodes that have it.
pub struct Wanted {
    pub bytes: f64,
    pub holders: Vec<usize>,
}

/// The links of a route, each as the node that receives and the one that sends.
pub fn hops(route: &[usize]) -> impl Iterator<Item = (usize, usize)> + '_ {
    [ASKER].into_iter().chain(route.iter().copied()).zip(route.iter().copied())
}

/// A link by which the tree could grow. The cheapest sorts first, and in a tie the one with the lower numbers.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    /// The bits of its seconds. Positive numbers sort as their bits do.
    cost: u64,
    parent: usize,
    node: usize,
}

/// What a plan has settled so far.
struct Progress {
    used: BTreeSet<Route>,
    /// The latest result of [`Network::tree`].
    tree: BTreeMap<usize, Route>,
    pieces_by_holder: BTreeMap<usize, usize>,
}

impl Progress {
    /// The routes among which a piece with these holders chooses.
    fn choices(&self, holders: &[usize]) -> Vec<Route> {
        let reaches_a_holder = |route: &&Route| route.last().is_some_and(|holder| holders.contains(holder));
        let mut choices: Vec<Route> = self.used.iter().filter(reaches_a_holder).cloned().collect();
        if self.used.len() < MAX_ROUTES || choices.is_empty() {
            for holder in holders {
                choices.extend(self.tree.get(holder).cloned());
                choices.push(vec![*holder]);
            }
        }
        choices
    }
}

impl Network {
    fn busy_for(&self, hop: (usize, usize), link: &Link, bytes: f64) -> f64 {
        (self.loads.get(&hop).unwrap_or(&0.0) + bytes) / link.bytes_per_second
    }

    /// The route to each node in the tree for a piece of this size, by Prim's method.
    pub fn tree(&self, bytes: f64) -> BTreeMap<usize, Route> {
        let mut routes: BTreeMap<usize, Route> = BTreeMap::new();
        let mut fringe = BTreeSet::from([Branch { cost: 0, parent: ASKER, node: ASKER }]);
        let mut best: BTreeMap<usize, u64> = BTreeMap::new();
        while let Some(Branch { parent, node, .. }) = fringe.pop_first() {
            if routes.contains_key(&node) {
                continue;
            }
            let route = routes.get(&parent).map_or(Vec::new(), |above| [&above[..], &[node]].concat());
            if route.len() < MAX_HOPS {
                for (&(_, sender), link) in self.links.range((node, 0)..(node + 1, 0)) {
                    let cost = (link.round_trip_seconds + self.busy_for((node, sender), link, bytes)).to_bits();
                    if best.get(&sender).is_none_or(|&known| cost < known) {
                        best.insert(sender, cost);
                        fringe.insert(Branch { cost, parent: node, node: sender });
                    }
                }
            }
            routes.insert(node, route);
        }
        routes.remove(&ASKER);
        routes
    }

    /// When so many more bytes would be in. None if a link is gone.
    pub fn seconds(&self, route: &Route, bytes: f64) -> Option<f64> {
        let mut delay = 0.0;
        let mut busy = 0.0_f64;
        for hop in hops(route) {
            let link = self.links.get(&hop)?;
            delay += link.round_trip_seconds * if self.open.contains(route) { 1.0 } else { 1.0 + ROUND_TRIPS_TO_OPEN };
            busy = busy.max(self.busy_for(hop, link, bytes));
        }
        Some(delay + busy)
    }

    /// Adds bytes to the load of each link of a route. A negative number takes them off.
    pub fn load(&mut self, route: &Route, bytes: f64) {
        for hop in hops(route) {
            *self.loads.entry(hop).or_default() += bytes;
        }
    }

    /// The route of each piece, or None where no holder can be reached. The pieces are added to the loads.
    pub fn plan(&mut self, pieces: &[Wanted]) -> Vec<Option<Route>> {
        // A piece with few holders has few choices, so it chooses first.
        let mut order: Vec<_> = (0..pieces.len()).collect();
        order.sort_by(|&a, &b| {
            pieces[a].holders.len().cmp(&pieces[b].holders.len()).then(pieces[b].bytes.total_cmp(&pieces[a].bytes))
        });
        let mut planned = vec![None; pieces.len()];
        let mut progress =
            Progress { used: self.open.clone(), tree: BTreeMap::new(), pieces_by_holder: BTreeMap::new() };
        for (turn, &index) in order.iter().enumerate() {
            let Wanted { bytes, ref holders } = pieces[index];
            if turn % pieces.len().div_ceil(MAX_TREES) == 0 {
                progress.tree = self.tree(bytes);
            }
            let choices = progress.choices(holders).into_iter();
            let costed = choices.filter_map(|route| Some((self.cost(&route, bytes, &progress)?, route)));
            let Some((_, route)) = costed.min_by(|(a, _), (b, _)| a.total_cmp(b)) else { continue };
            self.load(&route, bytes);
            *progress.pieces_by_holder.entry(route[route.len() - 1]).or_default() += 1;
            progress.used.insert(route.clone());
            planned[index] = Some(route);
        }
        planned
    }

    /// The seconds that a piece would take by a route, with the penalties for its hops and its holder's earlier pieces.
    fn cost(&self, route: &Route, bytes: f64, progress: &Progress) -> Option<f64> {
        let seconds = self.seconds(route, bytes)?;
        let earlier = *progress.pieces_by_holder.get(route.last()?).unwrap_or(&0) as f64;
        Some(seconds * (1.0 + HOP_PENALTY * (route.len() - 1) as f64) + TURN_SECONDS * earlier / (1.0 + earlier))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_near;

    fn network(links: &[(usize, usize, f64)]) -> Network {
        let links = links
            .iter()
            .map(|&(to, from, bytes_per_second)| ((to, from), Link { round_trip_seconds: 0.001, bytes_per_second }));
        Network { links: links.collect(), ..Network::default() }
    }

    #[test]
    fn the_tree_goes_round_a_slow_link() {
        let mut network = network(&[(0, 1, 1e6), (0, 2, 1e3), (1, 2, 1e6), (2, 3, 1e6)]);
        assert_eq!(network.tree(1e4), [(1, vec![1]), (2, vec![1, 2]), (3, vec![1, 2, 3])].into());
        let pieces = [vec![2], vec![], vec![4]].map(|holders| Wanted { bytes: 1e4, holders });
        assert_eq!(network.plan(&pieces), [Some(vec![1, 2]), None, None]);
    }

    #[test]
    fn the_load_is_shared_by_speed_also_over_links_outside_the_first_tree() {
        let mut network = network(&[(0, 1, 3e4), (0, 2, 1e4), (1, 2, 1e6)]);
        let routes = network.plan(&Vec::from_iter((0..100).map(|_| Wanted { bytes: 1e4, holders: vec![2] })));
        assert!((24..=28).contains(&routes.iter().filter(|route| **route == Some(vec![2])).count()));
    }

    #[test]
    fn a_route_takes_its_round_trips_and_the_time_of_its_busiest_link() {
        let mut network = network(&[(0, 1, 1e3), (1, 2, 1e2)]);
        let route = vec![1, 2];
        assert_near(network.seconds(&route, 100.0).unwrap(), 2.0 * 5.0 * 0.001 + 1.0, 1e-12);
        network.open.insert(route.clone());
        network.load(&route, 200.0);
        assert_near(network.seconds(&route, 100.0).unwrap(), 2.0 * 0.001 + 3.0, 1e-12);
        assert_eq!(network.seconds(&vec![2], 100.0), None);
    }

    #[test]
    fn no_route_has_more_than_three_hops() {
        let chain = network(&[(0, 1, 1e6), (1, 2, 1e6), (2, 3, 1e6), (3, 4, 1e6)]);
        assert_eq!(Vec::from_iter(chain.tree(1.0).into_keys()), [1, 2, 3]);
    }

    #[test]
    fn a_link_that_would_break_the_arithmetic_is_not_plausible() {
        let link = Link { round_trip_seconds: 0.1, bytes_per_second: 1e6 };
        assert!(link.is_plausible());
        assert!(!Link { bytes_per_second: 0.0, ..link }.is_plausible());
        assert!(!Link { round_trip_seconds: f64::NAN, ..link }.is_plausible());
    }
}
