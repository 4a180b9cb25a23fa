//! Why the selected feature is as it is, as the host tells it.

use crate::log;
use lod_core::wire::meeting::Question;
use lod_core::wire::rationale::Rationale;

/// A proposal makes no new view, so nothing says that the answer has changed. It is asked for again this often.
const SECONDS_BETWEEN_QUESTIONS: f64 = 5.0;

#[derive(Default)]
pub struct WhyPanel {
    /// Each with how deep it is indented.
    pub lines: Vec<(usize, String)>,
    asked: Option<Asked>,
}

struct Asked {
    /// A feature's id.
    subject: String,
    seconds: f64,
}

impl WhyPanel {
    /// The question to send now, if any. `subject` is the id of the selected feature.
    pub(crate) fn next_question(&mut self, subject: Option<&str>, seconds: f64) -> Option<Question> {
        let is_new = subject != self.subject();
        let is_outdated = self.asked.as_ref().is_some_and(|asked| seconds - asked.seconds > SECONDS_BETWEEN_QUESTIONS);
        if is_new {
            self.lines.clear();
        } else if !is_outdated {
            return None;
        }
        self.asked = subject.map(|subject| Asked { subject: subject.into(), seconds });
        Some(Question::Why(Some(subject?.into())))
    }

    /// An answer about what is no longer selected is dropped.
    pub(crate) fn take_answer(&mut self, subject: Option<&str>, answer: &Rationale) {
        if subject != self.subject() {
            return;
        }
        self.lines = answer.lines();
        for (_, line) in &self.lines {
            tracing::info!(target: log::WINDOW, "why: {line}");
        }
    }

    pub(super) fn forget_question(&mut self) {
        self.asked = None;
    }

    fn subject(&self) -> Option<&str> {
        self.asked.as_ref().map(|asked| asked.subject.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lod_core::wire::rationale::Assignment;

    fn answer() -> Rationale {
        let value = Assignment { subject: "bore".into(), value: "10".into(), rationale: "fits the pin".into() };
        Rationale { values: vec![value], ..Rationale::default() }
    }

    #[test]
    fn the_question_is_repeated_every_five_seconds_and_the_answer_stays_meanwhile() {
        let mut rationale = WhyPanel::default();
        assert_eq!(rationale.next_question(None, 0.0), None);
        assert_eq!(rationale.next_question(Some("bore"), 1.0), Some(Question::Why(Some("bore".into()))));
        rationale.take_answer(Some("bore"), &answer());
        assert!(rationale.next_question(Some("bore"), 5.9).is_none());
        assert!(rationale.next_question(Some("bore"), 6.1).is_some());
        assert_eq!(rationale.lines, [(0, "bore is 10: fits the pin".into())]);
    }

    #[test]
    fn another_selection_clears_the_answer_and_a_late_one_is_dropped() {
        let mut rationale = WhyPanel::default();
        rationale.next_question(Some("bore"), 0.0);
        rationale.take_answer(Some("bore"), &answer());
        assert!(rationale.next_question(Some("block"), 0.1).is_some());
        rationale.take_answer(Some("bore"), &answer());
        assert!(rationale.lines.is_empty());
    }
}
