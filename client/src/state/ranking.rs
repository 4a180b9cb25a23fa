//! Tells the feed which parts are on the screen, for as long as any are arriving.

use super::client_state::State;
use crate::feed::Request;
use crate::model::Holding;
use crate::tools::ranking;

/// A new order costs the server a new reply, so there is at most one in this many seconds.
const PAUSE_SECONDS: f64 = 1.0;

impl State {
    pub(super) fn rank_parts(&mut self, seconds: f64) {
        let Some(model) = self.model.as_ref().filter(|model| !self.is_glimpse && !model.instances.is_empty()) else {
            return;
        };
        if self.ranked_at.is_some_and(|last| seconds < last + PAUSE_SECONDS) {
            return;
        }
        self.ranked_at = Some(seconds);
        let is_arriving = |&part: &u32| model.holding_of_part(part) == Holding::Arriving;
        if (0..model.manifest().parts.len() as u32).filter(is_arriving).nth(1).is_none() {
            return;
        }
        let mut parts = ranking(model, &self.camera, self.section.is_some());
        parts.retain(is_arriving);
        self.ranking.retain(is_arriving);
        if parts != self.ranking {
            self.ranking.clone_from(&parts);
            self.requests.push(Request::Ranking(parts));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feed::{Status, Update};
    use crate::fixtures::{plates_view, settle};
    use crate::model::Switch;
    use crate::state::Setup;
    use crate::tools::Section;
    use glam::{DAffine3, DVec3};
    use lod_core::view::{Node, Placement, Want};

    const PIN: u32 = 0;
    const CORE: u32 = 1;
    const CASE: u32 = 2;

    /// The case is a plate of 40 × 30 × 10. The others are a twentieth of that: one inside it, and one beside it. Only
    /// their bases have come.
    fn arriving() -> State {
        let mut view = plates_view();
        let case = view.parts.remove(0);
        view.nodes.clear();
        for (name, scale, at) in
            [("Pin", 0.05, DVec3::X * 60.0), ("Core", 0.05, DVec3::new(19.0, 14.0, 5.0)), ("Case", 1.0, DVec3::ZERO)]
        {
            let mut part = case.clone();
            part.about.name = name.into();
            part.about.grid.step_mm *= scale;
            let placement = Placement::new(DAffine3::from_translation(at));
            view.nodes.push(Node { name: String::new(), parent: None, part: Some(view.parts.len() as u32), placement });
            view.parts.push(part);
        }
        let mut state = State::new(&Setup::default(), Want::default());
        for update in Update::whole_view(&view.pack().unwrap()).take(4) {
            state.apply(update, 0.0).unwrap();
        }
        settle(&mut state);
        state
    }

    fn asked_at(state: &mut State, seconds: f64) -> Vec<Request> {
        settle(state);
        state.apply(Update::Status(Status::default()), seconds).unwrap();
        state.take_requests()
    }

    #[test]
    fn the_largest_part_leads_and_one_inside_it_is_left_out_until_it_can_be_seen() {
        let mut state = arriving();
        assert_eq!(asked_at(&mut state, 1.0), [Request::Ranking(vec![CASE, PIN])]);
        assert_eq!(asked_at(&mut state, 5.0), []);

        state.section = Some(Section { axis: 2, at_mm: Some(9.0), flipped: false });
        assert_eq!(asked_at(&mut state, 5.5), []);
        assert!(matches!(&asked_at(&mut state, 6.0)[..], [Request::Ranking(parts)] if parts.len() == 3));

        state.section = None;
        state.switch_node(CASE as usize, Switch::Off);
        let [Request::Ranking(parts)] = &asked_at(&mut state, 7.0)[..] else { panic!("nothing was asked") };
        assert!(parts.contains(&CORE) && !parts.contains(&CASE));
    }
}
