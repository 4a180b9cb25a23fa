//! The sights that a leader sends and a follower takes on. A sight is a camera and a selection.

use crate::model::Selected;
use lod_core::Digest;
use lod_core::view::{FeatureRef, Manifest};
use lod_core::wire::meeting::Sight;

/// Bounds how often a moving camera is sent.
const SECONDS_BETWEEN_SIGHTS: f64 = 0.08;

#[derive(Default)]
pub struct Sights {
    /// The leader's last.
    received: Option<Sight>,
    /// It has been taken on, and the user may have moved on from it since.
    is_taken: bool,
    sent: Option<Sent>,
}

struct Sent {
    sight: Sight,
    seconds: f64,
}

impl Sights {
    pub fn any_received(&self) -> bool {
        self.received.is_some()
    }

    pub fn receive(&mut self, sight: Sight) {
        self.received = Some(sight);
        self.is_taken = false;
    }

    /// The leader's sight, once, and only if it is of this view.
    pub fn take(&mut self, view: Digest) -> Option<Sight> {
        let sight = self.received.as_ref().filter(|sight| sight.view == view && !self.is_taken)?;
        self.is_taken = true;
        Some(sight.clone())
    }

    /// While the user does not follow. The leader's sight of this view is then ready for when they do again.
    pub fn put_back(&mut self, view: Digest) {
        if self.received.as_ref().is_some_and(|sight| sight.view == view) {
            self.is_taken = false;
        }
    }

    /// The leader's own sight, if it is to be sent now.
    pub fn offer(&mut self, sight: Sight, seconds: f64) -> Option<Sight> {
        let is_due = match &self.sent {
            Some(last) => last.sight != sight && seconds - last.seconds > SECONDS_BETWEEN_SIGHTS,
            None => true,
        };
        if !is_due {
            return None;
        }
        self.sent = Some(Sent { sight: sight.clone(), seconds });
        Some(sight)
    }

    pub fn forget_sent(&mut self) {
        self.sent = None;
    }
}

/// What a leader has selected. The numbers are someone else's, so those that name nothing are left out.
pub fn selected_in(sight: &Sight, manifest: &Manifest) -> Option<Selected> {
    let (node, index) = sight.selected?;
    let feature = match (manifest.nodes.get(node as usize)?.part, index) {
        (Some(part), Some(index)) if (index as usize) < manifest.parts[part as usize].features.len() => {
            Some(FeatureRef { part, index })
        }
        _ => None,
    };
    Some(Selected { node: node as usize, feature })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{HOLE, LEFT, PAIR, plates};

    fn sight(angle: f64) -> Sight {
        Sight { view: Digest::of(b"view"), angles: [angle, 0.0], focus: None, selected: None }
    }

    #[test]
    fn a_sight_is_sent_when_it_is_new_but_not_too_often() {
        let mut sights = Sights::default();
        assert!(sights.offer(sight(0.0), 0.0).is_some());
        assert!(sights.offer(sight(1.0), 0.05).is_none());
        assert!(sights.offer(sight(1.0), 0.1).is_some());
        assert!(sights.offer(sight(1.0), 9.0).is_none());
        sights.forget_sent();
        assert!(sights.offer(sight(1.0), 9.0).is_some());
    }

    #[test]
    fn a_sight_is_taken_once_and_only_in_its_own_view() {
        let view = sight(0.0).view;
        let mut sights = Sights::default();
        sights.receive(sight(1.0));
        assert_eq!(sights.take(Digest::of(b"another view")), None);
        assert_eq!(sights.take(view), Some(sight(1.0)));
        assert_eq!(sights.take(view), None);
        sights.put_back(view);
        assert_eq!(sights.take(view), Some(sight(1.0)));
    }

    #[test]
    fn numbers_that_name_nothing_are_not_selected() {
        let manifest = plates().manifest;
        let selected =
            |node, index| selected_in(&Sight { selected: Some((node, Some(index))), ..sight(0.0) }, &manifest);
        assert_eq!(selected(1, 1), Some(Selected { node: LEFT, feature: Some(HOLE) }));
        assert_eq!(selected(1, 2), Some(Selected { node: LEFT, feature: None }));
        assert_eq!(selected(0, 0), Some(Selected { node: PAIR, feature: None }));
        assert_eq!(selected(3, 0), None);
    }
}
