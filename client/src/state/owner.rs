//! What the owner can do while looking at a local file.

use super::client_state::State;
use crate::feed::{ConnectionState, Request};
use lod_core::view::FeatureRef;

/// A feature that the owner can hide from a role. Hiding a base hides its whole part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hideable(FeatureRef);

impl Hideable {
    pub fn is_whole_part(self) -> bool {
        self.0.index == 0
    }

    pub fn hide_from(self, role: String) -> Request {
        Request::Hide { role, feature: self.0, whole_part: self.is_whole_part() }
    }
}

impl State {
    /// A request names a feature by its place in the view, so none may be made while another view is on its way.
    pub fn accepts_owner_requests(&self) -> bool {
        self.status.transfer.link != ConnectionState::Working
    }

    /// Asks for another role or a change to the policy. The state counts as working until the next status comes.
    pub fn request_as_owner(&mut self, request: Request) {
        self.requests.push(request);
        self.status.transfer.link = ConnectionState::Working;
    }

    /// The selected feature, or the base of the selected part. None for a subassembly.
    pub fn hideable(&self) -> Option<Hideable> {
        let selected = self.selected?;
        let part = self.model.as_ref()?.manifest().nodes[selected.node].part?;
        Some(Hideable(selected.feature.unwrap_or(FeatureRef { part, index: 0 })))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::feed::Update;
    use crate::fixtures::{BLOCK, HOLE, LEFT, PAIR, plates, whole_state};
    use crate::model::Selected;

    #[test]
    fn a_feature_is_hidden_alone_and_a_base_with_its_part() {
        let mut state = whole_state();
        let mut request_for = |node, feature| {
            state.selected = Some(Selected { node, feature });
            state.hideable().map(|hideable| hideable.hide_from("guest".into()))
        };
        let hide = |feature, whole_part| Some(Request::Hide { role: "guest".into(), feature, whole_part });
        assert_eq!(request_for(LEFT, Some(HOLE)), hide(HOLE, false));
        assert_eq!(request_for(LEFT, Some(BLOCK)), hide(BLOCK, true));
        assert_eq!(request_for(LEFT, None), hide(BLOCK, true));
        assert_eq!(request_for(PAIR, None), None);
    }

    #[test]
    fn the_owner_waits_from_a_request_until_the_next_status() {
        let mut state = whole_state();
        state.request_as_owner(Request::Undo);
        assert_eq!(state.take_requests(), [Request::Undo]);
        assert!(!state.accepts_owner_requests());
        state.apply(Update::complete(&plates()), 0.0).unwrap();
        assert!(state.accepts_owner_requests());
    }
}
