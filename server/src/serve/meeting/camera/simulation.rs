//! A whole meeting on a virtual clock, in which the test chooses the order of all that happens.
//!
//! The clients behave as the window does. The leader shows its sight when it moves, and again when it has fetched a new
//! view. Each revision reverses the order of parts and features, so a selection in the wrong view's numbers shows.

use super::{CameraSync, Event, Next};
use crate::serve::meeting::viewpoint::{LeaderSight, Viewpoint};
use crate::store::Time;
use lod_core::Digest;
use lod_core::wire::meeting::{FromHost, Sight};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::VecDeque;
use std::time::Duration;

const LEADER: usize = 0;
const FOLLOWER: usize = 1;
/// It has not joined when the meeting begins.
const LATECOMER: usize = 2;
const CLIENTS: usize = 3;

/// A part and a feature.
type Feature = (&'static str, &'static str);

/// What each client sees.
const SEEN: [&[(&str, &[&str])]; CLIENTS] = [
    &[("Insert", &["block", "cavity"]), ("Piston", &["rod", "socket"])],
    &[("Piston", &["rod", "socket"])],
    &[("Insert", &["block"]), ("Piston", &["rod", "socket"])],
];
/// The leader selects these in turn.
const TOUR: [Feature; 3] = [("Piston", "socket"), ("Insert", "cavity"), ("Insert", "block")];

fn viewpoint(client: usize, revision: u8) -> Viewpoint {
    let mut viewpoint = Viewpoint::of(SEEN[client]);
    if revision % 2 == 1 {
        viewpoint.names.nodes.reverse();
        viewpoint.names.parts.reverse();
        for (_, ids) in &mut viewpoint.names.parts {
            ids.reverse();
        }
    }
    let mut view = [client as u8; 32];
    view[1] = revision;
    Viewpoint { view: Digest(view), leads: client == LEADER, ..viewpoint }
}

/// The numbers of a feature in a client's view, if that has it.
fn numbers(client: usize, revision: u8, (part, id): Feature) -> Option<(u32, Option<u32>)> {
    let parts = viewpoint(client, revision).names.parts;
    let node = parts.iter().position(|(name, _)| name == part)?;
    Some((node as u32, Some(parts[node].1.iter().position(|known| known == id)? as u32)))
}

/// The leader's sight after so many moves, as a client should get it. The first angle counts the moves.
fn sight(client: usize, revision: u8, moves: usize) -> Sight {
    let selected = numbers(client, revision, TOUR[(moves - 1) % TOUR.len()]);
    Sight { view: viewpoint(client, revision).view, angles: [moves as f64, 1.0], focus: None, selected }
}

#[derive(Debug, Clone, Copy)]
enum Happening {
    Publish,
    /// The server's poll of the store.
    Notice,
    Fetch(usize),
    Join(usize),
    Move,
    /// A client's stream takes one step. Of the events that wait for it, it takes the one of this rank.
    CameraStep(usize, usize),
    Wait(Duration),
}

/// The server's side of one client.
struct Stream {
    sync: CameraSync,
    next: Next,
    pause_ends: Duration,
    /// How many changes of the store and of the room's sight it has seen.
    notices_seen: u32,
    leads_seen: u32,
}

#[derive(Default)]
struct Client {
    /// The revision whose view it holds.
    fetched: u8,
    stream: Option<Stream>,
    /// On their way to the server.
    shown: VecDeque<Sight>,
    told: Vec<Sight>,
}

#[derive(Default)]
struct Meeting {
    clock: Duration,
    revision: u8,
    noticed_revision: u8,
    notices: u32,
    room: Option<LeaderSight>,
    leads: u32,
    moves: usize,
    clients: [Client; CLIENTS],
}

impl Meeting {
    fn begin() -> Self {
        let mut meeting = Self::default();
        meeting.happen(Happening::Join(LEADER));
        meeting.happen(Happening::Join(FOLLOWER));
        meeting.run_streams();
        meeting
    }

    fn happen(&mut self, happening: Happening) {
        match happening {
            Happening::Publish => self.revision += 1,
            Happening::Notice => {
                self.notices += u32::from(self.noticed_revision != self.revision);
                self.noticed_revision = self.revision;
            }
            Happening::Fetch(client) => {
                let is_new = self.clients[client].fetched != self.revision;
                self.clients[client].fetched = self.revision;
                if is_new && client == LEADER && self.moves > 0 {
                    self.show();
                }
            }
            Happening::Join(client) => {
                self.clients[client].stream.get_or_insert(Stream {
                    sync: CameraSync::default(),
                    next: Next::ReadStore,
                    pause_ends: Duration::ZERO,
                    notices_seen: self.notices,
                    leads_seen: self.leads,
                });
            }
            Happening::Move => {
                self.moves += 1;
                self.show();
            }
            Happening::CameraStep(client, rank) => {
                self.step(client, rank);
            }
            Happening::Wait(time) => self.clock += time,
        }
    }

    fn show(&mut self) {
        let leader = &mut self.clients[LEADER];
        leader.shown.push_back(sight(LEADER, leader.fetched, self.moves));
    }

