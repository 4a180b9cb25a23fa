//! Decides which pieces to ask for now, and on which routes.
//!
//! Every missing piece that is not on its way is given a route by the peer plan, which spreads the load by speed.
//! But only the beginning of that plan is carried out. The pieces are gone through in dependency order, and one is
//! ordered only while every link of its route has less than a short lead of work ahead of it. The rest is planned
//! again next time, by the speeds that have been measured by then.
//!
//! A piece is asked of a second holder only if each route that it is on is lagging.

use super::swarm::{Lane, SERVER, SizedPiece, Strategy, Swarm, holder_of};
use lod_core::wire::peers::Piece;
use lod_core::wire::peers::plan::{ASKER, Network, Route, Wanted, hops};

/// A route is kept busy for this many seconds ahead, beyond some round trips.
const LEAD_SECONDS: f64 = 0.3;
/// Those round trips, on a route that is open.
const LEAD_ROUND_TRIPS: f64 = 2.0;
/// And on a new one, which spends several on opening before its first order counts.
const NEW_ROUTE_LEAD_ROUND_TRIPS: f64 = 8.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ServerUse {
    /// For whatever no faster neighbour has.
    Allowed,
    Spared,
}

/// Plans all of `missing`, which is in dependency order. Returns what is to be asked for now, and notes it as asked.
pub(super) fn next_orders(
    swarm: &mut Swarm,
    missing: &[SizedPiece],
    server_use: ServerUse,
    now: f64,
) -> Vec<(Route, Piece)> {
    let is_free = |sized: &SizedPiece| asked_for(swarm, sized.piece).all(|(_, lane)| lane.lagging);
    let mut free: Vec<_> = missing.iter().copied().filter(is_free).collect();
    if swarm.strategy == Strategy::OneAtATime {
        free.truncate(usize::from(swarm.lanes.values().all(Lane::is_idle)));
    }
    let wanted = |sized: &SizedPiece| Wanted { bytes: sized.bytes, holders: holders(swarm, sized.piece, server_use) };
    let wanted: Vec<_> = free.iter().map(wanted).collect();
    let mut ordered = swarm.network();
    let routes = ordered.clone().plan(&wanted);
    let mut orders = Vec::new();
    for (route, sized) in routes.into_iter().zip(free) {
        if let Some(route) = route
            && has_room(swarm, &ordered, &route)
        {
            note_order(swarm, &route, sized, now);
            ordered.load(&route, sized.bytes);
            orders.push((route, sized.piece));
        }
    }
    orders
}

/// The routes on which a piece is on its way.
fn asked_for(swarm: &Swarm, piece: Piece) -> impl Iterator<Item = (&Route, &Lane)> {
    swarm.lanes.iter().filter(move |(_, lane)| lane.asked.iter().any(|asked| asked.piece == piece))
}

/// The nodes that may be asked for a piece, and have not been.
fn holders(swarm: &Swarm, piece: Piece, server_use: ServerUse) -> Vec<usize> {
    let holding = (SERVER..swarm.nodes.len()).filter(|&node| swarm.holds(node, piece));
    // What a neighbour has need not cross the slow link again, unless the neighbour is slower still.
    let spares_server = server_use == ServerUse::Spared || holding.clone().any(|node| is_fast_neighbour(swarm, node));
    holding
        .filter(|&node| asked_for(swarm, piece).all(|(route, _)| holder_of(route) != node))
        .filter(|&node| node != SERVER || !spares_server)
        .collect()
}

/// Whether a node is on this side of the slow link, and is faster than the asker's share of that link.
fn is_fast_neighbour(swarm: &Swarm, node: usize) -> bool {
    let share_of_server = swarm.links.get(&(ASKER, SERVER)).map_or(0.0, |link| link.bytes_per_second / swarm.crowd);
    swarm.nodes[node].contact.near
        && swarm.links.get(&(ASKER, node)).is_some_and(|link| link.bytes_per_second > share_of_server)
}

