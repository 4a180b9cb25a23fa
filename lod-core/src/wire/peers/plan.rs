//! Which peer sends which piece, and along which links (after Chu et al.).
//!
//! The tree is the minimum spanning tree from the asker, with the time to transfer as the cost. That time counts
//! what a link has been given already, so the tree changes as links fill, and all branches work at once.

use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Nodes are numbered, and this one asks.
pub const ASKER: usize = 0;
pub const MAX_HOPS: usize = 3;
const MAX_ROUTES: usize = 16;
/// Opening a route takes about this many round trips on each of its links.
const ROUND_TRIPS_TO_OPEN: f64 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub round_trip_seconds: f64,
    pub bytes_per_second: f64,
}

impl Link {
    pub fn is_plausible(&self) -> bool {
        (0.0..600.0).contains(&self.round_trip_seconds) && (1.0..=1e12).contains(&self.bytes_per_second)
    }
}

/// The nodes that a piece passes, from the asker's neighbour to its holder.
pub type Route = Vec<usize>;

#[derive(Debug, Clone, Default)]
pub struct Network {
    /// By the node that receives, then by the one that sends.
    pub links: BTreeMap<(usize, usize), Link>,
    /// The bytes that are under way on each link.
    pub loads: BTreeMap<(usize, usize), f64>,
    pub open: BTreeSet<Route>,
}

pub struct Wanted {
    pub bytes: f64,
    pub holders: Vec<usize>,
}

/// The links of a route.
pub fn hops(route: &[usize]) -> impl Iterator<Item = (usize, usize)> + '_ {
    [ASKER].into_iter().chain(route.iter().copied()).zip(route.iter().copied())
}

impl Network {
    fn busy_for(&self, hop: (usize, usize), link: &Link, bytes: f64) -> f64 {
        (self.loads.get(&hop).unwrap_or(&0.0) + bytes) / link.bytes_per_second
    }

    /// The route to each node in the tree for a piece of this size, by Prim's method.
    pub fn tree(&self, bytes: f64) -> BTreeMap<usize, Route> {
        let (mut routes, mut fringe) = (BTreeMap::new(), BTreeSet::from([(0, ASKER, ASKER)]));
        let mut best: BTreeMap<usize, u64> = BTreeMap::new();
        while let Some((_, parent, node)) = fringe.pop_first() {
            if routes.contains_key(&node) {
                continue;
            }
            let route: Route = routes.get(&parent).map_or(Vec::new(), |above: &Route| [&above[..], &[node]].concat());
            for (&hop, link) in self.links.range((node, 0)..(node + 1, 0)).filter(|_| route.len() < MAX_HOPS) {
                // Positive numbers sort as their bits do.
                let cost = (link.round_trip_seconds + self.busy_for(hop, link, bytes)).to_bits();
                if best.get(&hop.1).is_none_or(|&known| cost < known) {
                    best.insert(hop.1, cost);
                    fringe.insert((cost, node, hop.1));
                }
            }
            routes.insert(node, route);
        }
        routes.remove(&ASKER);
        routes
    }

    /// When so many more bytes would be in. None if a link is gone.
    pub fn seconds(&self, route: &Route, bytes: f64) -> Option<f64> {
        let (mut delay, mut busy) = (0.0, 0.0_f64);
        for hop in hops(route) {
            let link = self.links.get(&hop)?;
            delay += link.round_trip_seconds * if self.open.contains(route) { 1.0 } else { 1.0 + ROUND_TRIPS_TO_OPEN };
            busy = busy.max(self.busy_for(hop, link, bytes));
        }
        Some(delay + busy)
    }

    pub fn load(&mut self, route: &Route, bytes: f64) {
        hops(route).for_each(|hop| *self.loads.entry(hop).or_default() += bytes);
    }

    /// The route of each piece, or None where no holder can be reached. The pieces are added to the loads.
    pub fn plan(&mut self, pieces: &[Wanted]) -> Vec<Option<Route>> {
        // A piece with few holders has few choices, so it chooses first.
        let mut order: Vec<_> = (0..pieces.len()).collect();
        order.sort_by(|&a, &b| {
            pieces[a].holders.len().cmp(&pieces[b].holders.len()).then(pieces[b].bytes.total_cmp(&pieces[a].bytes))
        });
        let (mut planned, mut used, mut tree) = (vec![None; pieces.len()], self.open.clone(), BTreeMap::new());
        let mut shares: BTreeMap<usize, usize> = BTreeMap::new();
        for (turn, &index) in order.iter().enumerate() {
            let Wanted { bytes, holders } = &pieces[index];
            // With very many pieces, one changes the loads too little to be worth a new tree.
            if turn % pieces.len().div_ceil(128) == 0 {
                tree = self.tree(*bytes);
            }
            let known = used.iter().filter(|route| route.last().is_some_and(|holder| holders.contains(holder)));
            let fresh = holders.iter().flat_map(|holder| tree.get(holder).cloned().into_iter().chain([vec![*holder]]));
            let choices = known
                .clone()
                .cloned()
                .chain(fresh.filter(|_| used.len() < MAX_ROUTES || known.clone().next().is_none()));
            // Each further hop spends another link's time, so it has to gain a little. Within a few
            // milliseconds nothing is to gain, and the holders take turns.
            let cost = |route: &Route| {
                let (seconds, share) = (self.seconds(route, *bytes)?, *shares.get(route.last()?).unwrap_or(&0) as f64);
                Some(seconds * (1.0 + 0.1 * (route.len() - 1) as f64) + 0.02 * share / (1.0 + share))
            };
            if let Some((_, route)) =
                choices.filter_map(|route| Some((cost(&route)?, route))).min_by(|a, b| a.0.total_cmp(&b.0))
            {
                self.load(&route, *bytes);
                *shares.entry(route[route.len() - 1]).or_default() += 1;
                used.insert(route.clone());
                planned[index] = Some(route);
            }
        }
        planned
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
