//! What the meeting does to the camera and the selection, and what is said to its host.

use super::client_state::State;
use crate::feed::{Request, Standing};
use crate::log;
use crate::meeting::{Pick, Placing, selected_in};
use crate::model::{Instance, Selected};
use crate::tools::Hit;
use lod_core::Digest;
use lod_core::view::Placement;
use lod_core::wire::meeting::{Question, Sight, ToHost};

impl State {
    /// Call this once a frame. It asks why the selected feature is as it is, and leads or follows.
    pub fn sync_meeting(&mut self, seconds: f64) {
        let (Some(view), Some(model)) = (self.view, &self.model) else { return };
        if self.meeting.seat == Standing::Absent {
            return;
        }
        let feature = self.selected.and_then(|selected| selected.feature);
        let subject = feature.map(|feature| model.manifest().feature(feature).id.as_str());
        if let Some(question) = self.meeting.rationale.next_question(subject, seconds) {
            self.requests.push(Request::Host(ToHost::Ask(question)));
        }

        if self.meeting.seat == Standing::Leader && self.meeting.leading {
            self.lead(view, seconds);
        } else if self.meeting.following {
            self.follow(view);
        } else {
            self.meeting.sights.put_back(view);
        }
    }

    fn lead(&mut self, view: Digest, seconds: f64) {
        let selected = self.selected.map(|Selected { node, feature }| (node as u32, feature.map(|at| at.index)));
        let sight = Sight { view, angles: self.camera.angles(), focus: Some(self.camera.focus()), selected };
        if let Some(sight) = self.meeting.sights.offer(sight, seconds) {
            self.requests.push(Request::Host(ToHost::Show(sight)));
        }
    }

    fn follow(&mut self, view: Digest) {
        let Some(model) = &self.model else { return };
        let Some(sight) = self.meeting.sights.take(view) else { return };
        let selected = selected_in(&sight, model.manifest());
        self.camera.set_pose(sight.angles, sight.focus);
        tracing::info!(target: log::WINDOW, "following the leader to {:.0}°", sight.angles[0].to_degrees());
        // A role that is not told what the leader looks at sees its whole model from that direction.
        self.keeps_fitted = sight.focus.is_none();
        self.keep_fitted();
        if selected != self.selected {
            self.select(selected);
        }
    }

    /// Begins or ends placing parts. Either ends measuring.
    pub fn toggle_placing(&mut self) {
        self.meeting.placing = match self.meeting.placing {
            Some(_) => None,
            None => Some(Placing::default()),
        };
        self.measuring = None;
    }

    pub(super) fn click_to_place(&mut self, instance: &Instance, hit: Hit) {
        let Hit { triangle: Some(triangle), point, .. } = hit else { return };
        let (Some(model), Some(placing)) = (&self.model, &mut self.meeting.placing) else { return };
        self.status.notice.clear();
        match placing.pick(model, instance, triangle, point) {
            Pick::First => self.selected = Some(Selected { node: instance.node, feature: None }),
            Pick::Second => self.request_placement(),
            Pick::Refused(notice) => self.status.notice = notice.into(),
        }
    }

    /// Asks the host for the place at which all the mates hold. The last goes if it cannot hold with the others.
    /// Call this after editing a mate.
    pub fn request_placement(&mut self) {
        let (Some(model), Some(view)) = (&self.model, self.view) else { return };
        let Some(placing) = &mut self.meeting.placing else { return };
        let Some(node) = placing.moving else { return };
        if let Some(world_from_node) = placing.solve(model.manifest()) {
            let question =
                Question::Place { view, node: node as u32, world_from_node: Placement::new(world_from_node) };
            self.requests.push(Request::Host(ToHost::Ask(question)));
        } else if placing.mates.pop().is_some() {
            self.status.notice = "that cannot hold together with the earlier mates".into();
        } else {
            self.status.notice.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feed::Update;
    use crate::fixtures::{HOLE, LEFT, RIGHT, click, whole_state};
    use crate::tools::StandardView;
    use glam::dvec3;

    fn seated(seat: Standing) -> State {
        let mut state = whole_state();
        state.meeting.take_seat(seat);
        state
    }

    /// What a state says to the host in one frame.
    fn said(state: &mut State) -> Vec<ToHost> {
        state.sync_meeting(0.0);
        let to_host = |request| if let Request::Host(message) = request { Some(message) } else { None };
        state.take_requests().into_iter().filter_map(to_host).collect()
    }

    #[test]
    fn a_follower_takes_on_the_camera_and_selection_of_the_leader() {
        let mut leader = seated(Standing::Leader);
        leader.meeting.leading = true;
        leader.look_from(StandardView::Top);
        leader.select(Some(Selected { node: RIGHT, feature: Some(HOLE) }));
        let Some(ToHost::Show(sight)) = said(&mut leader).pop() else { panic!("the leader showed nothing") };

        let mut follower = seated(Standing::Member);
        assert!(!follower.meeting.has_controls());
        follower.apply(Update::Sight(sight), 0.0).unwrap();
        assert!(follower.meeting.has_controls());
        follower.sync_meeting(0.0);
        assert_ne!(follower.camera, leader.camera);
        follower.meeting.following = true;
        follower.sync_meeting(0.0);
        assert_eq!((follower.camera, follower.selected), (leader.camera, leader.selected));
    }

    #[test]
    fn a_member_asks_why_on_each_connection_and_cannot_lead() {
        let mut state = whole_state();
        state.meeting.leading = true;
        state.select(Some(Selected { node: LEFT, feature: Some(HOLE) }));
        assert_eq!(said(&mut state), []);
        for _ in 0..2 {
            state.apply(Update::Seat(Standing::Member), 0.0).unwrap();
            assert_eq!(said(&mut state), [ToHost::Ask(Question::Why(Some("bore".into())))]);
            assert_eq!(said(&mut state), []);
        }
    }

    #[test]
    fn two_clicks_ask_for_a_placement_and_a_mate_that_cannot_hold_is_dropped() {
        let mut state = seated(Standing::Leader);
        state.toggle_placing();
        let top_of_right = dvec3(105.0, 5.0, 10.0);
        click(&mut state, top_of_right);
        click(&mut state, dvec3(5.0, 5.0, 10.0));
        assert!(matches!(said(&mut state)[..], [ToHost::Ask(Question::Place { node: 2, .. })]));

        click(&mut state, top_of_right);
        click(&mut state, dvec3(20.0, 0.0, 5.0));
        assert_eq!(said(&mut state), []);
        assert_eq!(state.status.notice, "that cannot hold together with the earlier mates");
        assert_eq!(state.meeting.placing.unwrap().mates.len(), 1);
    }
}