    /// Does what the driver in `streams` does for one event. Returns whether there was one.
    fn step(&mut self, number: usize, rank: usize) -> bool {
        let Some(event) = self.take_event(number, rank) else { return false };
        let client = &mut self.clients[number];
        let stream = client.stream.as_mut().unwrap();
        let step = stream.sync.handle(event, self.clock.as_secs() as Time);
        if let Some(lead) = step.lead {
            self.room = Some(lead);
            self.leads += 1;
        }
        stream.next = step.next;
        match step.next {
            Next::ReadStore => {}
            Next::Pause(time) => stream.pause_ends = self.clock + time,
            Next::Listen => {
                stream.leads_seen = self.leads;
                for message in stream.sync.news(self.room.as_ref()) {
                    let FromHost::Sight(told) = message else { continue };
                    // Whichever of the client's views it is for, it selects what the leader did, or nothing if hidden.
                    assert_eq!(told, sight(number, told.view.0[1], told.angles[0] as usize));
                    client.told.push(told);
                }
            }
        }
        true
    }

    fn take_event(&mut self, number: usize, rank: usize) -> Option<Event> {
        let client = &mut self.clients[number];
        let stream = client.stream.as_mut()?;
        match stream.next {
            Next::ReadStore => return Some(Event::StoreRead(viewpoint(number, self.revision))),
            Next::Pause(_) => return (self.clock >= stream.pause_ends).then_some(Event::PauseEnded),
            Next::Listen => {}
        }
        (rank..rank + 3).find_map(|source| match source % 3 {
            0 => client.shown.pop_front().map(Event::Shown),
            1 => (std::mem::replace(&mut stream.leads_seen, self.leads) != self.leads).then_some(Event::LeaderMoved),
            _ => (std::mem::replace(&mut stream.notices_seen, self.notices) != self.notices)
                .then_some(Event::StoreChanged),
        })
    }

    /// Until each one waits for an event or for the clock.
    fn run_streams(&mut self) {
        while (0..CLIENTS).any(|client| self.step(client, 0)) {}
    }

    /// Lets all that is still due happen, and asserts that everyone ends with the leader's last sight in their own
    /// view.
    fn assert_all_end_with_the_leader(mut self, history: &[Happening]) {
        self.happen(Happening::Notice);
        for client in 0..CLIENTS {
            self.happen(Happening::Join(client));
            self.happen(Happening::Fetch(client));
        }
        self.run_streams();
        self.happen(Happening::Wait(super::PAUSE));
        self.run_streams();
        for (number, client) in self.clients.iter().enumerate() {
            let last = (self.moves > 0).then(|| sight(number, client.fetched, self.moves));
            assert_eq!(client.told.last(), last.as_ref(), "client {number} after {history:?}");
        }
    }
}

/// The streams deal with each happening before the next.
fn play(happenings: &[Happening]) -> Meeting {
    let mut meeting = Meeting::begin();
    for &happening in happenings {
        meeting.happen(happening);
        meeting.run_streams();
    }
    meeting
}

#[test]
fn a_sight_that_arrives_before_the_server_has_noticed_its_view_reaches_the_followers() {
    let order = [Happening::Publish, Happening::Fetch(LEADER), Happening::Move, Happening::Notice];
    play(&order).assert_all_end_with_the_leader(&order);
}

#[test]
fn moves_within_one_pause_reach_a_follower_as_one() {
    let almost = Happening::Wait(Duration::from_millis(39));
    let mut meeting = play(&[Happening::Move, Happening::Move, almost, Happening::Move]);
    assert_eq!(meeting.clients[FOLLOWER].told, []);
    meeting.happen(Happening::Wait(Duration::from_millis(1)));
    meeting.run_streams();
    assert_eq!(meeting.clients[FOLLOWER].told, [sight(FOLLOWER, 0, 3)]);
}

/// Calls `visit` with each order of `items` in which the first `fixed` stay.
fn each_order(items: &mut [Happening], fixed: usize, visit: &mut impl FnMut(&[Happening])) {
    if fixed == items.len() {
        visit(items);
    }
    for chosen in fixed..items.len() {
        items.swap(fixed, chosen);
        each_order(items, fixed + 1, visit);
        items.swap(fixed, chosen);
    }
}

#[test]
fn every_order_of_a_revision_its_notice_the_fetches_a_late_join_and_a_move_ends_well() {
    use Happening::*;
    let mut orders = 0;
    each_order(&mut [Publish, Notice, Fetch(LEADER), Fetch(FOLLOWER), Join(LATECOMER), Move], 0, &mut |order| {
        play(order).assert_all_end_with_the_leader(order);
        orders += 1;
    });
    assert_eq!(orders, 720);
}

fn any_happening() -> impl Strategy<Value = Happening> {
    prop_oneof![
        1 => Just(Happening::Publish),
        1 => Just(Happening::Notice),
        2 => (0..CLIENTS).prop_map(Happening::Fetch),
        1 => Just(Happening::Join(LATECOMER)),
        2 => Just(Happening::Move),
        8 => (0..CLIENTS, 0..3_usize).prop_map(|(client, rank)| Happening::CameraStep(client, rank)),
        1 => (0..60_u64).prop_map(|time| Happening::Wait(Duration::from_millis(time))),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// Here the streams lag as they like, over several revisions and moves.
    #[test]
    fn any_interleaving_ends_well(happenings in prop::collection::vec(any_happening(), 0..80)) {
        let mut meeting = Meeting::begin();
        for &happening in &happenings {
            meeting.happen(happening);
        }
        meeting.assert_all_end_with_the_leader(&happenings);
    }
}
