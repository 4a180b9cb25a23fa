//! What each update from the feed does to the state.

use super::client_state::State;
use crate::feed::{Request, Update};
use lod_core::Digest;
use lod_core::view::{Manifest, Packed, Scene};
use lod_core::wire::meeting::Question;
use lod_core::wire::rationale::Rationale;

impl State {
    /// The update only says again what is known, so it need not be applied or drawn.
    pub fn already_knows(&self, update: &Update) -> bool {
        matches!(update, Update::Status(status) if *status == self.status.transfer)
    }

    /// After an error the client cannot go on. Its text is for the user.
    pub fn apply(&mut self, update: Update, seconds: f64) -> Result<(), String> {
        match update {
            Update::Glimpse(packed) => self.show_glimpse(&packed)?,
            Update::View(manifest) => self.show_view(&manifest),
            Update::Run(run, decoded) => {
                if let Some(model) = &mut self.model {
                    model.hold(run, decoded);
                }
            }
            Update::Route(run, route) => {
                if let Some(model) = &mut self.model {
                    model.note_route(run, &route);
                }
            }
            Update::Status(status) => {
                self.status.record(status, seconds);
                self.rank_parts(seconds);
            }
            Update::About(about) => self.about = Some(about),
            Update::Owner(owner) => self.owner = Some(owner),
            Update::Seat(seat) => self.meeting.take_seat(seat),
            Update::Sight(sight) => self.meeting.sights.receive(sight),
            Update::Answer(question, answer) => self.take_answer(question, answer),
            Update::Notice(notice) => self.status.notice = notice,
            Update::Fatal(error) => return Err(error),
        }
        Ok(())
    }

    fn show_glimpse(&mut self, packed: &Packed) -> Result<(), String> {
        let mut scene = Scene::from_packed(packed).map_err(|error| error.to_string())?;
        scene.show(&packed.manifest.level(1));
        let mut model = self.next_model(scene);
        if let Some(earlier) = self.model.as_ref().filter(|_| self.is_glimpse) {
            let keys = [&model, earlier].map(|model| model.glimpsed_positions().unwrap_or_default());
            model.borrow_bodies(earlier, keys);
        }
        self.model = Some(model);
        self.selected = None;
        self.is_glimpse = true;
        Ok(())
    }

    /// A new view keeps the user's choices from the last. Those made in a glimpse do not count.
    fn show_view(&mut self, manifest: &Manifest) {
        let mut model = self.next_model(Scene::new(manifest.clone()));
        let earlier = self.model.take();
        if let Some(earlier) = &earlier {
            let keys = match earlier.glimpsed_positions().filter(|_| self.is_glimpse) {
                Some(positions) => [(0..manifest.parts.len()).map(|part| part.to_string()).collect(), positions],
                None => [model.counted_names(), earlier.counted_names()],
            };
            model.borrow_bodies(earlier, keys);
        }
        match earlier {
            Some(mut earlier) if !self.is_glimpse => {
                earlier.show_wanted();
                model.carry_over(&earlier);
                self.selected = self.selected.and_then(|selected| model.find_again(&earlier, selected));
            }
            _ => {
                model.want(&self.first_want);
                self.selected = None;
            }
        }
        let want = model.to_ask_for();
        if want != self.first_want {
            self.requests.push(Request::Features(want, Vec::new()));
        }
        self.model = Some(model);
        self.is_glimpse = false;
        self.view = Some(Digest::of(&manifest.to_bytes()));
        if let Some(picked) = &mut self.measuring {
            picked.clear();
        }
    }

