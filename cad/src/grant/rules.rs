//! A grant as it bears on the features of one part.

use super::selector::{Selector, Subject};
use lod_core::view::Kind;
use serde::{Deserialize, Serialize};

/// Those of a grant's selectors that have one part among their targets. The default hides nothing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub hide: Vec<Selector>,
    pub show: Option<Vec<Selector>>,
    /// What the levels that the role may see pick. These bring their dependencies along.
    pub within: Option<Vec<Selector>>,
    pub envelope: bool,
}

impl Rules {
    /// Whether `hide` picks it.
    pub fn picks_to_hide(&self, subject: &Subject) -> bool {
        self.hide.iter().any(|selector| selector.might_pick(subject))
    }

    /// Whether `hide` picks it, or `show` leaves it out.
    pub fn hides(&self, subject: &Subject) -> bool {
        let unshown = |show: &Vec<Selector>| !show.iter().any(|selector| selector.picks(subject));
        self.picks_to_hide(subject) || (subject.kind != Kind::Base && self.show.as_ref().is_some_and(unshown))
    }

    /// The lists that something in a base must be on: `show`, and the levels up to `max_level`.
    /// Naming the base by its kind in either accepts all of it.
    fn limits(&self) -> Vec<&[Selector]> {
        let lists: Vec<_> = self.show.iter().chain(&self.within).map(Vec::as_slice).collect();
        let accepted = lists.iter().copied().flatten().any(|selector| selector.kind == Some(Kind::Base));
        if accepted { Vec::new() } else { lists }
    }

    pub fn limits_the_base(&self) -> bool {
        !self.limits().is_empty()
    }

    /// Whether nobody chose to show something that is in the base.
    pub fn leaves_out(&self, stuck: &Subject) -> bool {
        self.limits().iter().any(|list| !list.iter().any(|selector| selector.picks(stuck)))
    }

    /// Whether something that is stuck in the base must not be seen.
    pub fn forbids(&self, stuck: &Subject) -> bool {
        self.picks_to_hide(stuck) || self.leaves_out(stuck)
    }

    /// Whether a part in which nobody has looked for features may hold something forbidden.
    pub fn needs_a_search(&self) -> bool {
        let unknown = |kind, size| Subject { kind, size_mm: [size; 2], ..Subject::default() };
        self.hide.iter().any(Selector::is_by_shape)
            || self.forbids(&unknown(Kind::Other, 0.0))
            || self.forbids(&unknown(Kind::Hole, f64::MAX))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{by_kind, by_name, subject};

    #[test]
    fn a_highest_level_forbids_whatever_the_same_show_list_would() {
        let small = Selector { below_mm: Some(3.0), ..Selector::default() };
        let lists = [
            (vec![], true, true),
            (vec![small], true, true),
            (vec![by_kind(Kind::Hole)], false, true),
            (vec![by_kind(Kind::Base)], false, false),
        ];
        for (list, forbids_a_hole, needs_a_search) in lists {
            let shown = Rules { show: Some(list.clone()), ..Rules::default() };
            for rules in [shown, Rules { within: Some(list), ..Rules::default() }] {
                assert_eq!(rules.forbids(&subject("", Kind::Hole, 6.0)), forbids_a_hole, "{rules:?}");
                assert_eq!(rules.needs_a_search(), needs_a_search, "{rules:?}");
            }
        }
    }

    #[test]
    fn a_show_list_hides_all_else_but_the_base() {
        let rules = Rules { show: Some(vec![by_kind(Kind::Hole)]), ..Rules::default() };
        let hides = [Kind::Base, Kind::Hole, Kind::Rib].map(|kind| rules.hides(&subject("", kind, 5.0)));
        assert_eq!(hides, [false, false, true]);
    }

    #[test]
    fn only_hiding_by_shape_needs_a_search() {
        let hiding = |selector| Rules { hide: vec![selector], ..Rules::default() };
        assert!(hiding(by_kind(Kind::Pocket)).needs_a_search());
        assert!(!hiding(by_name("Cooling*")).needs_a_search());
    }
}
