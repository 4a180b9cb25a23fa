//! What one client knows of its meeting.

use super::placing::Placing;
use super::sights::Sights;
use super::why_panel::WhyPanel;
use crate::feed::Standing;

#[derive(Default)]
pub struct Participant {
    pub seat: Standing,
    /// The user wants the others to see this camera and selection.
    pub leading: bool,
    /// The user wants the leader's camera and selection.
    pub following: bool,
    /// Some while clicks place parts.
    pub placing: Option<Placing>,
    pub rationale: WhyPanel,
    pub(crate) sights: Sights,
}

impl Participant {
    /// Someone has led, so there is something to follow.
    pub fn has_leader(&self) -> bool {
        self.sights.any_received()
    }

    /// There is something for the user to choose: to lead, or to follow.
    pub fn has_controls(&self) -> bool {
        match self.seat {
            Standing::Absent => false,
            Standing::Member => self.has_leader(),
            Standing::Leader => true,
        }
    }

    /// A new connection knows nothing of what was said on the last, so that is said again.
    pub(crate) fn take_seat(&mut self, seat: Standing) {
        self.seat = seat;
        self.sights.forget_sent();
        self.rationale.forget_question();
    }
}