/// Whether each link of a planned route will have carried what is `ordered` within the route's lead.
fn has_room(swarm: &Swarm, ordered: &Network, route: &Route) -> bool {
    let round_trips = if swarm.lanes.contains_key(route) { LEAD_ROUND_TRIPS } else { NEW_ROUTE_LEAD_ROUND_TRIPS };
    let lead = swarm.round_trip_seconds(route) * round_trips + LEAD_SECONDS;
    hops(route).all(|hop| ordered.loads.get(&hop).is_none_or(|load| load / swarm.links[&hop].bytes_per_second < lead))
}

fn note_order(swarm: &mut Swarm, route: &Route, sized: SizedPiece, now: f64) {
    match swarm.lanes.get(route) {
        None => swarm.open(route.clone(), now),
        Some(lane) if lane.is_idle() => swarm.restart_window(route, now),
        Some(_) => {}
    }
    if let Some(lane) = swarm.lanes.get_mut(route) {
        lane.asked.push_back(sized);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::peers::speeds::correct_speeds;
    use crate::transfer::peers::swarm::tests::{link, swarm_of};

    /// The holders that are asked, when so many runs of 1,000 bytes are missing.
    fn asked(swarm: &mut Swarm, runs: u32, server_use: ServerUse) -> Vec<usize> {
        let missing: Vec<_> = (0..runs).map(|run| SizedPiece { piece: Piece::Run(run), bytes: 1000.0 }).collect();
        next_orders(swarm, &missing, server_use, 0.0).iter().map(|(route, _)| holder_of(route)).collect()
    }

    fn with_a_fast_server(mut swarm: Swarm) -> Swarm {
        swarm.open(vec![SERVER], 0.0);
        swarm.on_ready(&vec![SERVER], Some(link(10_000.0)), 0.0);
        swarm
    }

    #[test]
    fn only_a_short_lead_is_asked_for_and_nothing_twice() {
        // Each run takes 0.2 s, so two cover the lead of 0.3 s.
        let mut swarm = swarm_of(&[5000.0]);
        assert_eq!(asked(&mut swarm, 8, ServerUse::Allowed), [2, 2]);
        assert!(asked(&mut swarm, 8, ServerUse::Allowed).is_empty());
    }

    #[test]
    fn all_branches_work_at_once_unless_the_strategy_forbids_it() {
        assert_eq!(asked(&mut swarm_of(&[5000.0, 4000.0]), 2, ServerUse::Allowed), [2, 3]);
        let mut swarm = swarm_of(&[5000.0, 4000.0]);
        swarm.strategy = Strategy::OneAtATime;
        assert_eq!(asked(&mut swarm, 2, ServerUse::Allowed), [2]);
    }

    #[test]
    fn the_piece_of_a_lagging_route_is_asked_of_another_holder() {
        let mut swarm = swarm_of(&[5000.0, 1000.0]);
        assert_eq!(asked(&mut swarm, 1, ServerUse::Allowed), [2]);
        assert!(asked(&mut swarm, 1, ServerUse::Allowed).is_empty());
        correct_speeds(&mut swarm, 3.0);
        assert_eq!(asked(&mut swarm, 1, ServerUse::Allowed), [3]);
    }

    #[test]
    fn a_faster_server_is_used_unless_it_is_spared() {
        let swarm = || with_a_fast_server(swarm_of(&[1000.0]));
        assert_eq!(asked(&mut swarm(), 1, ServerUse::Allowed), [SERVER]);
        assert_eq!(asked(&mut swarm(), 1, ServerUse::Spared), [2]);
    }

    #[test]
    fn a_neighbour_is_preferred_if_it_beats_the_askers_share_of_the_server() {
        for (crowd, holder) in [(1.0, SERVER), (20.0, 2)] {
            let mut swarm = with_a_fast_server(swarm_of(&[1000.0]));
            swarm.nodes[2].contact.near = true;
            swarm.crowd = crowd;
            assert_eq!(asked(&mut swarm, 1, ServerUse::Allowed), [holder]);
        }
    }
}
