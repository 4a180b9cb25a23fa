//! Makes updates of what a meeting's host says.

use super::status::Standing;
use super::update::Update;
use lod_core::wire::meeting::{FromHost, Question, ToHost};
use std::collections::VecDeque;

/// For one connection. The host answers in order and does not repeat the question, so the questions are kept here.
#[derive(Default)]
pub struct HostConversation {
    unanswered: VecDeque<Question>,
}

impl HostConversation {
    /// Call this with each message before it is sent.
    pub fn sending(&mut self, message: &ToHost) {
        if let ToHost::Ask(question) = message {
            self.unanswered.push_back(question.clone());
        }
    }

    /// None for an answer to no question.
    pub fn received(&mut self, message: FromHost) -> Option<Update> {
        Some(match message {
            FromHost::Seat { leads } => Update::Seat(if leads { Standing::Leader } else { Standing::Member }),
            FromHost::Sight(sight) => Update::Sight(sight),
            FromHost::Answer(answer) => Update::Answer(self.unanswered.pop_front()?, answer),
        })
    }

    /// The connection has ended, and its open questions will have no answer.
    pub fn ended(self) -> Update {
        Update::Seat(Standing::Absent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lod_core::Digest;
    use lod_core::wire::meeting::Sight;

    fn why(subject: &str) -> Question {
        Question::Why(Some(subject.into()))
    }

    #[test]
    fn answers_are_paired_with_questions_in_order() {
        let mut conversation = HostConversation::default();
        let sight = Sight { view: Digest::of(b""), angles: [0.0; 2], focus: None, selected: None };
        for message in [ToHost::Ask(why("block")), ToHost::Show(sight), ToHost::Ask(why("bore"))] {
            conversation.sending(&message);
        }
        let mut answered = || match conversation.received(FromHost::Answer(Err("no".into()))) {
            Some(Update::Answer(question, _)) => Some(question),
            _ => None,
        };
        assert_eq!([answered(), answered(), answered()], [Some(why("block")), Some(why("bore")), None]);
    }

    #[test]
    fn the_seat_lasts_as_long_as_the_connection() {
        let mut conversation = HostConversation::default();
        assert!(matches!(conversation.received(FromHost::Seat { leads: true }), Some(Update::Seat(Standing::Leader))));
        assert!(matches!(conversation.ended(), Update::Seat(Standing::Absent)));
    }
}