    /// A client asks only why, or for a part to be placed.
    fn take_answer(&mut self, question: Question, answer: Result<Rationale, String>) {
        match (question, answer) {
            (Question::Why(subject), Ok(answer)) => self.meeting.rationale.take_answer(subject.as_deref(), &answer),
            (Question::Why(_), Err(_)) => {}
            (_, Ok(_)) => self.status.notice = "placed".into(),
            (_, Err(cause)) => self.status.notice = cause,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feed::{ConnectionState, Status};
    use crate::fixtures::{HOLE, LEFT, click, model, plates, plates_view, receive, settle, whole_state};
    use crate::model::Selected;
    use crate::state::Setup;
    use glam::{DAffine3, dvec3};
    use lod_core::view::{Placement, Want};

    #[test]
    fn a_glimpse_stands_in_for_the_view_and_leaves_nothing_behind() {
        let mut state = State::new(&Setup::default(), Want::default());
        state.apply(Update::Glimpse(plates().into()), 0.0).unwrap();
        settle(&mut state);
        state.set_level(1);
        state.select(Some(Selected { node: LEFT, feature: None }));
        assert_eq!(state.take_requests(), []);

        state.apply(Update::View(plates().manifest.into()), 0.0).unwrap();
        settle(&mut state);
        assert_eq!(model(&state).instances.len(), 2);
        assert_eq!((model(&state).level(), state.selected), (2, None));
        assert!(!model(&state).has_earlier());
    }

    #[test]
    fn a_glimpsed_part_stands_in_for_itself_and_no_namesake_and_cannot_be_measured() {
        let mut glimpse = plates_view();
        glimpse.parts[0].about.features[0].id = "1".into();
        let mut view = plates_view();
        view.parts.push(view.parts[0].clone());
        view.nodes[LEFT].part = Some(1);
        let mut state = State::new(&Setup::default(), Want::default());
        for update in
            [Update::Glimpse(glimpse.pack().unwrap().into()), Update::View(view.pack().unwrap().manifest.into())]
        {
            state.apply(update, 0.0).unwrap();
            settle(&mut state);
            state.measuring = Some(Vec::new());
            click(&mut state, dvec3(5.0, 5.0, 10.0));
            assert!(state.measuring.as_ref().unwrap().is_empty());
        }
        assert_eq!(Vec::from_iter(model(&state).instances.iter().map(|instance| instance.node)), [LEFT]);
    }

    #[test]
    fn a_new_view_keeps_the_selection_and_the_level_but_no_measurement() {
        let mut state = whole_state();
        let selected = Some(Selected { node: LEFT, feature: Some(HOLE) });
        state.select(selected);
        state.measuring = Some(Vec::new());
        click(&mut state, dvec3(5.0, 5.0, 10.0));
        state.set_level(1);
        let asked = state.take_requests();

        receive(&mut state, &plates_view());
        assert_eq!(state.selected, selected);
        assert_eq!(state.take_requests(), asked);
        assert!(state.measuring.unwrap().is_empty());
    }

    #[test]
    fn only_a_repeated_status_is_already_known() {
        let mut state = whole_state();
        let receiving = || Update::Status(Status { link: ConnectionState::Receiving, ..Status::default() });
        assert!(!state.already_knows(&receiving()));
        state.apply(receiving(), 0.0).unwrap();
        assert!(state.already_knows(&receiving()));
    }

    #[test]
    fn the_user_hears_what_came_of_placing_but_not_of_asking_why() {
        let mut state = whole_state();
        let world_from_node = Placement::new(DAffine3::IDENTITY);
        let place = Question::Place { view: plates().digest(), node: 1, world_from_node };
        let mut notice_after = |question: &Question, answer| {
            state.apply(Update::Answer(question.clone(), answer), 0.0).unwrap();
            state.status.notice.clone()
        };
        assert_eq!(notice_after(&Question::Why(None), Err("refused".into())), "");
        assert_eq!(notice_after(&place, Err("refused".into())), "refused");
        assert_eq!(notice_after(&place, Ok(Rationale::default())), "placed");
    }

    #[test]
    fn a_view_that_was_never_meshed_is_still_compared_with() {
        let mut state = State::new(&Default::default(), Default::default());
        for update in Update::whole_view(&crate::fixtures::plates()) {
            state.apply(update, 0.0).unwrap();
        }
        crate::fixtures::receive(&mut state, &crate::fixtures::plates_view());
        assert_eq!(state.model.unwrap().earlier_faces(0).unwrap().shown.len(), 2);
    }
}
