//! Passes the leader's camera and selection on, as one stream of a meeting does it. This is a pure state machine: it is
//! told each event and the time, and says what its driver is to do next.
//!
//! The room holds only the leader's latest sight. A leader's stream replaces that, and every stream tells its client of
//! it in the terms of its own [`Viewpoint`]. So a slow follower skips sights, and a late one begins with the last.
//!
//! A viewpoint is a copy of what the store said, and word of a new revision comes late. A leader can therefore have
//! fetched a view that its own stream has not heard of. A sight of another view is not dropped at once: it waits while
//! the store is read again, and is dropped only if it does not fit then either. It is then of an old view, and the
//! leader's window shows its sight again once it has the new one.

use super::viewpoint::{LeaderSight, Viewpoint};
use crate::store::Time;
use lod_core::wire::meeting::{FromHost, Sight};
use std::time::Duration;

/// The wait after the leader has moved. All moves in that time become one, which bounds a follower's sights a second.
const PAUSE: Duration = Duration::from_millis(40);

pub enum Event {
    /// The answer to [`Next::ReadStore`], which may also come unasked.
    StoreRead(Viewpoint),
    /// The answer to [`Next::Pause`].
    PauseEnded,
    /// The client has sent its sight.
    Shown(Sight),
    /// Another stream has replaced the room's sight.
    LeaderMoved,
    /// The server has noticed a change in the store.
    StoreChanged,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Next {
    /// Send the client [`CameraSync::news`], and wait for an event.
    Listen,
    /// Read the link's viewpoint, and end the stream if the link has ended.
    ReadStore,
    /// Do nothing for so long.
    Pause(Duration),
}

pub struct CameraStep {
    /// It is to replace the room's sight first.
    pub lead: Option<LeaderSight>,
    pub next: Next,
}

/// The state of one stream. Its first event is [`Event::StoreRead`].
#[derive(Default)]
pub struct CameraSync {
    viewpoint: Option<Viewpoint>,
    /// A leader's sight of another view than the viewpoint's, while the store is read again.
    waiting: Option<Sight>,
    told_leads: Option<bool>,
    told_sight: Option<Sight>,
}

impl CameraSync {
    pub fn handle(&mut self, event: Event, now: Time) -> CameraStep {
        let only = |next| CameraStep { lead: None, next };
        match (event, &self.viewpoint) {
            (Event::StoreRead(viewpoint), _) => {
                let lead = self.waiting.take().and_then(|sight| viewpoint.lead(sight));
                self.viewpoint = Some(viewpoint);
                CameraStep { lead, next: Next::Listen }
            }
            (Event::StoreChanged, _) | (_, None) => only(Next::ReadStore),
            (Event::Shown(sight), Some(viewpoint)) if viewpoint.leads && sight.view != viewpoint.view => {
                self.waiting = Some(sight);
                only(Next::ReadStore)
            }
            (Event::Shown(sight), Some(viewpoint)) => {
                CameraStep { lead: viewpoint.lead(sight), next: listen_unless_expired(viewpoint, now) }
            }
            (Event::LeaderMoved, Some(_)) => only(Next::Pause(PAUSE)),
            (Event::PauseEnded, Some(viewpoint)) => only(listen_unless_expired(viewpoint, now)),
        }
    }

    /// What the client has not been told yet, given the room's sight. Saying nothing twice also keeps a role from
    /// learning that the leader has selected something hidden.
    pub fn news(&mut self, leader: Option<&LeaderSight>) -> Vec<FromHost> {
        let mut news = Vec::new();
        let Some(viewpoint) = &self.viewpoint else { return news };
        if self.told_leads != Some(viewpoint.leads) {
            self.told_leads = Some(viewpoint.leads);
            news.push(FromHost::Seat { leads: viewpoint.leads });
        }
        let sight = leader.map(|leader| viewpoint.follow(leader));
        if self.told_sight != sight {
            self.told_sight = sight.clone();
            news.extend(sight.map(FromHost::Sight));
        }
        news
    }
}

/// An expiry changes nothing in the store, so no event tells of it.
fn listen_unless_expired(viewpoint: &Viewpoint, now: Time) -> Next {
    if viewpoint.expires.is_some_and(|end| end <= now) { Next::ReadStore } else { Next::Listen }
}

#[cfg(test)]
mod simulation;

#[cfg(test)]
mod tests {
    use super::*;

    fn leader() -> Viewpoint {
        Viewpoint { leads: true, ..Viewpoint::of(&[("Insert", &["block", "cavity", "channel"])]) }
    }

    fn follower() -> Viewpoint {
        Viewpoint::of(&[("Insert", &["block"])])
    }

    fn sight(feature: u32) -> Sight {
        Sight { view: leader().view, angles: [1.0, 2.0], focus: None, selected: Some((0, Some(feature))) }
    }

    fn seated(viewpoint: Viewpoint) -> CameraSync {
        let mut sync = CameraSync::default();
        let leads = viewpoint.leads;
        assert_eq!(sync.handle(Event::StoreRead(viewpoint), 0).next, Next::Listen);
        assert_eq!(sync.news(None), [FromHost::Seat { leads }]);
        sync
    }

    #[test]
    fn a_follower_is_not_told_when_the_leader_goes_from_one_hidden_feature_to_another() {
        let mut sync = seated(follower());
        assert_eq!(sync.news(leader().lead(sight(1)).as_ref()).len(), 1);
        assert_eq!(sync.news(leader().lead(sight(2)).as_ref()), []);
        assert_eq!(sync.news(leader().lead(sight(0)).as_ref()).len(), 1);
    }

    #[test]
    fn a_followers_sight_leads_nobody_and_costs_no_reading_of_the_store() {
        let mut sync = seated(follower());
        for view in [follower().view, leader().view] {
            let step = sync.handle(Event::Shown(Sight { view, ..sight(0) }), 0);
            assert!(step.lead.is_none() && step.next == Next::Listen);
        }
    }

    #[test]
    fn a_sight_of_an_old_view_is_dropped_after_one_reading_of_the_store() {
        let mut sync = seated(leader());
        assert_eq!(sync.handle(Event::Shown(Sight { view: follower().view, ..sight(0) }), 0).next, Next::ReadStore);
        let step = sync.handle(Event::StoreRead(leader()), 0);
        assert!(step.lead.is_none() && step.next == Next::Listen);
    }

    #[test]
    fn a_leader_that_loses_the_lead_is_told_so() {
        let mut sync = seated(leader());
        assert_eq!(sync.handle(Event::StoreChanged, 0).next, Next::ReadStore);
        sync.handle(Event::StoreRead(Viewpoint { leads: false, ..leader() }), 0);
        assert_eq!(sync.news(None), [FromHost::Seat { leads: false }]);
    }

    #[test]
    fn a_link_that_has_expired_is_checked_before_it_is_told_of_a_move() {
        let mut sync = seated(Viewpoint { expires: Some(100), ..follower() });
        for (now, next) in [(99, Next::Listen), (100, Next::ReadStore)] {
            assert_eq!(sync.handle(Event::LeaderMoved, now).next, Next::Pause(Duration::from_millis(40)));
            assert_eq!(sync.handle(Event::PauseEnded, now).next, next);
        }
    }
}
