//! Puts a leader's sight into the terms of another role's view. This does no I/O.
//!
//! Each view numbers its nodes and features for itself, so a selection goes by way of the source's names.

use crate::store::{FeatureKey, SourceNames, Time};
use lod_core::Digest;
use lod_core::wire::meeting::Sight;

/// What one role sees of one revision, and whether it leads.
pub struct Viewpoint {
    pub view: Digest,
    /// When the link ends.
    pub expires: Option<Time>,
    pub leads: bool,
    pub sees_everything: bool,
    pub names: SourceNames,
    /// For each of the view's nodes, the part that it places.
    pub node_parts: Vec<Option<u32>>,
}

/// A leader's sight, with its selection in terms that hold for every view.
pub struct LeaderSight {
    sight: Sight,
    selected: Option<Selected>,
}

/// As the source names it.
struct Selected {
    node: String,
    feature: Option<FeatureKey>,
}

impl Viewpoint {
    /// None unless the role leads and the sight is of this very view. A selection that the view lacks is left out.
    pub fn lead(&self, sight: Sight) -> Option<LeaderSight> {
        if !self.leads || sight.view != self.view {
            return None;
        }
        let selected = sight.selected.and_then(|(node, feature)| self.name(node, feature));
        Some(LeaderSight { sight, selected })
    }

    /// What the role cannot see is not selected. The point looked at could give a hidden part away, so it is told only
    /// to a role that sees all that the leader does.
    pub fn follow(&self, leader: &LeaderSight) -> Sight {
        let sees_what_the_leader_does = self.sees_everything || leader.sight.view == self.view;
        Sight {
            view: self.view,
            angles: leader.sight.angles,
            focus: leader.sight.focus.filter(|_| sees_what_the_leader_does),
            selected: leader.selected.as_ref().and_then(|selected| self.number(selected)),
        }
    }

    fn name(&self, node: u32, feature: Option<u32>) -> Option<Selected> {
        let part = *self.node_parts.get(node as usize)?;
        let feature = part.zip(feature).and_then(|(part, feature)| {
            let (part_name, ids) = self.names.parts.get(part as usize)?;
            Some((part_name.clone(), ids.get(feature as usize)?.clone()))
        });
        Some(Selected { node: self.names.nodes.get(node as usize)?.clone(), feature })
    }

    /// None if the view lacks the node or the feature. Selecting the node alone would tell that it has a hidden
    /// feature.
    fn number(&self, selected: &Selected) -> Option<(u32, Option<u32>)> {
        let node = self.names.nodes.iter().position(|label| *label == selected.node)? as u32;
        let Some((part, id)) = &selected.feature else { return Some((node, None)) };
        let feature = self.names.feature_ids(part)?.iter().position(|known| known == id)? as u32;
        Some((node, Some(feature)))
    }
}

#[cfg(test)]
impl Viewpoint {
    /// Of a follower who sees these parts, each placed once.
    pub fn of(parts: crate::store::fixtures::Parts) -> Self {
        Self {
            view: Digest::of(format!("{parts:?}").as_bytes()),
            expires: None,
            leads: false,
            sees_everything: false,
            names: crate::store::fixtures::names(parts),
            node_parts: (0..parts.len() as u32).map(Some).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FOCUS: Option<([f64; 3], f64)> = Some(([0.0, 0.0, 30.0], 90.0));

    fn leader() -> Viewpoint {
        let parts: [(_, &[_]); 2] = [("Insert", &["block", "cavity"]), ("Piston", &["rod", "groove", "socket"])];
        Viewpoint { leads: true, ..Viewpoint::of(&parts) }
    }

    fn supplier() -> Viewpoint {
        Viewpoint::of(&[("Piston", &["rod", "socket"])])
    }

    fn sight(selected: Option<(u32, Option<u32>)>) -> Sight {
        Sight { view: leader().view, angles: [1.0, 2.0], focus: FOCUS, selected }
    }

    fn followed(follower: &Viewpoint, node: u32, feature: Option<u32>) -> Sight {
        follower.follow(&leader().lead(sight(Some((node, feature)))).unwrap())
    }

    #[test]
    fn a_selection_gets_the_numbers_of_the_followers_own_view() {
        let expected = Sight { view: supplier().view, angles: [1.0, 2.0], focus: None, selected: Some((0, Some(1))) };
        assert_eq!(followed(&supplier(), 1, Some(2)), expected);
        assert_eq!(followed(&supplier(), 1, None).selected, Some((0, None)));
    }

    #[test]
    fn a_hidden_part_or_feature_is_followed_as_no_selection() {
        assert_eq!(followed(&supplier(), 0, None).selected, None);
        assert_eq!(followed(&supplier(), 1, Some(1)).selected, None);
    }

    #[test]
    fn numbers_that_the_leaders_own_view_lacks_are_left_out() {
        assert_eq!(followed(&leader(), 9, Some(0)).selected, None);
        assert_eq!(followed(&leader(), 1, Some(9)).selected, Some((1, None)));
    }

    #[test]
    fn the_focus_goes_to_those_with_the_same_view_or_with_everything() {
        assert_eq!(followed(&leader(), 0, None).focus, FOCUS);
        assert_eq!(followed(&Viewpoint { sees_everything: true, ..supplier() }, 0, None).focus, FOCUS);
    }

    #[test]
    fn only_a_leader_leads_and_only_in_its_present_view() {
        assert!(leader().lead(sight(None)).is_some());
        assert!(Viewpoint { leads: false, ..leader() }.lead(sight(None)).is_none());
        assert!(leader().lead(Sight { view: supplier().view, ..sight(None) }).is_none());
    }
}
