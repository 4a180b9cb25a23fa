//! Corrects the speeds of links by what busy routes deliver, and drops the routes that have gone silent.
//!
//! A route is measured over a window of time, and the result is put down to its farthest link. A speed that is far
//! from the known one replaces it. A nearer one only nudges it, and only on a direct route, where no other link can be
//! the cause.

use super::swarm::{Lane, Swarm, Window};
use lod_core::wire::peers::plan::{Route, hops};

/// A link's speed is measured over at least this long.
const WINDOW_SECONDS: f64 = 0.5;
/// And over this long if nothing at all has come, which is more often a hiccup than the link's speed.
const EMPTY_WINDOW_SECONDS: f64 = 2.0;
/// One window lowers a speed by at most this factor.
const MAX_DROP: f64 = 50.0;
/// Loads are divided by speeds, so none may be zero.
const MIN_BYTES_PER_SECOND: f64 = 1.0;
/// A measurement that is off by more than this factor replaces the known speed.
const SURPRISE: f64 = 3.0;
/// Any other moves the known speed by one part in this many of the difference.
const SMOOTHING: f64 = 4.0;
/// A route that owes an answer and says nothing for this long has failed.
const SILENCE_SECONDS: f64 = 10.0;

pub(super) fn correct_speeds(swarm: &mut Swarm, now: f64) {
    let routes: Vec<_> = swarm.lanes.keys().cloned().collect();
    for route in &routes {
        measure(swarm, route, now);
    }
}

pub(super) fn fail_silent_routes(swarm: &mut Swarm, now: f64) {
    let is_silent = |lane: &Lane| (!lane.ready || !lane.is_idle()) && now - lane.last_heard > SILENCE_SECONDS;
    let silent: Vec<_> =
        swarm.lanes.iter().filter(|(_, lane)| is_silent(lane)).map(|(route, _)| route.clone()).collect();
    for route in &silent {
        swarm.fail(route);
    }
}

fn measure(swarm: &mut Swarm, route: &Route, now: f64) {
    let carried_bytes = swarm.carried_farthest(route);
    let shares_first_link = route.len() > 1
        && swarm.lanes.iter().any(|(other, lane)| other != route && other[0] == route[0] && !lane.is_idle());
    let Some(lane) = swarm.lanes.get_mut(route) else { return };
    let has_delivered = carried_bytes > lane.window.carried_bytes;
    // A tunnel shares its nearer links with other routes, and may only be waiting its turn there.
    if shares_first_link && has_delivered {
        lane.window = Window { began: now, carried_bytes };
        return;
    }
    let Some(link) = hops(route).last().and_then(|hop| swarm.links.get_mut(&hop)) else { return };
    let seconds = now - lane.window.began;
    let is_due = seconds >= if has_delivered { WINDOW_SECONDS } else { EMPTY_WINDOW_SECONDS };
    if !lane.ready || lane.awaiting || lane.is_idle() || !is_due {
        return;
    }
    let measured = (carried_bytes - lane.window.carried_bytes) / seconds;
    let speed = measured.max(link.bytes_per_second / MAX_DROP).max(MIN_BYTES_PER_SECOND);
    let is_lagging = speed < link.bytes_per_second / SURPRISE;
    if is_lagging || speed > link.bytes_per_second * SURPRISE {
        link.bytes_per_second = speed;
    } else if route.len() == 1 {
        link.bytes_per_second += (speed - link.bytes_per_second) / SMOOTHING;
    }
    lane.window = Window { began: now, carried_bytes };
    lane.lagging |= is_lagging;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transfer::peers::swarm::SizedPiece;
    use crate::transfer::peers::swarm::tests::swarm_of;
    use lod_core::wire::peers::Piece;

    /// Node 2 is thought to deliver 1,000 bytes a second, and owes a piece. Node 3 owes nothing.
    fn busy_swarm() -> Swarm {
        let mut swarm = swarm_of(&[1000.0, 1000.0]);
        swarm.lanes.get_mut(&vec![2]).unwrap().asked.push_back(SizedPiece { piece: Piece::Run(0), bytes: 1e6 });
        swarm
    }

    fn speed_after(bytes: usize, seconds: f64) -> f64 {
        let mut swarm = busy_swarm();
        swarm.on_bytes(&vec![2], bytes, seconds);
        correct_speeds(&mut swarm, seconds);
        swarm.links[&(0, 2)].bytes_per_second
    }

    #[test]
    fn a_small_difference_nudges_the_speed_and_a_large_one_replaces_it() {
        assert_eq!(speed_after(2000, 1.0), 1250.0);
        assert_eq!(speed_after(5000, 1.0), 5000.0);
        assert_eq!(speed_after(100, 1.0), 100.0);
    }

    #[test]
    fn a_short_gap_is_a_hiccup_and_a_long_one_lowers_the_speed_fiftyfold() {
        assert_eq!(speed_after(0, 1.9), 1000.0);
        assert_eq!(speed_after(0, 2.0), 20.0);
    }

    #[test]
    fn a_holder_that_awaits_the_piece_is_not_taken_for_slow() {
        let mut swarm = busy_swarm();
        swarm.on_awaited(&vec![2], 0.0);
        correct_speeds(&mut swarm, 5.0);
        assert_eq!(swarm.links[&(0, 2)].bytes_per_second, 1000.0);
    }

    #[test]
    fn only_a_route_that_owes_an_answer_fails_by_silence() {
        let mut swarm = busy_swarm();
        fail_silent_routes(&mut swarm, 10.0);
        assert_eq!(swarm.lanes.len(), 2);
        fail_silent_routes(&mut swarm, 10.1);
        assert_eq!(Vec::from_iter(swarm.lanes.into_keys()), [[3]]);
    }
}
